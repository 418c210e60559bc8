"""The one table reader: it finds the headers and the rows of data among titles, totals and footnotes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field, replace
from os import PathLike, fspath
from os.path import expanduser, lexists
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from vzvjax.core.errors import InputError, check_choice, unknown
from vzvjax.io.tables.across import unfold
from vzvjax.io.tables.choice import choose_rows, refuse_several_countries
from vzvjax.io.tables.header_rows import HeaderRows, find_headers
from vzvjax.io.tables.headers import Column, find_header, match_columns, missing_column, words
from vzvjax.io.tables.layout import drop_totals, fill_merged_cells, rows_below
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Sheet, as_pandas, is_frame, show
from vzvjax.io.tables.watch import record, sheets_of

_ALL_GROUPS = {"total", "all", "both", "persons", "overall"}


@dataclass(frozen=True, eq=False)
class Table:
    """An input table that needs more than its path to be read.

    Args:
        source: a CSV, TSV or Excel file, or a data frame of pandas, polars or another library.
        sheet: a workbook's sheet, by name or by number from 1.
        columns: your header for each of our columns, as in `{"age": "Leeftijd"}`.
        where: the rows to read, as in `{"country": "Japan", "year": range(2015, 2020)}`.
        blanks: whether an empty count or a dash is `zero` or `missing`.
    """

    source: "str | PathLike[str] | pd.DataFrame"
    _: KW_ONLY
    sheet: str | int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    blanks: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.source, str | PathLike | pd.DataFrame):
            if not is_frame(self.source):
                raise InputError(f"A table must be a path or a DataFrame, not {type(self.source).__name__}.")
            object.__setattr__(self, "source", as_pandas(self.source))
        for name in ("columns", "where"):
            if not isinstance(choices := getattr(self, name), Mapping):
                raise InputError(f'{name} must be a dict, as in {name}={{"year": ...}}.')
            object.__setattr__(self, name, {_text(key): _text(value) for key, value in choices.items()})
        if self.sheet is not None and not isinstance(self.sheet, str):
            _text(self.sheet)
        if self.blanks is not None:
            check_choice("meaning of blanks", self.blanks, ("zero", "missing"))

    @property
    def name(self) -> str:
        return "the DataFrame" if isinstance(self.source, pd.DataFrame) else Path(self.source).name


TableLike: TypeAlias = "str | PathLike[str] | pd.DataFrame | Table"


def is_table(value: object) -> bool:
    """Whether `value` is a path, a `Table` or any library's data frame, and so not an array or a result."""
    return isinstance(value, str | PathLike | pd.DataFrame | Table) or is_frame(value)


def _text(choice: object) -> str:
    if isinstance(choice, range) and choice.step == 1:
        return f"{_text(choice.start)}..{_text(choice.stop - 1)}"
    if isinstance(choice, list | tuple | set | range):
        return ",".join(map(_text, choice))
    if isinstance(choice, int) and choice.bit_length() > 64:
        raise InputError("A sheet, a header or a value to choose rows by cannot be so large a number.")
    return str(choice)


def as_table(table: TableLike) -> Table:
    """A path can carry its own choices, as in `people.xlsx#Sheet 2#population=Total#where:year=2020`."""
    table = table if isinstance(table, Table) else Table(table)
    if isinstance(table.source, pd.DataFrame) or lexists(table.source):
        return table
    path, choices = fspath(table.source), list[str]()
    if path.startswith("~") and "\0" not in path:
        path = expanduser(path)  # noqa: PTH111, since Path.expanduser raises for an unknown user
    while "#" in path and not lexists(path):
        path, _, choice = path.rpartition("#")
        choices.insert(0, choice)
    if not lexists(path):
        return table
    table = replace(table, source=path)
    for choice in choices:
        name, is_pair, value = choice.partition("=")
        if choice.startswith("where:") and is_pair:
            table = replace(
                table, where={**table.where, name.removeprefix("where:").strip('"'): value.strip('"')}
            )
        elif choice.startswith("blanks:"):
            table = replace(table, blanks=choice.removeprefix("blanks:"))
        elif is_pair:
            table = replace(table, columns={**table.columns, name: value})
        else:
            table = replace(table, sheet=choice)
    return table


@contextmanager
def second_table(table: TableLike) -> Iterator[None]:
    """Flags such as `--sheet` belong to a command's first table, so advice on this one uses its path."""
    try:
        yield
    except InputError as error:
        raise InputError(as_second_table(table, str(error))) from None


def as_second_table(table: TableLike, advice: str) -> str:
    if isinstance(as_table(table).source, pd.DataFrame):
        return advice
    path = f"the path {as_table(table).name}#"
    advice = re.sub(r'--where "([^"]*)"', r"--where \1", advice)
    return re.sub(
        "--(?:column|sheet|(where|blanks)) ", lambda flag: path + f"{flag[1]}:" * bool(flag[1]), advice
    )


def read_table(
    table: TableLike, columns: Sequence[Column], *, values: str | None = None, countries: bool = False
) -> Rows:
    """The rows of data. The first of `columns` that is there is the one that labels a row of totals.

    Args:
        values: our column for the cells, if the table's ages, years or dates run across it.
        countries: allow rows of several countries, among which the caller chooses.
    """
    table = as_table(table)
    names = [column.name for column in columns]
    for name in table.columns.keys() - names:
        raise InputError(
            f"{unknown('column', name, names)} For another table than {table.name}, "
            f"add #{name}=HEADER to that table's path."
        )
    sheet, found, passed_over = _choose_sheet(table, columns, values)
    _require_columns(table, sheet, found, columns, values)
    rows = _matched_rows(sheet, found, columns)
    rows.blanks = table.blanks
    record(rows)
    if passed_over:
        rows.notes.append(f"The table was taken from {sheet.name}, and not from {passed_over[0].name}.")
    _drop_totals_and_fill(
        rows, [name for name in names if name in rows and not (found.across and name == values)]
    )

    # A choice of what runs across has to wait until that is a column.
    later = {key: value for key, value in table.where.items() if found.across and _is_absent(rows, key)}
    choose_rows(rows, {key: value for key, value in table.where.items() if key not in later})
    if not countries:
        refuse_several_countries(rows)
    if found.across and values:
        unfold(rows, found.across, values)
        choose_rows(rows, later)
    for column in columns:
        place = rows.places.get(column.name)
        if place is not None and not column.required and (rows.cells[:, place] == "").all():
            rows.empty[column.name] = rows.headers[rows.places.pop(column.name)]
            rows.note(f"the column '{rows.empty[column.name]}' is empty, and was not used.")
    _note_source(rows)
    return rows


def _is_absent(rows: Rows, header: str) -> bool:
    return header not in rows and find_header(rows.headers, header) is None


def _require_columns(
    table: Table, sheet: Sheet, found: HeaderRows, columns: Sequence[Column], values: str | None
) -> None:
    for name, header in table.columns.items():
        if name not in found.matches:
            raise missing_column(sheet.name, name, found.headers, f"No header is '{header}'.")
    present = {*found.matches, *((found.across.name, values) if found.across else ())}
    for column in columns:
        if column.required and column.name not in present:
            raise missing_column(sheet.name, column.name, found.headers)


def _matched_rows(sheet: Sheet, found: HeaderRows, columns: Sequence[Column]) -> Rows:
    matches = {each.name: _totals_first(found, each.name) for each in columns if each.name in found.matches}
    rows = rows_below(sheet, found, {name: places[0] for name, places in matches.items()})
    below = sheet.cells[found.last + 1 :]
    for name, (first, *others) in matches.items():
        if any((below[:, at] != below[:, first]).any() for at in others):
            rows.doubts[name] = InputError(
                f"{sheet.name}, row {sheet.lines[found.last]}: both '{found.headers[first]}' and "
                f"'{found.headers[others[0]]}' could be the column '{name}'. Rename one, "
                f"or choose with --column {name}=HEADER."
            )
    # The labels of stacked blocks stand in columns that were added after the sheet's own.
    width = sheet.cells.shape[1]
    unmatched = [column for column in columns if column.name not in matches]
    for name, places in match_columns(rows.headers[width:], unmatched, {}).items():
        rows.places[name] = width + places[0]
    return rows


def _drop_totals_and_fill(rows: Rows, names: list[str]) -> None:
    if not names:
        return
    drop_totals(rows, rows.places[names[0]])
    labels = [
        at for at in rows.other_columns() if words(rows.header(at)) in ("sex", "gender", "year", "region")
    ]
    fill_merged_cells(rows, [*labels, *(rows.places[name] for name in {names[0], "year"} if name in rows)])


def _choose_sheet(
    table: Table, columns: Sequence[Column], values: str | None
) -> tuple[Sheet, HeaderRows, list[Sheet]]:
    """The one sheet that holds such a table, and those that hold part of one."""
    found = [
        (sheet, find_headers(sheet, columns, table.columns, values))
        for sheet in sheets_of(table.source, table.sheet)
    ]
    # Three of our columns make a table, however many more another sheet has.
    enough = min(3, max(headers.named for _, headers in found))
    best = [each for each in found if each[1].named >= enough]
    if len(best) > 1:
        raise several_sheets([sheet for sheet, _ in best])
    return *best[0], [sheet for sheet, headers in found if 1 < headers.named < enough]


def _totals_first(found: HeaderRows, name: str) -> list[int]:
    """Of `Cases (men)`, `Cases (women)` and `Cases (total)`, only the last."""
    totals = [at for at in found.matches[name] if _ALL_GROUPS & set(words(found.headers[at]).split())]
    return totals or found.matches[name]


def _note_source(rows: Rows) -> None:
    """A label such as `simulated` follows the data into every result."""
    for column in rows.other_columns():
        if words(rows.header(column)) == "source" and len(sources := rows.distinct(column)[1]) == 1:
            rows.notes.append(f"{rows.name} gives its source as: {show(sources[0])[:200].rstrip('.')}.")


def several_sheets(sheets: Sequence[Sheet]) -> InputError:
    names = " or ".join(sheet.name for sheet in sheets[:10])
    return InputError(f"The table could be {names}. Choose with --sheet NAME.")
