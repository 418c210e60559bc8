"""Vaccination programmes: which vaccine, at what age, for how many, and when."""

import math
import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from vzvjax.core.ages import MAX_AGE, FloatArray
from vzvjax.core.errors import InputError, check_choice, check_flag, check_number, check_whole
from vzvjax.core.vaccines import VACCINES, Vaccine, check_name

BASELINE = "no vaccination"

# A share that changes with time: one for each year from the dose's first, or {year: share}.
Schedule = Sequence[float] | Mapping[int, float]


@dataclass(frozen=True)
class Recall:
    """How well parents recall that a child is immune (sensitivity) or is not (specificity).

    Each is a share, or `{year: share}` with straight lines between the years.
    """

    sensitivity: float | Mapping[int, float]
    specificity: float | Mapping[int, float]

    def __post_init__(self) -> None:
        for name in ("sensitivity", "specificity"):
            value, what = getattr(self, name), f"Recall {name}"
            value = _with_its_years(value)
            checked = _checked_schedule(what, value) if isinstance(value, Mapping) else _share(what, value)
            object.__setattr__(self, name, checked)

    def by_year(self, calendar: Sequence[int] | np.ndarray) -> tuple[FloatArray, FloatArray]:
        return _interpolate(self.sensitivity, calendar), _interpolate(self.specificity, calendar)


@dataclass(frozen=True)
class Dose:
    """One offer of a vaccine to each cohort as it reaches `age` (1.5 is eighteen months).

    Years are calendar years where the projection has a `start`, and otherwise count from 1.

    Args:
        vaccine: `varicella`, `rzv` (Shingrix, both injections), `zvl` (Zostavax), a generic `zoster`, or
            a `Vaccine` of your own. The dose keeps its name here, and its record as `product`.
        coverage: the share of the cohort that takes it.
        coverage_by_year: in place of `coverage`, a list from the dose's first year or `{year: share}`,
            joined by straight lines. The first and last shares hold before and after.
        from_year, until: the first and last year in which it is offered.
        up_to_age: makes it a one-off campaign, in the first year, for all from `age` to this age.
        returning: `coverage` is a share of earlier recipients, and nobody else is reached.
        recall: makes it a catch-up, offered to children whose parents recall no immunity. True takes Gao's.
        efficacy, duration: of a generic `zoster` vaccine; the mean years of protection may be `inf`.
            The seasonal model also takes a `duration` for `varicella`.
        price, administration: of one injection and of giving it, in place of the study's prices.
        group: the name of a `RiskGroup`. A zoster dose is then offered to its members only.
    """

    vaccine: str | Vaccine
    age: float | None = None
    coverage: float | None = None
    _: KW_ONLY
    coverage_by_year: Schedule | None = None
    from_year: int | None = None
    until: int | None = None
    up_to_age: float | None = None
    returning: bool = False
    recall: Recall | None = None
    efficacy: float | None = None
    duration: float | None = None
    price: float | None = None
    administration: float | None = None
    group: str | None = None
    # Set from `vaccine`. It is a field so that `dataclasses.replace` carries it over.
    _own_vaccine: Vaccine | None = None

    def __post_init__(self) -> None:
        own = self.vaccine if isinstance(self.vaccine, Vaccine) else self._own_vaccine
        if isinstance(self.vaccine, Vaccine):
            object.__setattr__(self, "vaccine", self.vaccine.name)
        if not isinstance(self.vaccine, str):
            raise InputError(f"A dose's vaccine is {self.vaccine!r:.60}, but it must be a name or a Vaccine.")
        if own is None or own.name != self.vaccine or own == VACCINES.get(own.name):
            own = None
            check_choice("vaccine", self.vaccine, VACCINES)
        object.__setattr__(self, "_own_vaccine", own)
        checks = {
            "age": lambda age: check_number("A dose's age", age, 0, MAX_AGE),
            "up_to_age": lambda age: check_number("A campaign's up_to_age", age, 0, MAX_AGE),
            "coverage": lambda share: _share("Coverage", share),
            "coverage_by_year": lambda shares: _checked_schedule("coverage_by_year", shares),
            "from_year": lambda year: check_whole("A dose's first year", year),
            "until": lambda year: check_whole("A dose's last year", year),
            "recall": _as_recall,
            "price": lambda price: check_number("A dose's price", price),
            "administration": lambda price: check_number("A dose's administration", price),
            "efficacy": lambda share: _share("Efficacy", share),
            "duration": _checked_duration,
        }
        is_number = self.returning is None or (isinstance(self.returning, int) and self.returning in (0, 1))
        returning = bool(self.returning) if is_number else check_flag("returning", self.returning)
        object.__setattr__(self, "returning", returning)
        if self.group is not None:
            check_name("A dose's group", self.group)
        for name, check in checks.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(value))
        if problem := self._contradiction():
            raise InputError(problem)

    @property
    def product(self) -> Vaccine:
        return self._own_vaccine or VACCINES[str(self.vaccine)]

    @property
    def disease(self) -> str:
        """`varicella` or `zoster`."""
        return self.product.disease

    @property
    def is_catch_up(self) -> bool:
        return self.disease == "varicella" and (self.recall is not None or self.up_to_age is not None)

    @property
    def kind(self) -> str:
        """Its entry in `DOSE_KINDS`. A vaccine that is not in the table counts under its disease."""
        name = self.product.name
        return "catch_up" if self.is_catch_up else name if name in VACCINES else self.disease

    def _contradiction(self) -> str | None:
        if (self.coverage is None) == (self.coverage_by_year is None):
            return "A dose needs coverage or coverage_by_year, and not both."
        if self.from_year is not None and self.until is not None and self.until < self.from_year:
            return f"A dose ends (until = {self.until}) before it starts (from = {self.from_year})."
        if self.up_to_age is not None:
            if self.age is None or self.up_to_age < self.age:
                return f"A campaign needs an age no higher than its up_to_age ({self.up_to_age:g})."
            if self.until is not None:
                return "A campaign (up_to_age) happens once, in its first year. Remove until."
        if self.disease != "varicella" and (self.returning or self.recall):
            return "returning and recall apply to varicella doses only."
        if self.disease == "varicella" and self.group is not None:
            return "Risk groups differ in shingles only, so a varicella dose cannot have a group."
        if self.returning and self.recall:
            return "A dose cannot be both returning (for earlier recipients) and recall (for the others)."
        has_efficacy = self.product.efficacy is not None
        if self.efficacy is not None and (has_efficacy or self.disease == "varicella"):
            return f"{self.vaccine} has its own efficacy. Set efficacy on the generic vaccine 'zoster'."
        if self.duration is not None and has_efficacy:
            return f"{self.vaccine} has its own duration. Set duration on the generic vaccine 'zoster'."
        return None

    def coverage_in(self, calendar: Sequence[int] | np.ndarray) -> FloatArray:
        """Coverage in each of these consecutive years: 0 while the dose is not offered."""
        shares: Any = self.coverage if self.coverage_by_year is None else self.coverage_by_year
        if isinstance(shares, Sequence):
            shares = dict(enumerate(shares, self._first_year(calendar)))
        return _interpolate(shares, calendar) * self.offered_in(calendar)

    def offered_in(self, calendar: Sequence[int] | np.ndarray) -> FloatArray:
        """1 in each of these consecutive years in which the dose is offered, and 0 in the others."""
        years, first = np.asarray(calendar), self._first_year(calendar)
        last = first if self.up_to_age is not None else math.inf if self.until is None else self.until
        return ((years >= first) & (years <= last)).astype(float)

    def _first_year(self, calendar: Sequence[int] | np.ndarray) -> int:
        return int(calendar[0]) if self.from_year is None else self.from_year

    def settings(self) -> dict[str, Any]:
        """The fields that are set, by their names in a study file."""
        values = {"from" if name == "from_year" else name: value for name, value in vars(self).items()}
        del values["_own_vaccine"]
        if self.recall:
            values["recall"] = vars(self.recall)
        return {name: value for name, value in values.items() if value is not None and value is not False}

    def __str__(self) -> str:
        share = "changing coverage" if self.coverage is None else f"{100 * self.coverage:g}%"
        ages = "" if self.age is None else f" at {self.age:g}"
        ages += "" if self.up_to_age is None else f"-{self.up_to_age:g}"
        kind = " catch-up" if self.recall else ", returning" if self.returning else ""
        kind += "" if self.efficacy is None else f", efficacy {self.efficacy:g}"
        kind += "" if self.group is None else f", {self.group} only"
        kind += "" if self.price is None else f", price {self.price:g}"
        kind += "" if self.administration is None else f", administration {self.administration:g}"
        if self.duration is not None:
            kind += ", for life" if self.duration == math.inf else f", lasting {self.duration:g} years"
        since = "" if self.from_year is None else f" from {self.from_year}"
        until = "" if self.until is None else f" until {self.until}"
        return f"{self.vaccine}{ages} ({share}{kind}){since}{until}"


@dataclass(frozen=True, init=False)
class Programme:
    """A set of doses: `Programme(first, second, name="two doses")`. With none it is the baseline."""

    doses: tuple[Dose, ...]
    name: str

    def __init__(self, *doses: Dose, name: str | None = None) -> None:
        if not all(isinstance(dose, Dose) for dose in doses):
            raise InputError("Give a programme its doses one by one: Programme(Dose(...), Dose(...)).")
        if name is not None and not isinstance(name, str):
            raise InputError(f"A scenario's name is {name!r:.60}, but it must be text.")
        if name is not None and not name.strip():
            raise InputError("A scenario's name is empty. Give it a name, or leave the name out.")
        object.__setattr__(self, "doses", doses)
        object.__setattr__(self, "name", name or " + ".join(map(str, doses)) or BASELINE)


def family_name(name: str) -> str:
    """Of `two doses [age 4]`, one point of a grid, `two doses`. Of any other name, nothing."""
    found = re.fullmatch(r"(.*) \[.*\]", name, re.DOTALL)
    return found[1] if found else ""


def _checked_duration(years: object) -> float:
    is_for_life = isinstance(years, float) and years == math.inf
    return math.inf if is_for_life else check_number("Duration", years, 0.01)


def _share(what: str, value: object) -> float:
    return check_number(what, value, 0, 1)


def _as_recall(recall: object) -> Recall | None:
    if isinstance(recall, Recall):
        return recall
    if isinstance(recall, bool | np.bool_):
        return PUBLISHED_RECALL if recall else None
    if isinstance(recall, Mapping) and set(recall) == {"sensitivity", "specificity"}:
        return Recall(**recall)
    raise InputError(f"recall is {recall!r:.60}, but it must be True or Recall(sensitivity, specificity).")


def _with_its_years(shares: Any) -> Any:
    """A pandas Series as `{year: share}`, unless its index only numbers the rows from 0."""
    if getattr(shares, "ndim", None) != 1 or not hasattr(shares, "index"):
        return shares
    years = list(getattr(shares.index, "year", shares.index))
    if years == list(range(len(years))):
        return list(shares)
    if len(set(years)) < len(years):
        raise InputError("A year comes twice in a Series of shares. Give one share for each year.")
    return dict(zip(years, shares, strict=True))


def _checked_schedule(what: str, shares: Schedule) -> Schedule:
    shares = _with_its_years(shares)
    is_list = hasattr(shares, "__len__") and len(getattr(shares, "shape", (1,))) == 1
    if not is_list or isinstance(shares, str | bytes | Set) or not len(shares):
        raise InputError(f"{what} must be a list of shares, or a table of year = share.")
    if isinstance(shares, Mapping):
        by_year = {check_whole(f"A year in {what}", year): share for year, share in shares.items()}
        return {year: _share(f"{what} in {year}", by_year[year]) for year in sorted(by_year)}
    return tuple(_share(what, share) for share in shares)


def _interpolate(shares: float | Mapping[int, float], calendar: Sequence[int] | np.ndarray) -> FloatArray:
    if isinstance(shares, Mapping):
        return np.interp(np.asarray(calendar), list(shares), list(shares.values()))
    return np.full(len(calendar), shares)


# Parents' recall of infection: Gao et al. 2015, Table S2.
PUBLISHED_RECALL = Recall(sensitivity=0.65, specificity=0.5)
