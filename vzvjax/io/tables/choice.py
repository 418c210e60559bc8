"""Choosing a table's rows, and asking for a choice where rows must not be taken together."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import cache

from vzvjax.core.errors import InputError, unknown
from vzvjax.io.tables.dates import parse_date
from vzvjax.io.tables.headers import find_header, words
from vzvjax.io.tables.numbers import is_missing, parse_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, show

_COUNTRY = re.compile(
    r"(reporting ?)?(country|pays|pais|paese|geo|location|loc|entity|ref area)( ?(name|code|iso|id))?"
    r"|iso ?[23]?c?( alpha)?( code)?|.*country or area|geopolitical entity.*|block"
)
# Such a column says where a person came from, and not where the table is of.
_ORIGIN = re.compile("birth|origin|acqui|travel|import|nationality")


def choose_rows(rows: Rows, where: Mapping[str, str]) -> None:
    """Keep the rows that have these values under these headers."""
    for header, wanted in where.items():
        column = rows.places.get(header, find_header(rows.headers, header))
        label: Callable[[Cell], Cell] = show
        if column is None and words(header) == "year" and "date" in rows:
            column, label = rows.place("date"), _year_of
        if column is None:
            raise InputError(f"{rows.name}: {unknown('header', header, filter(None, rows.headers))}")
        cells = rows.distinct(column)[1]
        fitting = _fitting({label(cell) for cell in cells}, wanted, f"{rows.name}, '{rows.header(column)}'")
        rows.keep(rows.apply(column, lambda cell: label(cell) in fitting))  # noqa: B023
        rows.chosen.add(rows.header(column))
        if wanted != "*":
            rows.note(f"only the rows whose '{header}' is {wanted} were used.")


def _year_of(cell: Cell) -> Cell:
    text = show(cell)
    if re.match(r"(19|20)\d\d(\D|\d\d$)", text):
        return text[:4]
    day = parse_date(cell, day_first=True) or parse_date(cell, day_first=False)
    return str(day.year) if day else ""


def _fitting(cells: set[Cell], wanted: str, place: str) -> set[Cell]:
    """`wanted` is a value, several with commas between, a range such as 2010..2019, or * for all."""
    if wanted == "*":
        return cells
    if exact := {cell for cell in cells if show(cell) == wanted} or _same(cells, wanted):
        return exact
    if "," in wanted:
        return set().union(*(_fitting(cells, part.strip(), place) for part in wanted.split(",")))
    first, is_range, last = wanted.partition("..")
    for read in (_number, _day) if is_range else ():
        low, high = read(first.strip()), read(last.strip())
        if low is not None and high is not None:
            return {cell for cell in cells if (value := read(cell)) is not None and low <= value <= high}
    raise InputError(f"{place}: {unknown('value', wanted, sorted(map(show, cells)))}")


def _same(cells: set[Cell], wanted: str) -> set[Cell]:
    if (number := _number(wanted)) is not None:
        return {cell for cell in cells if _number(cell) == number}
    is_plain = words(wanted) and not re.search(r"\.\.|\d,\d", wanted)
    return {cell for cell in cells if is_plain and words(show(cell)) == words(wanted)}


def _number(cell: Cell) -> float | None:
    return parse_number(cell, ".") if "," not in show(cell) else None


def _day(cell: Cell) -> float | None:
    day: date | None = parse_date(cell, day_first=True)
    return day.toordinal() if day else None


def describe(rows: Rows, column: int) -> str:
    levels = sorted(show(level)[:30] for level in rows.distinct(column)[1])
    return f"'{rows.header(column)}' ({', '.join(levels[:4])}{' and more' * (len(levels) > 4)})"


def how_to_choose(rows: Rows, column: int, example: Cell | None = None) -> str:
    pair = f"{rows.header(column)}={show(rows.cells[0, column] if example is None else example)[:60]}"
    return f'--where "{pair}"' if re.search(r"[^\w=.-]", pair) else f"--where {pair}"


def refuse_several(rows: Rows, columns: list[int]) -> None:
    """These columns name places. Unless the user has chosen among them, there must be only one."""
    mixed = [at for at in columns if sum(not is_missing(cell) for cell in rows.distinct(at)[1]) > 1]
    if not mixed or rows.chosen & {rows.header(at) for at in mixed}:
        return
    # Of a code and a name, the name is the easier to choose by.
    column = max(
        mixed,
        key=lambda at: (len(rows.distinct(at)[1]), "name" in words(rows.header(at)), _letters(rows, at)),
    )
    raise InputError(
        f"{rows.name} has rows for more than one {describe(rows, column)}. Choose one, as with "
        f"{how_to_choose(rows, column)}, or give several with commas between them to add them up."
    )


def _letters(rows: Rows, column: int) -> int:
    return sum(letter.isalpha() for cell in rows.distinct(column)[1][:50] for letter in show(cell))


def refuse_several_countries(rows: Rows) -> None:
    def names_countries(column: int) -> bool:
        header = words(rows.header(column))
        if _COUNTRY.fullmatch(header):
            return True
        if _ORIGIN.search(header) or not re.search(r"[^\W\d]{4}", show(rows.cells[-1, column])):
            return False
        levels = rows.distinct(column)[1][:500]
        return len(levels) > 1 and sum(words(show(each)) in _countries() for each in levels) > max(
            1, len(levels) / 3
        )

    refuse_several(rows, [column for column in rows.other_columns() if names_countries(column)])


@cache
def _countries() -> set[str]:
    from vzvjax.io.inputs.countries import country_names

    return set(map(words, country_names()))
