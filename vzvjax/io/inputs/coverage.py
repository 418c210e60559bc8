"""A vaccine's coverage by year, from a plain table or from those that WHO and UNICEF publish."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vzvjax.core.errors import InputError
from vzvjax.io.inputs.countries import country_spellings
from vzvjax.io.tables.choice import describe, how_to_choose, refuse_several
from vzvjax.io.tables.headers import Column, denominator, words
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import show
from vzvjax.io.tables.table import TableLike, read_table, second_table

_COLUMNS = (
    Column("year", "period, time, time period, calendar year"),
    Column("coverage", "uptake, vaccination coverage, coverage rate", fallbacks="value, estimate", rate=True),
    Column("dose", "dose number", required=False),
    Column("vaccine", "antigen, antigen code", required=False, fallbacks="antigen description"),
    Column("category", "coverage category", required=False),
    Column("code", "iso3, iso, iso code, country code", required=False),
    Column("country", "name, country region, location, entity", required=False),
)
_LABELS = {"varicella": r"varicel|chickenpox|mmrv|\bvar\d?\b|\bvzv\d?\b", "zoster": r"zost|shing|rzv|zvl"}
# WHO's kinds of figure, the most trusted first: its own estimate, the country's, and doses counted.
_CATEGORIES = ("wuenic|unicef", "official", "admin")
# Doses counted can exceed the target population a little. Far more than all of it is a percentage.
_LARGEST_SHARE = 1.5


@dataclass(frozen=True)
class Coverage:
    shares: dict[int, float]
    notes: tuple[str, ...]
    sha256: str


def read_coverage(
    table: TableLike, *, vaccine: str = "varicella", dose: int = 1, country: str | None = None
) -> Coverage:
    """Where the table has several countries, vaccines or doses, the rows for these are taken."""
    with second_table(table):
        rows = read_table(table, _COLUMNS, values="coverage", countries=True)
        _choose_country(rows, country)
        _choose_vaccine(rows, vaccine, dose)
        rows.leave_out(np.isnan(rows.numbers("coverage", missing=True)), "with no coverage")
        _choose(rows, "category", *(re.compile(pattern).search for pattern in _CATEGORIES))
        years = rows.numbers("year", whole=True, low=1900, high=2200).astype(int)
        if (repeated := rows.repeats(years)).any():
            differing = [at for at in rows.other_columns() if 1 < len(rows.distinct(at)[1]) < len(rows)]
            fix = f"Choose rows, as with {how_to_choose(rows, differing[0])}." if differing else "Keep one."
            raise rows.error(repeated.argmax(), "year", f"{years[repeated][0]} comes twice. {fix}")
        shares = dict(sorted(zip(years.tolist(), _shares(rows).tolist(), strict=True)))
    if absent := [str(year) for year in range(min(shares), max(shares)) if year not in shares]:
        rows.note(
            f"there is no coverage for {', '.join(absent[:10])}, so the years around are joined by a line."
        )
    return Coverage(shares, tuple(rows.notes), rows.sha256)


def _shares(rows: Rows) -> np.ndarray:
    values = rows.numbers("coverage")
    has_unit = denominator(rows.header("coverage")) or any("%" in cell for cell in rows.text("coverage"))
    # WHO's tables are in percent, however low their figures.
    if not has_unit and (values.max() > _LARGEST_SHARE or "category" in rows):
        values = values / 100
        rows.note("coverage was read as percentages.")
    rows.refuse(values > _LARGEST_SHARE, "coverage", "{} is not a coverage. Write a share or a percentage.")
    if (values > 1).any():
        rows.note("coverage above 100% was taken as 100%.")
    return np.minimum(values, 1)


def _choose_country(rows: Rows, country: str | None) -> None:
    columns = [name for name in ("code", "country") if name in rows]
    if country is not None and columns:
        spellings = set(map(words, country_spellings(country)))
        own = np.any([rows.apply(name, lambda cell: words(show(cell)) in spellings) for name in columns], 0)
        if own.any():
            rows.keep(own)
        else:
            rows.note(f"no row names {country}, so the coverage of {rows.text(columns[-1])[0]} was used.")
    refuse_several(rows, [rows.place(name) for name in columns])


def _choose_vaccine(rows: Rows, vaccine: str, dose: int) -> None:
    is_ours = re.compile(_LABELS["varicella" if vaccine == "varicella" else "zoster"]).search

    def is_this_dose(label: str) -> bool:
        return str(dose) in re.findall(r"\d+", label)

    def is_ours_and_this_dose(label: str) -> bool:
        return bool(is_ours(label)) and (is_this_dose(label) or not re.search(r"\d", label))

    _choose(rows, "vaccine", vaccine.__eq__, is_ours_and_this_dose)
    _choose(rows, "dose", is_this_dose)
    for column, fits in (("vaccine", is_ours_and_this_dose), ("dose", is_this_dose)):
        if column in rows and not fits(words(label := rows.text(column)[0])) and label != vaccine:
            rows.note(f"the {column} '{label}' was used for dose {dose} of {vaccine}.")


def _choose(rows: Rows, column: str, *tests: Callable[[str], object]) -> None:
    """Of a column's several labels, keep the rows of the one that passes the first test that any passes."""
    if column not in rows or len(labels := rows.distinct(column)[1]) == 1:
        return
    passing = ([label for label in labels if test(words(show(label)))] for test in tests)
    chosen = next(filter(None, passing), [])
    if len(chosen) != 1:
        place = rows.place(column)
        raise InputError(
            f"{rows.name} has more than one {describe(rows, place)}, and it is not clear which is meant. "
            f"Choose one, as with {how_to_choose(rows, place)}."
        )
    rows.keep(rows.apply(column, lambda cell: cell == chosen[0]))
    if column != "dose":
        rows.note(f"the rows whose '{rows.header(column)}' is {show(chosen[0])} were used.")
