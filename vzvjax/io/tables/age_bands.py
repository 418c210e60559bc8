"""A table's age column as bands, with rows of the same band pooled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from vzvjax.core.ages import MAX_AGE, N_AGES, FloatArray, IntArray
from vzvjax.io.tables.age_labels import OLDEST, parse_ages, states_unit
from vzvjax.io.tables.headers import Column, words
from vzvjax.io.tables.numbers import is_missing, is_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import show
from vzvjax.io.tables.strata import pool

AGE_COLUMNS = (
    Column(
        "age",
        "ages, age group, age groups, age grp, age band, age class, age range, age category, age cat, age "
        "years, age yrs, age months, age in months, age at test, age at sampling, leeftijd, alter, "
        "altersgruppe, edad, eta, idade, faixa etaria, grupo de edad, grupo etario, classe d age, tranche "
        "d age, leeftijdsgroep, alder, c age name, age name, single year of age, sex and age",
        required=False,
    ),
    Column(
        "age_from",
        "age lower, lower age, age min, min age, age start, start age, from age, lower age limit, "
        "age grp start, age low, age lo",
        required=False,
    ),
    Column(
        "age_to",
        "age upper, upper age, age max, max age, age end, end age, to age, upper age limit, age high, age hi",
        required=False,
    ),
)


def age_column(rows: Rows) -> str:
    if "age" not in rows and "age_from" not in rows:
        raise rows.lacks("age")
    return "age" if "age" in rows else "age_from"


def drop_unknown_ages(rows: Rows, *, blank_too: bool = False) -> None:
    """Leave out rows whose age is `unknown`. A blank one is likelier a slip, unless a row is a person."""
    unknown = rows.apply(age_column(rows), lambda cell: is_missing(cell) and (blank_too or cell != ""))
    rows.leave_out(unknown, "with no known age")
    coded = rows.apply(age_column(rows), lambda cell: show(cell) == "999")
    if _units_per_year(rows, age_column(rows)) == 1:
        rows.leave_out(coded, "with the age 999, a code for all ages or for an unknown one,")


def read_bands(rows: Rows, column: str | int | None = None) -> tuple[FloatArray, FloatArray]:
    """Each row's `lower <= age < upper`. An exact age has lower == upper, and `85+` has no upper end."""
    column = age_column(rows) if column is None else column
    rows.refuse(rows.apply(column, is_missing), column, "the age is missing. Fill it in, or delete the row.")
    codes, cells = rows.distinct(column)
    bands, notes = parse_ages(cells)
    for note in notes:
        rows.note(note)
    lower, upper = np.array([band or (np.nan, np.nan) for band in bands])[codes].T
    rows.refuse(
        np.isnan(lower), column, "'{}' is not an age. Write a number, or a band such as 50-59 or 80+."
    )
    if column == "age_from" and "age_to" in rows:
        upper = _upper_ends(rows, lower)
    per_year = np.where(rows.apply(column, states_unit), 1, _units_per_year(rows, column))
    lower, upper = lower / per_year, upper / per_year
    rows.refuse(lower > OLDEST, column, "{} is not an age in years. Correct it, or delete the row.")
    return lower, upper


def _units_per_year(rows: Rows, column: str | int) -> float:
    header = words(rows.header(column))
    units = (
        (r"years?|yrs?", 1),
        (r"months?|mths?|mos?|m", 12),
        (r"weeks?|wks?", 365.25 / 7),
        ("days?", 365.25),
    )
    return next((count for unit, count in units if re.search(rf"\b({unit})\b", header)), 1)


def _upper_ends(rows: Rows, lower: FloatArray) -> FloatArray:
    is_open = rows.apply("age_to", lambda cell: is_missing(cell) or show(cell).lower() in ("inf", "+"))
    rows.refuse(~is_open & ~rows.apply("age_to", is_number), "age_to", "'{}' is not an age. Write a number.")
    last = np.full(len(rows), np.inf)
    last[~is_open] = rows.part(~is_open).numbers("age_to")
    rows.refuse(last < lower, "age_to", "the band ends at {}, before it starts. Swap the two ages.")
    # 0 to 5 and 5 to 10 leave out their ends; 0 to 4 and 5 to 9 include them.
    return last if np.isin(last[last > lower], lower).any() and (last > lower).all() else last + 1


def refuse_overlaps(
    rows: Rows, lower: FloatArray, upper: FloatArray, column: str | int | None = None
) -> None:
    column = age_column(rows) if column is None else column
    first_rows = pd.DataFrame({"lower": lower, "upper": upper})[lower < upper].drop_duplicates()
    order = first_rows.sort_values(["lower", "upper"]).index.to_numpy()
    for earlier, row in pairwise(order):
        if lower[row] < upper[earlier]:
            this, that = (show(rows.cells[at, rows.place(column)]) for at in (row, earlier))
            raise rows.error(
                row,
                column,
                f"the ages {this} overlap the ages {that} of row {rows.lines[earlier]}. Give each age once. "
                "A band includes both its ends: write 0-4 and 5-9, or [0,5) and [5,10).",
            )


@dataclass(frozen=True)
class PooledBands:
    """Sorted bands with the sums of their rows, (band, value), and the first row of each for messages."""

    lower: FloatArray
    upper: FloatArray
    sums: FloatArray
    rows: IntArray


def pool_by_age(
    rows: Rows, values: Sequence[FloatArray], *, exact_ages: bool = False, average_years: bool = False
) -> PooledBands:
    """Add up `values` over rows that are split by sex, year or the like."""
    column = age_column(rows)
    lower, upper = read_bands(rows)
    if not exact_ages:
        fractional = (lower % 1 != 0) | (np.where(np.isinf(upper), 0, upper) % 1 != 0) | (lower == upper)
        rows.refuse(
            fractional, column, "{} is not whole years. Write a completed age, or a band such as 50-59."
        )
    refuse_overlaps(rows, lower, upper)
    bands, first, codes = np.unique(
        np.stack([lower, upper], 1), axis=0, return_index=True, return_inverse=True
    )
    sums = pool(rows, column, codes.ravel(), np.stack(values, axis=1), average_years=average_years)
    return PooledBands(bands[:, 0], bands[:, 1], sums, first)


def fold_oldest(bands: PooledBands) -> tuple[IntArray, IntArray, FloatArray]:
    """Whole-year bands that end at 101, with the sums above age 100 added to the band that holds 100."""
    last = min(int(np.searchsorted(bands.upper, MAX_AGE, side="right")), len(bands.lower) - 1)
    sums = np.vstack([bands.sums[:last], bands.sums[last:].sum(axis=0)])
    lower, upper = np.minimum(bands.lower, MAX_AGE), np.minimum(bands.upper, N_AGES)
    return lower[: last + 1].astype(np.int64), upper[: last + 1].astype(np.int64), sums


def bands_from_birth(rows: Rows, bands: PooledBands) -> PooledBands:
    """Check that no age is skipped, taking 0, 5, 10 and so on for the first ages of bands."""
    column, steps = age_column(rows), np.diff(bands.lower)
    are_starts = len(steps) > 1 and (bands.upper - bands.lower == 1)[:-1].all() and (steps[1:] >= 4).all()
    if are_starts:
        rows.note(
            f"the ages {', '.join(f'{age:g}' for age in bands.lower[:3])} and so on were read as the "
            "first ages of bands."
        )
        bands = replace(bands, upper=np.append(bands.lower[1:], np.inf))
    for start, end, row in zip(np.append(0, bands.upper), bands.lower, bands.rows, strict=False):
        if start < end:
            gap = f"age {start:g} is" if end - start == 1 else f"ages {start:g} to {end - 1:g} are"
            raise rows.error(row, column, f"{gap} missing before this row. Give every age from 0.")
    return bands
