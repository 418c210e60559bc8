"""A text file, a workbook or a DataFrame as a plain rectangle of cells."""

import csv
import hashlib
import io
import math
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vzvjax.core.ages import IntArray
from vzvjax.core.errors import InputError, unknown
from vzvjax.core.limits import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, check_limit
from vzvjax.io.tables.text import decode, read_bytes, unpacked

# Workbooks and DataFrames know their numbers and dates. Everything else is text, "" if empty.
Cell = str | float | date
Cells = NDArray[np.object_]

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLANKS = " \t\n\f\xa0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_INTERVAL_COMMA = re.compile(r"([\[(] ?\d+), ?(\d+ ?[\])]|inf[\])])", re.IGNORECASE)
# Eurostat's TSV joins its labels with commas in the first cell, under `freq,unit,age,sex,geo\TIME_PERIOD`.
_EUROSTAT = re.compile(r"\w+(,\w+)+\\\w+\t")
_EUROSTAT_KEY = re.compile(r"^[^\t\n]*", re.MULTILINE)
_LESS_DATA = "Add up its rows first, or delete what is not needed."


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. `lines` are their numbers as the user sees them, `widths` their cells."""

    name: str
    cells: Cells
    lines: IntArray
    widths: IntArray
    sha256: str
    separator: str | None = None
    quoted_rows: bool = False


def read_sheets(source: Any, sheet: str | int | None) -> list[Sheet]:
    """The chosen sheet, or every one that has something in it."""
    if isinstance(source, pd.DataFrame):
        name, sheets = "The DataFrame", [_from_frame(source)]
    else:
        name, content = Path(source).name, read_bytes(Path(source))
        sha256 = hashlib.sha256(content).hexdigest()
        if content.startswith(_WORKBOOK_STARTS):
            sheets = _from_workbook(name, content, sha256, sheet)
        elif sheet is not None:
            raise InputError(f"{name} is a text file, so it has no sheet '{sheet}'. Leave out --sheet.")
        else:
            sheets = [_from_text(name, decode(unpacked(content, name), name), sha256)]
    if not any(len(each.cells) for each in sheets):
        raise InputError(f"{name} is empty. It needs a row of headers and rows of data.")
    return [each for each in sheets if len(each.cells)]


def is_frame(value: object) -> bool:
    """Whether it is a data frame of polars, PyArrow or another library."""
    import narwhals

    return isinstance(narwhals.from_native(value, pass_through=True), narwhals.DataFrame | narwhals.LazyFrame)


def as_pandas(frame: Any) -> pd.DataFrame:
    import narwhals

    wrapped = narwhals.from_native(frame).lazy().collect()
    _check_size("the DataFrame", *wrapped.shape)
    # By rows, because polars needs PyArrow for `to_pandas`.
    return pd.DataFrame(wrapped.rows(), columns=wrapped.columns, dtype=object)


def show(cell: Cell) -> str:
    """A cell as text, without the `.0` that a workbook gives to whole numbers."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _sheet(name: str, rows: Iterable[tuple[int, Sequence[Cell]]], sha256: str, **layout: Any) -> Sheet:
    lines, kept, width = [], [], 0
    for line, row in rows:
        if row.count("") < len(row):
            lines.append(line)
            kept.append(row)
            if len(row) > width or len(kept) % 10_000 == 0:
                width = max(width, len(row))
                _check_size(name, len(kept), width)
    _check_size(name, len(kept), width)
    cells = np.full((len(kept), width), "", dtype=object)
    for index, row in enumerate(kept):
        cells[index, : len(row)] = row
    return Sheet(name, cells, np.array(lines), np.array([len(row) for row in kept]), sha256, **layout)


def _check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS + 1:
        raise InputError(f"{name} has more rows than the limit of {MAX_ROWS:,}. {_LESS_DATA}")
    check_limit(f"The number of columns in {name}", columns, MAX_COLUMNS, _LESS_DATA)
    check_limit(f"The number of cells in {name}", rows * columns, MAX_CELLS, _LESS_DATA)


def _typed(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip(_BLANKS)
    if isinstance(value, Real | np.bool_):
        is_vast = isinstance(value, int) and value.bit_length() > 1000
        return "" if value != value else math.inf if is_vast else float(value)
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, pd.Period):
        value = value.start_time
    return date(value.year, value.month, value.day) if isinstance(value, date) else str(value)


def _from_frame(frame: pd.DataFrame) -> Sheet:
    _check_size("the DataFrame", *frame.shape)
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, parts)).strip() for parts in frame.columns], axis=1)
    if any(frame.index.names) or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    rows = [[_typed(value) for value in row] for row in (frame.columns, *frame.to_numpy(dtype=object))]
    return _sheet("the DataFrame", enumerate(rows), hashlib.sha256(repr(rows).encode()).hexdigest())


def _from_workbook(name: str, content: bytes, sha256: str, chosen: str | int | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_workbook_size(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = book.sheet_names if chosen is None else [_sheet_title(name, book.sheet_names, chosen)]
        grids = [book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles]
    except (CalamineError, zipfile.BadZipFile, zipfile.zlib.error) as error:  # type: ignore[attr-defined]
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Save it again as .xlsx or CSV, "
            "without a password."
        ) from error
    return [
        _sheet(
            f"{name}, sheet '{title}'",
            enumerate(([_typed(value) for value in row] for row in grid), start=1),
            sha256,
        )
        for title, grid in zip(titles, grids, strict=True)
    ]


def _check_workbook_size(name: str, content: bytes) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away would exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_limit(f"The unpacked size of {name} in bytes", size, 3 * MAX_FILE_BYTES, _LESS_DATA)
        for member in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                last_row, letters = b"0", set()
                for cell in re.finditer(rb'c r="([A-Z]{1,9})(\d{1,18})"[^>/]*>', archive.read(member)):
                    letters.add(cell[1])
                    last_row = cell[2]
                widths = (sum((code - 64) * 26**at for at, code in enumerate(each[::-1])) for each in letters)
                _check_size(name, int(last_row), max(widths, default=0))


def _sheet_title(name: str, titles: list[str], chosen: str | int) -> str:
    for title in titles:
        if title.strip().casefold() == str(chosen).strip().casefold():
            return title
    if str(chosen).isdecimal() and len(str(chosen)) < 9 and 1 <= int(chosen) <= len(titles):
        return titles[int(chosen) - 1]
    raise InputError(f"{name}: {unknown('sheet', chosen, titles)}")


def _from_text(name: str, text: str, sha256: str) -> Sheet:
    if re.match(r"\s*(<\?xml|<!doctype|<html|<table|%PDF|\[?\s*\{)", text, re.IGNORECASE):
        raise InputError(f"{name} is not a table of rows and columns. Save it as CSV or Excel.")
    # People do not quote the comma of a band such as [5,10).
    text = _INTERVAL_COMMA.sub(r"\1 to \2", text)
    declared = re.match(r'"?sep=([^"\n])"?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    text = _EUROSTAT_KEY.sub(lambda key: key[0].replace(",", "\t"), text) if _EUROSTAT.match(text) else text
    separator = declared[1] if declared else _separator(text)
    if separator in "\t " and not declared and _mixes_spaces_and_tabs(text):
        text, separator = text.replace("\t", " "), " "
    # Counted in the text, before any cell is made.
    filled_lines = islice(re.finditer(r"\w.*", text), MAX_ROWS + 2) if text.count("\n") > MAX_ROWS else ()
    _check_size(name, sum(1 for _ in filled_lines), 0)
    check_limit(f"The number of cells in {name}", text.count(separator), MAX_CELLS, _LESS_DATA)
    quoted_rows = text.count('\n"') >= text.rstrip().count("\n")
    return _sheet(name, _split(name, text, separator), sha256, separator=separator, quoted_rows=quoted_rows)


def _split(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = (found[0] for found in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            # A quote that is never closed swallows the rows below it.
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in row):
                raise csv.Error("a quotation mark is never closed")
            yield line, [cell.strip(_BLANKS) for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {line}: {error}. Remove the stray quotation mark.") from error


def _holds_rows(cell: str, separator: str) -> bool:
    return bool(re.search(rf"\n[^\n]*\d{re.escape(separator)}", cell))


def _mixes_spaces_and_tabs(text: str) -> bool:
    """Whether tabs alone cut the first lines badly, while all have the same number of words."""
    lines = [line for line in text[:100_000].splitlines()[:100] if line.strip()]
    is_uneven = len({line.strip().count("\t") for line in lines}) > 1 or any(
        re.search(r"\d +\d{1,2}(?!\d)|\d  +\d", line) for line in lines
    )
    return is_uneven and len({len(line.split()) for line in lines}) == 1


def _separator(text: str) -> str:
    """The mark that cuts most lines into the same number of cells. A decimal comma loses a tie."""
    lines = list(islice((line for line in io.StringIO(text[:500_000]) if line.strip()), 500))

    def agreeing(separator: str) -> int:
        unquoted = (re.sub(r'"[^"]*"', "x", line).strip("\n ") for line in lines)
        mark = " +" if separator == " " else re.escape(separator)
        counts = Counter(len(re.findall(mark, line)) for line in unquoted)
        return max((number for marks, number in counts.items() if marks), default=0)

    best = max("\t;|,", key=agreeing)
    if 2 * agreeing(best) < len(lines) and agreeing(" ") > agreeing(best):
        has_mark = sum(best in line for line in lines)
        return best if 2 * has_mark >= len(lines) else " "
    return best if agreeing(best) else ","
