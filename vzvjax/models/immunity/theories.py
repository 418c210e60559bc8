"""The built-in theories. A new one is one more record in `THEORIES`."""

from collections.abc import Mapping
from itertools import pairwise

from vzvjax.core.errors import InputError, check_choice
from vzvjax.models.immunity.theory import Immunity

# Full protection that wanes, and that a boost restores (Marinelli et al. 2017, Gao et al. 2015).
TEMPORARY = Immunity(
    "temporary",
    reactivation={"V": 0, "W": 1},
    waning={"V": "W"},
    boost={"W": "V"},
    after_chickenpox="V",
)

# The same, but immunity prevents only the share `protection` of shingles. Its default is assumed.
PARTIAL = Immunity(
    "partial",
    reactivation={"V": 1, "W": 1},
    waning={"V": "W"},
    boost={"W": "V"},
    after_chickenpox="V",
    layers={"V": 1},
    protection=0.6,
)

# Each boost adds a layer of protection, and waning takes one away. This is our own form of the hypothesis of
# Hope-Simpson (1965), and its default protection is assumed.
_LEVELS = [str(layers) for layers in range(8)]
PROGRESSIVE = Immunity(
    "progressive",
    reactivation=dict.fromkeys(_LEVELS, 1),
    waning={higher: lower for lower, higher in pairwise(_LEVELS)},
    boost=dict(pairwise(_LEVELS)),
    after_chickenpox="0",
    layers={level: int(level) for level in _LEVELS},
    protection=0.3,
)

THEORIES = {theory.name: theory for theory in (TEMPORARY, PARTIAL, PROGRESSIVE)}


def immunity_of(theory: str | Immunity | Mapping[str, object]) -> Immunity:
    """A theory from its name, or from the `settings` that a result has stored."""
    if isinstance(theory, Immunity):
        return theory
    if isinstance(theory, Mapping):
        try:
            return Immunity(**theory)  # type: ignore[arg-type]
        except TypeError as error:
            raise InputError(f"These are not the settings of an Immunity: {error}.") from None
    check_choice("immunity", theory, THEORIES)
    return THEORIES[theory]
