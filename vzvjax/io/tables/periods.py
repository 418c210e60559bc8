"""A table's dates as a regular series of months or weeks."""

import re
from functools import partial
from typing import Literal

import numpy as np
from epiweeks import Week, Year
from numpy.typing import NDArray

from vzvjax.core.ages import IntArray
from vzvjax.core.errors import InputError
from vzvjax.io.tables.dates import month_number, parse_date, week_number, year_and_week
from vzvjax.io.tables.headers import words
from vzvjax.io.tables.layout import drop_totals
from vzvjax.io.tables.numbers import is_missing, parse_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, show

Dates = NDArray[np.datetime64]
Period = Literal["month", "week"]

_SYSTEMS: tuple[Literal["iso", "cdc"], ...] = ("iso", "cdc")
_SAYS_WEEK = re.compile("week|woche|semaine|semana|settimana")
_SAYS_EPI_WEEK = re.compile(r"mmwr|\bepi|\bse\b")


def read_dates(rows: Rows) -> tuple[str, Dates, Period]:
    """The column that messages point at, each row's day, and the step between days."""
    column, days = _dates(rows)
    period = _period(days)
    if period is None:
        raise _irregular(rows, column, days)
    return column, days, period


def _dates(rows: Rows) -> tuple[str, Dates]:
    column = next((name for name in ("date", "week", "month") if name in rows), None)
    if column is None:
        raise rows.lacks("date", "A year with a month or a week also does.")
    drop_totals(rows, column)
    rows.leave_out(
        rows.apply(column, lambda cell: is_missing(cell) and len(show(cell)) > 4), "with no known date"
    )
    rows.refuse(rows.apply(column, is_missing), column, "the date is missing. Fill it in, or delete the row.")
    in_year = rows.apply(column, lambda cell: _number_in_year(cell) or 0, int)
    if "year" in rows and in_year.all():
        years = rows.numbers("year", whole=True, low=1800, high=2200).astype(int)
        if column == "week" or (in_year.max() > 12 and "month" not in rows):
            return column, _first_days(rows, column, np.stack([years, in_year], axis=1))
        rows.refuse(in_year > 12, column, "{} is not a month. Write 1 to 12, or its name.")
        return column, (12 * (years - 1970) + in_year - 1).astype("datetime64[M]").astype("datetime64[D]")

    says_week = column == "week" or bool(_SAYS_WEEK.search(words(rows.header(column))))
    readings = [
        rows.apply(column, partial(parse_date, day_first=day_first, weeks=says_week), "datetime64[D]")
        for day_first in (True, False)
    ]
    # 2005-13 among months is a slip. In a weekly series such numbers are common.
    bare = says_week or bool(np.isnat(readings[0]).mean() > 0.25)
    weeks = rows.apply(column, lambda cell: year_and_week(cell, bare=bare) or (0, 0), int)
    if weeks.all():
        return column, _first_days(rows, column, weeks)
    return column, _choose_reading(rows, column, readings)


def _number_in_year(cell: Cell) -> int | None:
    number = parse_number(cell, ".")
    text = show(cell if number is None else number).lower()
    return week_number(text.removeprefix("m")) or week_number(text) or month_number(text)


def _first_days(rows: Rows, column: str, weeks: IntArray) -> Dates:
    """From each row's year and week, by ISO's calendar or by the epidemiological one."""
    distinct, codes = np.unique(weeks, axis=0, return_inverse=True)
    years = range(distinct[0, 0], distinct[-1, 0] + 1)
    listed = {year for year, week in distinct.tolist() if week == 53}
    long_years = {
        system: {year for year in years if Year(year, system).totalweeks() == 53} for system in _SYSTEMS
    }
    named = _SAYS_EPI_WEEK.search(
        words(" ".join(rows.header(name) for name in (column, "year") if name in rows))
    )
    system = min(_SYSTEMS[::-1] if named else _SYSTEMS, key=lambda each: len(listed - long_years[each]))
    rows.refuse(
        (weeks[:, 1] == 53) & ~np.isin(weeks[:, 0], list(long_years[system])),
        column,
        "{} is a week 53, but the years that have one here are those of neither ISO's calendar nor the "
        "epidemiological one. Give each week's first day as a date instead.",
    )
    if system == "cdc":
        rows.note("the weeks were read as epidemiological (MMWR) weeks, which start on Sunday.")
    days = [Week(year, week, system).startdate() for year, week in distinct.tolist()]
    return np.array(days, "datetime64[D]")[codes.ravel()]


def _choose_reading(rows: Rows, column: str, readings: list[Dates]) -> Dates:
    """Day-first or month-first: the one under which every cell is a date and the series is regular."""
    whole = [days for days in readings if not np.isnat(days).any()]
    if not whole:
        unread = np.isnat(min(readings, key=lambda days: np.isnat(days).sum()))
        rows.refuse(
            unread, column, "'{}' is not a date like the others. Write dates as 2005-01-31 or 2005-01."
        )
    regular = [days for days in whole if _period(days)] or whole[:1]
    # A few dates can pass for scattered months one way, and follow each other the other way.
    dense = [
        days
        for days in regular
        if np.median(np.diff(np.unique(days)).astype(int) if len(days) > 1 else 0) <= 31
    ]
    first, *others = dense or regular
    for other in others:
        rows.refuse(
            first != other, column, "{} could be day-first or month-first. Write dates as 2005-01-31."
        )
    return first


def _period(days: Dates) -> Period | None:
    distinct = np.unique(days)
    steps = np.diff(distinct).astype(int)
    if len(steps) and (steps % 7 == 0).all() and steps.min() == 7:
        return "week"
    months = np.diff(distinct.astype("datetime64[M]")).astype(int)
    return "month" if len(steps) and months.min() == 1 and steps.min() > 21 else None


def _irregular(rows: Rows, column: str, days: Dates) -> InputError:
    distinct = np.unique(days)
    steps = np.diff(distinct).astype(int)
    if not len(steps):
        return rows.error(0, column, "there is only one date. Give a row for each month or week.")
    odd = int((steps % 7 != 0).argmax() if np.median(steps) == 7 else steps.argmin())
    return rows.error(
        (days == distinct[odd + 1]).argmax(),
        column,
        f"{distinct[odd + 1]} is {steps[odd]} days after {distinct[odd]}. Give one row a month, "
        "or one a week on the same weekday; add up daily counts first.",
    )
