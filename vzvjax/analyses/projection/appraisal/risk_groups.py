"""The model's shingles, divided among risk groups and adjusted to each run's vaccine efficacy.

A zoster vaccine only silences reactivations, so cases are reactivations times a share that follows from the
doses alone. Replacing that share needs no further run of the model. It leaves out one small effect: the
chickenpox that the changed cases of shingles would have caused.
"""

import math

import numpy as np

from vzvjax.analyses.projection.appraisal.scope import Scope, ages_offered
from vzvjax.core.ages import AGES, N_AGES, FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.programme import Dose
from vzvjax.models.zoster_vaccines import vaccine_of

# Points within a year of age or of time, over which protection is averaged.
_WITHIN = (np.arange(4) + 0.5) / 4


def people_shares(scope: Scope) -> FloatArray:
    """(group, age), with the people in no group first."""
    shares = np.reshape([group.share_by_age for group in scope.economics.groups], (-1, N_AGES))
    return np.vstack([np.maximum(1 - shares.sum(axis=0), 0), shares])


def case_factors(scope: Scope, scenario: int, runs: range) -> list[FloatArray]:
    """Each group's cases for one case in the model, broadcast to (run, year, age)."""
    groups, shares = scope.economics.groups, people_shares(scope)
    risk = shares * np.vstack([np.ones(N_AGES), *(group.rate_by_age for group in groups)])
    in_model = np.ones((len(scope.calendar), N_AGES))  # the share of reactivations that it makes cases
    overt: list[list[FloatArray]] = [[] for _ in shares]  # each group's own share, as a factor for each dose
    for dose, coverage in scope.coverages(scenario):
        if dose.disease != "zoster":
            continue
        reached, age_then, since = _recipients(scope, dose, coverage)
        if dose.group is None:
            modelled = vaccine_of(scope.in_model(dose)).efficacy(age_then[..., None], since)
            in_model = in_model * (1 - reached * np.mean(modelled, axis=-1))
        efficacy = _efficacy(scope, dose, runs, age_then, since)
        for share, factors, group in zip(shares, overt, (None, *groups), strict=True):
            protected = reached * (1.0 if group is None else group.relative_efficacy)
            if dose.group is None:
                factors.append(1 - protected * efficacy)
            elif group is not None and group.name == dose.group:
                # Where a group grows with age, those who joined it after the dose were not offered it.
                then = share[np.clip(age_then, 0, N_AGES - 1).astype(int)]
                factors.append(1 - protected * np.minimum(then / np.maximum(share, 1e-300), 1) * efficacy)
    none_left = in_model < 1e-9
    of_cases = risk[:, None] / (np.maximum(risk.sum(axis=0), 1e-300) * np.maximum(in_model, 1e-9))
    by_group = [math.prod(factors, start=part) for factors, part in zip(overt, of_cases, strict=True)]
    if any((each[..., none_left] > 1).any() for each in by_group):
        raise InputError(
            f"'{scope.programmes[scenario].name}' prevents every case of shingles at some age, which leaves "
            "none to give a risk group. Lower its coverage or its efficacy a little."
        )
    return by_group


def _recipients(scope: Scope, dose: Dose, coverage: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Broadcast to (year, age): the share who had the dose, their age then, and the times since."""
    assert dose.age is not None
    if dose.up_to_age is None:
        past = np.clip(AGES + 1 - dose.age, 0, 1)  # the share of a class that is past the dose's age
        since = np.maximum(AGES - dose.age, 0)[:, None] + past[:, None] * _WITHIN
        reached = past * scope.earlier(coverage, since).mean(axis=-1)
        return reached, np.full((1, 1), dose.age), since[None]
    # A campaign happens as its year begins. Half of a class in a later year comes from each of two classes.
    elapsed = (scope.calendar - scope.all_years[coverage.argmax()])[:, None]
    span, age_then = ages_offered(dose), AGES - elapsed
    halves = (np.isin(age_then, span) + 1.0 * np.isin(age_then - 1, span)) / 2
    since = np.maximum(elapsed, 0)[..., None] + _WITHIN
    return coverage.max() * halves * (elapsed >= 0), np.clip(age_then, span[0], span[-1] + 0.5), since


def _efficacy(scope: Scope, dose: Dose, runs: range, age_then: FloatArray, since: FloatArray) -> FloatArray:
    """Broadcast to (run, year, age)."""
    vaccine = vaccine_of(dose)
    drawn = {
        name: each[runs.start : runs.stop, None, None] for name, each in scope.drawn_efficacy(dose).items()
    }
    if "efficacy" in drawn:
        vaccine = vaccine._replace(initial=drawn["efficacy"] * dose.product.share_of_full_efficacy)
    left = vaccine._replace(waning=np.expand_dims(drawn.get("waning", vaccine.waning), -1)).remaining(since)
    return np.asarray(vaccine.initial_efficacy(age_then) * np.mean(left, axis=-1))


def with_group_doses(scope: Scope, scenario: int, doses: FloatArray, people: FloatArray) -> None:
    """Fill in the recipients of groups' doses. `doses` is (run, year, dose), `people` (run, year, age)."""
    shares = {group.name: group.share_by_age for group in scope.economics.groups}
    for column, dose in enumerate(scope.offered[scenario].doses):
        if dose.group is not None:
            ages = ages_offered(dose)
            doses[..., column] = dose.coverage_in(scope.calendar) * (
                people[..., ages] @ shares[dose.group][ages]
            )
