"""Whether a table counts people or thousands of them, judged by everything else that is known."""

import re

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.core.population import Population
from vzvjax.io.tables.headers import multiple, words
from vzvjax.io.tables.numbers import marks_shown, parse_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell

# Headers that only the UN's World Population Prospects has. Its files count in thousands.
_UN_HEADER = re.compile(r"locid|agegrpspan|midperiod|tpopulation1july|region subregion country or area")
# A population may have been this much smaller or larger in another year than the built-in one.
_OTHER_YEARS = 4
_SMALLEST_UNREMARKED = 0.01
_ROUNDING = 0.02


def count_people(rows: Rows, columns: list[str], country: Population | None = None) -> FloatArray:
    """The sum of these columns, in people. A unit that no header states needs two signs of it."""
    if multiple(rows.header(columns[0])) == 1 and (unit := _unstated_unit(rows, columns, country)):
        size, evidence = unit
        for column in [*columns, *(name for name in ("deaths", "births") if name in rows)]:
            if multiple(rows.header(column)) == 1:
                rows.headers[rows.place(column)] += f" (x{size:.0f})"
        rows.note(f"the numbers of people were multiplied by {size:,.0f}, because {evidence}.")
    people = sum((rows.numbers(column, people=True) for column in columns), np.zeros(len(rows)))
    if multiple(rows.header(columns[0])) == 1 and np.mean(people % 1 > 0) > 0.5 and np.median(people) < 2000:
        rows.note(
            f"'{rows.header(columns[0])}' has fractions of a person, and was read as it stands. "
            "If it is in thousands, add (thousands) to its header. If it holds shares, give the size too."
        )
    return people


def _unstated_unit(rows: Rows, columns: list[str], country: Population | None) -> tuple[float, str] | None:
    figures = sum(rows.apply(column, _figure, float) for column in columns)
    has_fractions = bool((np.nan_to_num(figures) % 1 > 0).any())
    stated = multiple(rows.title)
    if any(_UN_HEADER.fullmatch(words(header)) for header in rows.headers) and (
        has_fractions or stated == 1000
    ):
        return 1000, "the UN's World Population Prospects counts in thousands"
    if stated > 1 and has_fractions and np.nanmedian(figures) < 100_000:
        return stated, "the title says so and they have fractions"
    if country is None or not (stated > 1 or has_fractions):
        return None
    size, years = stated if stated > 1 else 1000, len(rows.distinct("year")[1]) if "year" in rows else 1
    if 1 / _OTHER_YEARS < size * np.nansum(figures) / years / country.size < _OTHER_YEARS:
        sign = "the title says so" if stated > 1 else "they have fractions"
        return size, f"{sign} and they then come to about the population of {country.name}"
    return None


def _figure(cell: Cell) -> float | None:
    """With a decimal point where that can be read, and otherwise with a decimal comma."""
    point = parse_number(cell, ".")
    return parse_number(cell, ",") if point is None else point


def note_disagreeing_totals(rows: Rows) -> None:
    """The sexes must add up to everyone, and the ages to the table's own total."""
    if "population" not in rows or rows.doubts:
        return
    everyone = np.nansum(rows.apply("population", _figure, float))
    if "male" in rows and "female" in rows:
        sexes = sum(np.nansum(rows.apply(name, _figure, float)) for name in ("male", "female"))
        if abs(sexes - everyone) > _ROUNDING * everyone and not marks_shown(rows.distinct("male")[1]).get(
            "?"
        ):
            rows.note(
                f"'{rows.header('male')}' and '{rows.header('female')}' add up to {sexes:,.0f}, but "
                f"'{rows.header('population')}', which was used, to {everyone:,.0f}."
            )
    if rows.total is None or rows.chosen or marks_shown(rows.distinct("population")[1]).get("?"):
        return
    if (total := _figure(rows.total[rows.place("population")])) and everyone < (1 - _ROUNDING) * total:
        rows.note(
            f"the ages add up to {everyone:,.0f}, but the total is {total:,.0f}. Check that none is missing."
        )


def note_unlikely_size(rows: Rows, size: float, country: Population | None) -> None:
    if country is None:
        if size < 1000:
            rows.note(f"there are only {size:,.4g} people. Cases, doses and costs will be for that number.")
    elif not _SMALLEST_UNREMARKED < size / country.size < 1.6:
        fix = (
            "If the table is in thousands, add (thousands) to its header."
            if size < country.size
            else "Check its unit, and that no total is counted beside its parts."
        )
        rows.note(f"there are {size:,.0f} people, where {country.name} has {country.size:,.0f}. {fix}")
