"""What a user adds to the model's own outcomes and people: extra outcomes, and risk groups."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from vzvjax.core.ages import MAX_AGE, N_AGES, FloatArray
from vzvjax.core.errors import InputError, check_flag, check_number, check_whole
from vzvjax.core.events import CASES
from vzvjax.core.vaccines import check_name
from vzvjax.policy.outcomes import HEADLINES, MEASURES

# One number for all ages, or {first age: value}, each value holding up to the next age.
AgeSteps = float | Mapping[int, float]


def at_each_age(
    what: str, steps: AgeSteps, below: FloatArray | float = 0.0, high: float = math.inf
) -> FloatArray:
    """`below` holds under the first age that is given."""
    values = np.zeros(N_AGES) + below
    given: Mapping[int, float] = steps if isinstance(steps, Mapping) else {0: steps}
    if not given:
        raise InputError(f"{what} is empty. Give a number, or values by age as in {{ 18 = 0.02, 65 = 0.1 }}.")
    by_age = {check_whole(f"{what} has an age that", _key(age), 0, MAX_AGE): given[age] for age in given}
    for age in sorted(by_age):
        values[age:] = check_number(what, by_age[age], 0, high)
    return values


def _key(age: object) -> object:
    """TOML's keys are always text."""
    return int(age) if isinstance(age, str) and age.isdecimal() and len(age) < 9 else age


@dataclass(frozen=True)
class ExtraOutcome:
    """An outcome or a cost that follows a case or an injection, such as febrile seizures after MMRV.

    Args:
        name: its name in the tables. `<name>_rate`, `<name>_cost` and `<name>_qalys` can have ranges.
        per: `varicella`, `breakthrough` or `zoster` for a case, or `<vaccine>_dose` for an injection.
        rate: how many follow each, as a number or `{first age: rate}`.
        cost, qalys: what one costs, and the QALYs that it loses.
        first_dose_only: it follows only a person's first injection.
        societal: its cost counts only from society's perspective.
    """

    name: str
    per: str
    rate: AgeSteps = 1.0
    _: KW_ONLY
    cost: float = 0.0
    qalys: float = 0.0
    first_dose_only: bool = False
    societal: bool = False

    def __post_init__(self) -> None:
        check_name("An outcome's name", self.name)
        if {self.name, f"{self.name}_cost"} & {*MEASURES, *HEADLINES} or self.name.endswith("_dose"):
            raise InputError(f"The name '{self.name}' is taken. Give your outcome another.")
        if not isinstance(self.per, str) or not (self.per in CASES or self.per.endswith("_dose")):
            raise InputError(
                f"The outcome {self.name} is per {self.per!r:.60}. Choose a kind of case "
                f"({', '.join(CASES)}) or a vaccine's injections, such as 'varicella_dose'."
            )
        if not self.rate_by_age.any():
            raise InputError(f"The rate of {self.name} is 0 at every age. Raise it, or remove the outcome.")
        for field in ("cost", "qalys"):
            object.__setattr__(self, field, check_number(f"The {field} of {self.name}", getattr(self, field)))
        check_flag("societal", self.societal)
        if check_flag("first_dose_only", self.first_dose_only) and self.per in CASES:
            raise InputError(f"The outcome {self.name} follows a case, so first_dose_only does not apply.")

    @property
    def rate_by_age(self) -> FloatArray:
        return at_each_age(f"The rate of {self.name}", self.rate)


@dataclass(frozen=True)
class RiskGroup:
    """People with more shingles than others of their age, such as the immunocompromised.

    A group divides the cases of each age, whose total before vaccination stays as fitted.

    Args:
        name: what a `Dose` gives as its `group`.
        share: of each age, as a number or `{first age: share}`.
        relative_rate: its rate of shingles over that of people in no group, likewise.
        relative_efficacy: how well every zoster vaccine works in it, as a share of the usual efficacy.
        burden: what differs for a case of shingles, given as for `Economics`.
    """

    name: str
    share: AgeSteps
    relative_rate: AgeSteps
    _: KW_ONLY
    relative_efficacy: float = 1.0
    burden: object = None

    def __post_init__(self) -> None:
        check_name("A risk group's name", self.name)
        if self.name == OTHERS:
            raise InputError(f"'{OTHERS}' names the people in no risk group. Give your group another name.")
        check_number(f"The relative_efficacy of {self.name}", self.relative_efficacy, 0, 1)
        if not (self.share_by_age * self.rate_by_age).any():
            raise InputError(f"The group {self.name} has no members or no shingles. Check its numbers.")

    @property
    def share_by_age(self) -> FloatArray:
        return at_each_age(f"The share of {self.name}", self.share, high=1)

    @property
    def rate_by_age(self) -> FloatArray:
        return at_each_age(f"The relative_rate of {self.name}", self.relative_rate, below=1.0)


OTHERS = "others"
