"""A programme as the seasonal model takes it: a dose at birth, and a dose on recovery."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError
from vzvjax.core.programme import Dose, Programme
from vzvjax.core.vaccines import DISEASES
from vzvjax.models.seasonal import bakker2022

# The parameters that a dose can state for its scenario.
_STATED = (("varicella", "duration"), ("zoster", "duration"), ("zoster", "efficacy"))


class SeasonalDoses(NamedTuple):
    varicella: FloatArray  # coverage by year
    zoster: FloatArray
    stated: dict[str, FloatArray]  # by parameter: NaN where the doses leave it alone


def doses_of(programme: Programme, calendar: IntArray) -> SeasonalDoses:
    def refuse(problem: str) -> InputError:
        return InputError(f"Scenario '{programme.name}': {problem}")

    for dose in programme.doses:
        if problem := _unusable(dose):
            raise refuse(problem)
    doses = {name: [dose for dose in programme.doses if dose.disease == name] for name in DISEASES}
    coverage = {}
    for vaccine, given in doses.items():
        shares = np.reshape([dose.coverage_in(calendar) for dose in given], (len(given), len(calendar)))
        if (overlap := (shares > 0).sum(axis=0) > 1).any():
            raise refuse(
                f"two {vaccine} doses are offered in year {calendar[overlap.argmax()]}, but the seasonal "
                "model has one. Give one dose with the coverage of the whole course."
            )
        coverage[vaccine] = shares.sum(axis=0)
    stated = {}
    for vaccine, field in _STATED:
        values = {getattr(dose, field) for dose in doses[vaccine]}
        if len(values) > 1:
            raise refuse(
                f"its {vaccine} doses differ in {field}, but the seasonal model has one class for them."
            )
        stated[f"{vaccine}_{field}"] = np.array(values.pop() if values else None, dtype=float)
    return SeasonalDoses(coverage["varicella"], coverage["zoster"], stated)


def _unusable(dose: Dose) -> str | None:
    if dose.product.efficacy is not None:
        return (
            f"the efficacy of {dose.vaccine} depends on age, and the seasonal model has no ages. "
            "Use the vaccine 'zoster', with an efficacy and a duration."
        )
    for field in ("up_to_age", "returning", "recall"):
        if field in dose.settings():
            return f"the seasonal model vaccinates at birth or on recovery only. Remove {field}."
    return None


def refuse_zoster_doses(programmes: Sequence[Programme]) -> None:
    for programme in programmes:
        if any(dose.disease == "zoster" for dose in programme.doses):
            raise InputError(
                f"Scenario '{programme.name}' gives a zoster vaccine, but the fit is of chickenpox alone and "
                "says nothing about shingles. Fit both, or assume a wait for it with reactivation_years."
            )


def dose_warnings(programmes: Sequence[Programme], chosen: set[str]) -> list[str]:
    """`chosen` names the parameters that the study sets or varies."""
    doses = [dose for programme in programmes for dose in programme.doses]
    warnings = []
    if any(dose.age is not None for dose in doses):
        warnings.append(
            "The ages of doses are not used: the seasonal model gives the varicella vaccine at birth, and "
            "the zoster vaccine on recovery from chickenpox and whenever protection ends."
        )
    if any(dose.disease == "varicella" for dose in doses):
        warnings.append(
            "In the seasonal model a vaccinated child never has chickenpox, so there are no breakthrough "
            "cases. When protection ends, the child is as prone to shingles as one who had chickenpox, which "
            "is how vaccination can raise shingles without any boosting."
        )
    defaults = []
    for disease, field in (("varicella", "take"), *_STATED):
        name = f"{disease}_{field}"
        is_stated = [getattr(dose, field, None) is not None for dose in doses if dose.disease == disease]
        if name in chosen and any(is_stated):
            warnings.append(f"{name} is not used for the doses that state their own {field}.")
        elif name not in chosen and not all(is_stated):
            defaults.append(f"{name} = {getattr(bakker2022(), name):g}")
    if defaults:
        warnings.append(f"The vaccines work as the preset's defaults assume: {', '.join(defaults)}.")
    return warnings
