"""Tables that give a value for every age, such as a force of infection or the cost of a case."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vzvjax.core.ages import AGES, MAX_AGE, FloatArray
from vzvjax.core.errors import unknown
from vzvjax.io.tables.age_bands import AGE_COLUMNS, age_column, bands_from_birth, pool_by_age, read_bands
from vzvjax.io.tables.headers import Column
from vzvjax.io.tables.numbers import is_number
from vzvjax.io.tables.table import TableLike, read_table, second_table

_SYNONYMS = {"force_of_infection": "foi, lambda, λ, hazard, infection rate"}


@dataclass(frozen=True, eq=False)
class ByAge:
    """For each column, its value in the classes 0 to 100."""

    values: dict[str, FloatArray]
    notes: tuple[str, ...] = ()
    sha256: str = ""


def read_by_age(
    table: TableLike, columns: Sequence[str], *, optional: Sequence[str] = (), fill: bool = False
) -> ByAge:
    """Read values that are not negative. A band's value holds at each of its ages, and the last up to 100.

    Args:
        optional: columns to read if they are there. The table needs at least one column.
        fill: let the table start above age 0, its first value holding for the ages below.
    """
    with second_table(table):
        return _read(table, columns, optional, fill)


def _read(table: TableLike, columns: Sequence[str], optional: Sequence[str], fill: bool) -> ByAge:
    wanted = [
        Column(name, _SYNONYMS.get(name, ""), name in columns, rate=True) for name in (*columns, *optional)
    ]
    rows = read_table(table, [*AGE_COLUMNS, *wanted])
    names = [column.name for column in wanted if column.name in rows]
    if not names:
        raise rows.lacks(optional[0], f"It needs one of: {', '.join(optional)}.")
    for column in rows.other_columns() if optional else []:
        if rows.apply(column, is_number).any():
            mistake = unknown("column", rows.header(column), (*columns, *optional))
            rows.note(f"a column was not used. {mistake}")
    repeated = rows.repeats(*read_bands(rows))
    rows.refuse(
        repeated, age_column(rows), "{} comes twice, and rates cannot be added up. Give one row for each age."
    )

    bands = pool_by_age(rows, [rows.numbers(name) for name in names])
    if fill and bands.lower[0] > 0:
        rows.note(f"the values for age {bands.lower[0]:g} were also used for the ages below it.")
        bands.lower[0] = 0
    bands = bands_from_birth(rows, bands)
    if bands.upper[-1] < MAX_AGE:
        rows.note(f"the values for age {bands.upper[-1] - 1:g} were also used for the ages above it.")
    by_age = bands.sums[np.searchsorted(bands.lower, AGES, side="right") - 1]
    return ByAge(dict(zip(names, by_age.T.copy(), strict=True)), tuple(rows.notes), rows.sha256)
