"""A table's dates as a regular series of months or weeks."""

from datetime import date
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vzvjax.core.ages import IntArray
from vzvjax.core.errors import InputError
from vzvjax.io.tables.dates import month_number, parse_date, week_start
from vzvjax.io.tables.layout import drop_totals
from vzvjax.io.tables.numbers import is_missing, parse_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, show

Dates = NDArray[np.datetime64]
Period = Literal["month", "week"]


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
    rows.refuse(rows.apply(column, is_missing), column, "the date is missing. Fill it in, or delete the row.")
    in_year = rows.apply(column, lambda cell: _number_in_year(cell) or 0, int)
    if "year" in rows and in_year.all():
        years = rows.numbers("year", whole=True, low=1800, high=2200).astype(int)
        if column == "week" or (in_year.max() > 12 and "month" not in rows):
            return column, _iso_weeks(rows, column, years, in_year)
        rows.refuse(in_year > 12, column, "{} is not a month. Write 1 to 12, or its name.")
        return column, (12 * (years - 1970) + in_year - 1).astype("datetime64[M]").astype("datetime64[D]")

    def read(day_first: bool, weeks: bool) -> Dates:
        return rows.apply(column, partial(parse_date, day_first=day_first, weeks=weeks), "datetime64[D]")

    says_week = "week" in rows.header(column).lower() or column == "week"
    readings = [read(day_first, says_week) for day_first in (True, False)]
    if np.isnat(readings[0]).any() and _looks_like_weeks(weekly := read(True, True), readings[0]):
        readings = [weekly]
    return column, _choose_reading(rows, column, readings)


def _looks_like_weeks(as_weeks: Dates, as_months: Dates) -> bool:
    """2005-13 among months is a slip. In a weekly series such numbers are common."""
    return not np.isnat(as_weeks).any() and bool(np.isnat(as_months).mean() > 0.25)


def _number_in_year(cell: Cell) -> int | None:
    text = show(cell).lower().removeprefix("week").lstrip("wm")
    number = parse_number(text.strip(), ".")
    return int(number) if number is not None and number in range(1, 54) else month_number(show(cell))


def _iso_weeks(rows: Rows, column: str, years: IntArray, weeks: IntArray) -> Dates:
    last = np.array([date(year, 12, 28).isocalendar().week for year in years])
    rows.refuse(
        weeks > last, column, "this year has no ISO week {}. Give each week's first day as a date instead."
    )
    return np.array(
        [week_start(year, week) for year, week in zip(years, weeks, strict=True)], "datetime64[D]"
    )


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
