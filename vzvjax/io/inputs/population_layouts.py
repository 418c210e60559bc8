"""The codes that Eurostat, the US Census Bureau and Nomis use in their tables of population."""

import re

import numpy as np

from vzvjax.io.tables.age_labels import is_open_class, parse_age
from vzvjax.io.tables.headers import find_header, words
from vzvjax.io.tables.numbers import is_missing
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, show

# Eurostat marks a figure as provisional, estimated and so on with letters after it.
_FLAGS = re.compile(r"(?<=[\d:]) [bcdefnprsuz]{1,3}$")
# These describe a figure, and do not split the people.
_REMARKS = re.compile(
    r"obs (flag|status).*|conf status|flags?|(value )?footnotes?|notes?|reliability|data marking"
)


def read_publishers_codes(rows: Rows) -> None:
    rows.ignore([at for at in rows.other_columns() if _REMARKS.fullmatch(words(rows.header(at)))])
    _keep_counts(rows)
    if "age" not in rows or "population" not in rows:
        return
    _read_census_codes(rows)
    if any(re.match(r"Y(_|\d)|Less than 1 year", show(cell)) for cell in rows.distinct("age")[1]):
        _read_eurostat_codes(rows)


def _keep_counts(rows: Rows) -> None:
    """Nomis gives each figure twice, as a value and as a percentage."""
    if (column := find_header(rows.headers, "MEASURES_NAME")) is not None:
        rows.keep(rows.text(column) != "Percent")


def _read_census_codes(rows: Rows) -> None:
    if rows.header("population") == "TOT_POP" and rows.header("age") == "AGEGRP":
        # The county files number the bands: 0 is everyone, 1 is 0-4, and 18 is 85 and over.
        rows.keep(rows.numbers("age", whole=True, high=18) > 0)
        starts = 5 * (rows.numbers("age").astype(int) - 1)
        rows.cells[:, rows.place("age")] = [f"{age}-{age + 4}" if age < 85 else "85+" for age in starts]
    for header in {"SEX", "ORIGIN", "RACE"} & set(rows.headers) - rows.chosen:
        # 0 is everyone. The other codes of race overlap, so they could not be added up.
        codes = rows.text(rows.headers.index(header))
        if {"0", "1", "2"} <= set(codes):
            rows.keep(codes == "0")


def _read_eurostat_codes(rows: Rows) -> None:
    """`:` marks the ages at which a country gives no figure, and `Y_OPEN` holds their people."""

    def unflagged(cell: Cell) -> Cell:
        return _FLAGS.sub("", cell) if isinstance(cell, str) else cell

    rows.cells[:, rows.place("population")] = rows.apply("population", unflagged, object)
    rows.keep(~rows.apply("population", is_missing))
    is_open = rows.apply("age", is_open_class)
    ends = rows.apply("age", lambda cell: (parse_age(cell) or (0, 0))[1], float)
    years = rows.text("year") if "year" in rows else np.zeros(len(rows))
    for year in set(years[is_open]):
        oldest = ends[(years == year) & np.isfinite(ends)].max()
        rows.cells[is_open & (years == year), rows.place("age")] = f"{oldest:g}+"
