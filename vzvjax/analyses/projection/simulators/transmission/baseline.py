"""Shingles before vaccination: how far a user's own values move it, and the reactivation that holds it."""

from collections.abc import Mapping

import jax
import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError
from vzvjax.models import reactivation
from vzvjax.models.transmission import RANGES, Parameters

# A change in all shingles that is worth a warning, and the error in its rate at any age that counts as held.
_NOTICEABLE, _HELD = 0.02, 1e-3
_MOST_ROUNDS = 200


@jax.jit
def _incidence(p: Parameters, force: FloatArray) -> FloatArray:
    """By age, from the cohort model, which agrees with the transmission model before vaccination."""
    rates = reactivation.Parameters(p.waning, p.endogenous, p.exogenous, p.reactivation, p.protection)
    return reactivation.simulate(rates, force, recurrent=p.recurrent, immunity=p.immunity).incidence


def holding_baseline(changed: Parameters, original: Parameters, force: FloatArray) -> Parameters:
    """`changed`, with the reactivation under which it has the shingles of `original` at every age."""
    target = np.asarray(_incidence(original, force))
    for _ in range(_MOST_ROUNDS):
        present = np.asarray(_incidence(changed, force))
        factor = np.divide(target, present, out=np.where(target > 0, np.inf, 1.0), where=present > 0)
        if np.abs(factor - 1).max() < _HELD:
            return changed
        # Faster reactivation leaves fewer at risk at later ages, so one round is not enough.
        rates = changed.reactivation * factor
        if not (rates <= RANGES["reactivation"][1]).all():
            break
        changed = changed.replace(reactivation=rates)
    raise InputError(
        "hold_baseline cannot be met: under these values too few people are open to shingles, however fast "
        "it reactivates. Raise waning, lower boosting or protection, or remove hold_baseline."
    )


def moved_warning(
    changed: Mapping[str, list[Parameters]], original: Parameters, force: FloatArray, people: FloatArray
) -> list[str]:
    """`changed` has, for each of the user's choices by its words, the parameters with that choice alone."""
    usual = float(_incidence(original, force) @ people)
    moves = []
    for choice, cases in changed.items() if usual > 0 else ():
        changes = sorted(float(_incidence(each, force) @ people) / usual - 1 for each in cases)
        if max(map(abs, changes)) > _NOTICEABLE:
            moves.append(f"{choice} changes it by {' to '.join(f'{change:+.0%}' for change in changes)}")
    if not moves:
        return []
    return [
        "The baseline has moved: shingles before vaccination is no longer what the preset or the fit gives, "
        f"because {', and '.join(moves)}. To rescale reactivation so that the baseline holds, set "
        "hold_baseline = true under [parameters]."
    ]
