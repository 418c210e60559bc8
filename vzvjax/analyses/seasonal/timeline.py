"""Counts and births on the model's steps, checked, and continued into the forecast."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Array, Float

from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.limits import check_limit
from vzvjax.io.inputs.series import Births, CaseSeries
from vzvjax.io.tables.periods import Dates, Period
from vzvjax.models.seasonal import periodic_basis
from vzvjax.models.seasonal.parameters import WEEKS

PERIODS_A_YEAR = {"month": 12, "week": WEEKS}
STEPS_A_PERIOD = {"month": 4, "week": 1}

_YEAR_DAYS = 365.25
_FEWEST_YEARS, _FEWEST_COUNTS, _MOST_YEARS = 2, 20, 150
_MOST_CASES_A_BIRTH = 1.5


class Inputs(NamedTuple):
    """By period."""

    births: Float[Array, "period step"]
    basis: Float[Array, "period step spline"]
    exposure: Float[Array, " period"]  # its days, over those of a mean period
    elapsed: Float[Array, " period"]  # 0 in the first period, and 1 in the last that is fitted


@dataclass(frozen=True, eq=False)
class Timeline:
    """The first `fitted` periods are fitted. The rest are forecast, and may have held-out counts."""

    dates: Dates
    time: FloatArray  # the middle of each period, in years
    period: Period
    series: tuple[str, ...]
    counts: FloatArray  # (period, series)
    fitted: int
    inputs: Inputs
    births: FloatArray  # a year
    population: FloatArray
    notes: tuple[str, ...]

    @property
    def per_year(self) -> int:
        return PERIODS_A_YEAR[self.period]

    @property
    def steps(self) -> int:
        return self.per_year * STEPS_A_PERIOD[self.period]

    @property
    def observed(self) -> FloatArray:
        return self.counts[: self.fitted]

    @property
    def cases_a_birth(self) -> FloatArray:
        return np.nanmean(self.observed, axis=0) * self.per_year / self.births[: self.fitted].mean()

    def label(self, index: int) -> str:
        return _label(self.dates[index], self.period)

    def described(self, index: int) -> str:
        """The label, and for a week its number too, which is that of its middle day."""
        if self.period == "month":
            return self.label(index)
        middle = (self.dates[index] + np.timedelta64(3, "D")).item()
        return f"week {(middle.timetuple().tm_yday + 6) // 7} of {middle.year}, from {self.label(index)}"


def build_timeline(
    cases: CaseSeries, births: Births, *, zoster: bool, until: object, forecast_years: int, splines: int
) -> Timeline:
    period, per_year, notes = cases.period, PERIODS_A_YEAR[cases.period], [*cases.notes, *births.notes]
    fitted = len(cases.dates) if until is None else int((cases.dates <= _last_day(until)).sum())
    _check_length(cases, fitted, until)
    _check_births_cover(births, cases.dates[:fitted], period)
    series = ["varicella"]
    if zoster and "zoster" in cases.counts:
        shingles = cases.counts["zoster"][:fitted]
        if (shingles > 0).sum() >= _FEWEST_COUNTS:
            series.append("zoster")
        else:
            notes.append(f"Shingles is left out: fewer than {_FEWEST_COUNTS} {period}s have a case of it.")

    total = max(len(cases.dates), fitted + forecast_years * per_year)
    if period == "month":
        months = cases.dates[0].astype("datetime64[M]") + np.timedelta64(1, "M") * np.arange(total + 1)
        edges, years = months.astype("datetime64[D]"), 1970 + months.astype(float) / 12
        exposure = np.diff(edges).astype(float) / (_YEAR_DAYS / 12)
    else:
        edges = cases.dates[0] + np.timedelta64(7, "D") * np.arange(total + 1)
        years, exposure = 1970 + edges.astype(float) / _YEAR_DAYS, np.ones(total)
    within = (np.arange(STEPS_A_PERIOD[period]) + 0.5) / STEPS_A_PERIOD[period]
    step_times = years[:-1, None] + np.diff(years)[:, None] * within
    yearly_births = np.interp(step_times, births.year + 0.5, births.births)
    counts = np.full((total, len(series)), np.nan)
    counts[: len(cases.dates)] = np.column_stack([cases.counts[name] for name in series])

    timeline = Timeline(
        dates=edges[:-1],
        time=step_times.mean(axis=1),
        period=period,
        series=tuple(series),
        counts=counts,
        fitted=fitted,
        inputs=Inputs(
            yearly_births / (per_year * len(within)),
            periodic_basis(step_times, splines),
            exposure,
            np.arange(total) / (fitted - 1),
        ),
        births=yearly_births.mean(axis=1),
        population=np.interp(years[:-1], births.year + 0.5, births.population),
        notes=tuple(notes),
    )
    _check_scale(timeline)
    return timeline


def _label(day: np.datetime64, period: Period) -> str:
    return str(day.astype("datetime64[M]") if period == "month" else day)


def _last_day(until: object) -> np.datetime64:
    """The end of the year, month or day that `until` names."""
    try:
        if named := re.fullmatch(r"(\d{4}(-\d\d){0,2})([ T]00:00.*)?", str(until).strip()):
            start = np.datetime64(named[1])
            unit: Any = np.datetime_data(start.dtype)
            return (start + np.timedelta64(1, unit)).astype("datetime64[D]") - np.timedelta64(1, "D")
    except ValueError:
        pass
    raise InputError(f"until is '{until}', but it must be a date such as 2010, 2010-12 or 2010-12-31.")


def _check_length(cases: CaseSeries, fitted: int, until: object) -> None:
    period, counts = cases.period, cases.counts["varicella"][:fitted]
    subject = "The series" if until is None else f"Up to {until}, the series"
    known = np.flatnonzero(~np.isnan(counts))
    span = known[-1] - known[0] + 1 if len(known) else 0
    if span < _FEWEST_YEARS * PERIODS_A_YEAR[period] or len(known) < _FEWEST_COUNTS:
        raise InputError(
            f"{subject} has {len(known)} counts of chickenpox over {span} {period}s. To tell seasons from "
            f"chance, give at least {_FEWEST_COUNTS} counts that span {_FEWEST_YEARS} years."
        )
    if not np.nansum(counts):
        raise InputError(f"{subject} has no case of chickenpox. Check that the right column was read.")
    years = len(cases.dates) / PERIODS_A_YEAR[period]
    check_limit("The series' length in years", years, _MOST_YEARS, "Check its first and last dates.")


def _check_births_cover(births: Births, dates: Dates, period: Period) -> None:
    # A week belongs to the year of its middle.
    ends = dates[[0, -1]] + np.timedelta64(3 if period == "week" else 0, "D")
    first, last = 1970 + ends.astype("datetime64[Y]").astype(int)
    if period == "week":
        last = min(last, 1970 + dates[-1].astype("datetime64[Y]").astype(int))
    if first < births.year[0] or last > births.year[-1]:
        raise InputError(
            f"The births cover {births.year[0]} to {births.year[-1]}, but the cases run from "
            f"{_label(dates[0], period)} to {_label(dates[-1], period)}. "
            f"Give births and population for every year from {first} to {last}."
        )


def _check_scale(timeline: Timeline) -> None:
    if (ratio := timeline.cases_a_birth[0]) > _MOST_CASES_A_BIRTH:
        highest = int(np.nanargmax(timeline.observed[:, 0]))
        raise InputError(
            f"There are {ratio:,.3g} reported cases of chickenpox for each birth, but people have it once. "
            "Check that the births are of the same place and not in thousands, and that the counts are not "
            f"cumulative. The highest is {timeline.observed[highest, 0]:,.0f}, "
            f"in {timeline.described(highest)}."
        )
