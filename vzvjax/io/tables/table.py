"""The one table reader: it finds the headers and the rows of data among titles, totals and footnotes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from os import PathLike, fspath
from os.path import lexists
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from vzvjax.core.errors import InputError, unknown
from vzvjax.io.tables.header_rows import HeaderRows, find_headers
from vzvjax.io.tables.headers import Column, missing_column, words
from vzvjax.io.tables.layout import drop_totals, fill_merged_cells, rows_below
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Sheet, read_sheets, show

_ALL_GROUPS = {"total", "all", "both", "persons", "overall"}


@dataclass(frozen=True, eq=False)
class Table:
    """An input table that needs more than its path to be read.

    Args:
        source: a CSV, TSV or Excel file, or a DataFrame.
        sheet: a workbook's sheet, by name or by number from 1.
        columns: your header for each of our columns, as in `{"age": "Leeftijd"}`.
    """

    source: "str | PathLike[str] | pd.DataFrame"
    _: KW_ONLY
    sheet: str | int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.source, str | PathLike | pd.DataFrame):
            raise InputError(f"A table must be a path or a DataFrame, not {type(self.source).__name__}.")

    @property
    def name(self) -> str:
        return "the DataFrame" if isinstance(self.source, pd.DataFrame) else Path(self.source).name


TableLike: TypeAlias = "str | PathLike[str] | pd.DataFrame | Table"


def as_table(table: TableLike) -> Table:
    """A path can carry its own choices, as in `people.xlsx#Sheet 2#population=Total`."""
    table = table if isinstance(table, Table) else Table(table)
    if isinstance(table.source, pd.DataFrame) or lexists(table.source):
        return table
    path, choices = fspath(table.source), list[str]()
    while "#" in path and not lexists(path):
        path, _, choice = path.rpartition("#")
        choices.append(choice)
    if not lexists(path):
        return table
    columns = dict(choice.split("=", 1) for choice in choices if "=" in choice)
    sheet = next((choice for choice in choices if "=" not in choice), table.sheet)
    return Table(path, sheet=sheet, columns={**table.columns, **columns})


@contextmanager
def second_table(table: TableLike) -> Iterator[None]:
    """`--sheet` and `--column` belong to a command's first table, so advice on this one uses its path."""
    try:
        yield
    except InputError as error:
        if isinstance(as_table(table).source, pd.DataFrame):
            raise
        path = f"the path {as_table(table).name}#"
        raise InputError(str(error).replace("--column ", path).replace("--sheet ", path)) from None


def read_table(table: TableLike, columns: Sequence[Column]) -> Rows:
    """The rows of data. The first of `columns` that is there is the one that labels a row of totals."""
    table = as_table(table)
    names = [column.name for column in columns]
    for name in table.columns.keys() - names:
        raise InputError(
            f"{unknown('column', name, names)} For another table than {table.name}, "
            f"add #{name}=HEADER to that table's path."
        )
    sheet, found, passed_over = _choose_sheet(table, columns)
    for name, header in table.columns.items():
        if name not in found.matches:
            raise missing_column(sheet.name, name, found.headers, f"No header is '{header}'.")
    for column in columns:
        if column.required and column.name not in found.matches:
            raise missing_column(sheet.name, column.name, found.headers)

    matches = {name: _totals_first(found, name) for name in names if name in found.matches}
    rows = rows_below(sheet, found, {name: places[0] for name, places in matches.items()})
    if passed_over:
        rows.notes.append(f"The table was taken from {sheet.name}, and not from {passed_over[0].name}.")
    below = sheet.cells[found.last + 1 :]
    for name, (first, *others) in matches.items():
        if any((below[:, at] != below[:, first]).any() for at in others):
            rows.doubts[name] = InputError(
                f"{sheet.name}, row {sheet.lines[found.last]}: both '{found.headers[first]}' and "
                f"'{found.headers[others[0]]}' could be the column '{name}'. Rename one, "
                f"or choose with --column {name}=HEADER."
            )
    if rows.places:
        key = next(iter(rows.places))
        drop_totals(rows, key)
        labels = [
            at for at in rows.other_columns() if words(rows.header(at)) in ("sex", "gender", "year", "region")
        ]
        fill_merged_cells(rows, [*labels, *(rows.place(name) for name in {key, "year"} if name in rows)])
    for column in columns:
        place = rows.places.get(column.name)
        if place is not None and not column.required and (rows.cells[:, place] == "").all():
            rows.empty[column.name] = rows.headers[rows.places.pop(column.name)]
            rows.note(f"the column '{rows.empty[column.name]}' is empty, and was not used.")
    _note_source(rows)
    return rows


def _choose_sheet(table: Table, columns: Sequence[Column]) -> tuple[Sheet, HeaderRows, list[Sheet]]:
    """The one sheet that holds such a table, and those that hold part of one."""
    found = [
        (sheet, find_headers(sheet, columns, table.columns))
        for sheet in read_sheets(table.source, table.sheet)
    ]
    # Three of our columns make a table, however many more another sheet has.
    enough = min(3, max(len(headers.matches) for _, headers in found))
    best = [each for each in found if len(each[1].matches) >= enough]
    if len(best) > 1:
        raise several_sheets([sheet for sheet, _ in best])
    return *best[0], [sheet for sheet, headers in found if 1 < len(headers.matches) < enough]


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
