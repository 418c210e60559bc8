"""Warnings in the order of how much each could change a decision.

A result stores its warnings as sentences, so they are ranked by their wording. One that matches no phrase
here keeps its place in the middle, ahead of those known to be minor.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

# The numbers may be wrong, or may not answer the question that was asked. These are never folded away.
_GRAVE = (
    "failed",
    "do not rely",
    "did not converge",
    "diverged",
    "not plausible",
    "conflict",
    "never offered",
    "begins before",
    "no longer matches",
    "will differ from the fit",
    "carry its bias",
    "not modelled",
    "baseline has moved",
    "stops the history",
    "projection has none",
    "Even without vaccination",
)
# An input that drives the answer is assumed, or the data do not fix it.
_WEIGHTY = (
    "not identify",
    "R0 = .* is assumed",
    "q is assumed",
    "defaults? ",
    "badly",
    "other contacts",
    "burden per case",
    "is replaced",
    "stationary",
)
# How a file was read, or how exact the ends of an interval are.
_MINOR = (
    "were left out",
    "was read as",
    "were read as",
    "are rough",
    "effective sample size",
    "weighted by an assumed survival",
    "no death rates",
    "offered both",
    "offered the campaign",
    "population is known (from|until)",
    "and those are used",
    "people are simulated",
    "adds nothing to the fit",
    "can do without it",
)
_GRAVE_RANK, _UNKNOWN_RANK, _MINOR_RANK = 0, 2, 3
_MOST_SHOWN = 4


class Ranked(NamedTuple):
    first: list[str]
    rest: list[str]


def _rank(warning: str) -> int:
    # A quoted name is the user's, and says nothing of how grave the warning is.
    words = re.sub(r"(?<!\w)'[^']*'(?!\w)", "", warning)
    for rank, phrases in ((_GRAVE_RANK, _GRAVE), (1, _WEIGHTY), (_MINOR_RANK, _MINOR)):
        if re.search("|".join(phrases), words):
            return rank
    return _UNKNOWN_RANK


def ranked(warnings: Sequence[str]) -> Ranked:
    """Those to show, and those to fold away. Within a rank, a result's own precede those of its fits."""
    ordered = sorted(warnings, key=lambda warning: (_rank(warning), warning.startswith("From ")))
    shown = max(_MOST_SHOWN, sum(_rank(warning) == _GRAVE_RANK for warning in warnings))
    if len(ordered) == shown + 1:  # folding one line saves nothing
        shown += 1
    return Ranked(ordered[:shown], ordered[shown:])
