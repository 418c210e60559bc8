"""Telling the rows of data from the footnotes, subheadings and totals among them."""

import re

import numpy as np

from vzvjax.core.errors import InputError
from vzvjax.io.tables.blocks import find_blocks
from vzvjax.io.tables.dates import parse_date
from vzvjax.io.tables.header_rows import HeaderRows, has_words, is_remark
from vzvjax.io.tables.headers import is_total
from vzvjax.io.tables.numbers import is_number, parse_number
from vzvjax.io.tables.rows import BoolArray, Rows
from vzvjax.io.tables.sheets import Cell, Cells, Sheet, show

_CITATION = re.compile(r"(sources?|notes?|footnotes?) ?\d?:", re.IGNORECASE)
_MARKED = re.compile(r"[#*†‡©].*[^\W\d]{2}")
_SENTENCE = re.compile(r":|\b(updated|extracted|exported|generated|accessed|published|printed|data)\b", re.I)


def rows_below(sheet: Sheet, found: HeaderRows, places: dict[str, int]) -> Rows:
    """The rows under the headers, without remarks and repeats of the headers."""
    headers = found.headers + [""] * (sheet.cells.shape[1] - len(found.headers))
    body, lines = sheet.cells[found.last + 1 :], sheet.lines[found.last + 1 :]
    rows = Rows(sheet.name, sheet.sha256, headers, places, body, lines, "", sheet.separator)
    if not len(body):
        rows.keep(np.zeros(0, dtype=bool))
    remarks = _remarks(rows)
    around = np.concatenate([sheet.cells[: found.first], body[remarks][:100]]).ravel()
    rows.title = " ".join(show(cell) for cell in around if cell != "")

    blocks = find_blocks(sheet, found)
    kept = ~remarks & ~np.isin(lines, blocks.between)
    for header_row in sheet.cells[found.first : found.last + 1]:
        if has_words(header_row):
            kept &= ~(body == header_row).all(axis=1)
    rows.keep(kept)
    if found.headers:
        _align_with_headers(rows, int(sheet.widths[found.first : found.last + 1].max()), sheet.quoted_rows)
    for key, by_line in blocks.labels.items():
        labels = np.array(["", *by_line.values()], dtype=object)[np.searchsorted(list(by_line), rows.lines)]
        rows.cells, rows.headers = np.column_stack([rows.cells, labels]), [*rows.headers, key]
    return rows


def _remarks(rows: Rows) -> BoolArray:
    """Remarks above and below the data, and marked ones anywhere. Commas may have cut a year off these."""
    first = int((rows.cells != "").any(axis=0).argmax())
    remarks = rows.apply(first, lambda cell: bool(_CITATION.match(show(cell))))
    for row in np.flatnonzero(rows.apply(first, lambda cell: bool(_MARKED.match(show(cell))))):
        remarks[row] = sum(map(is_number, rows.cells[row])) < max(len(rows.places) - 1, 1)
    for inwards in (np.flatnonzero(~remarks), np.flatnonzero(~remarks)[::-1]):
        for row in inwards:
            if _is_numbered_footnote(rows.cells[row]):
                remarks[row] = True
                continue
            if not is_remark(
                [cell for cell in rows.cells[row] if not _is_stamp(cell, rows.cells[row, first])]
            ):
                break
            remarks[row] = True
    return remarks


def _is_numbered_footnote(row: Cells) -> bool:
    filled = [show(cell) for cell in row if cell != ""]
    is_sentence = len(filled) == 2 and len(filled[1]) > 15 and " " in filled[1] and is_remark(filled[1:])
    return is_sentence and bool(re.fullmatch(r"\d", filled[0]))


def _is_stamp(cell: Cell, start: Cell) -> bool:
    """The year or date in a remark such as `Last updated, 2024`."""
    is_year = re.fullmatch(r"(19|20)\d\d\.?", show(cell))
    is_date = not is_number(cell) and parse_date(cell, day_first=True)
    return bool((is_year or is_date) and cell != start and _SENTENCE.search(show(start)))


def _align_with_headers(rows: Rows, width: int, quoted_rows: bool) -> None:
    beyond = (rows.cells[:, width:] != "").any(axis=1)
    if not beyond.any():
        return
    # R's write.table gives its column of row names no header, not even an empty one.
    has_row_names = (
        quoted_rows
        or not rows.places
        or (rows.counts_rows(0) and (rows.separator != "," or _labels_rows(rows.cells[:, 1])))
    )
    # A first column of ours that counts from 0 is the age, and the extra cell is a decimal comma.
    if (
        has_row_names
        and rows.cells[0, 0] != "0"
        and (rows.cells[:, width + 1 :] == "").all()
        and beyond.mean() > 0.5
    ):
        rows.headers = ["", *rows.headers[:-1]]
        rows.places = {name: place + 1 for name, place in rows.places.items()}
        return
    raise InputError(
        f"{rows.name}, row {rows.lines[beyond.argmax()]}: there are more cells than the {width} headers. "
        f"If a number or a label contains '{rows.separator}', put it in quotation marks."
    )


def _labels_rows(cells: Cells) -> bool:
    """Ages 1, 2, 3 look like row names too, but counts follow them, and not labels or evenly rising ages."""
    numbers = [parse_number(cell, ".") for cell in cells]
    return None in numbers or len(set(np.diff(np.unique(np.array(numbers))))) == 1


def fill_merged_cells(rows: Rows, columns: list[int]) -> None:
    """Repeat a label that stands only on the first row of each block. Blocks of one length are no chance."""
    for column in columns:
        filled = rows.cells[:, column] != ""
        starts = np.flatnonzero(filled)
        lengths = np.diff(starts, append=len(rows))
        # A series may begin and end in mid-year.
        regular = lengths[1:-1] if column == rows.places.get("year") else lengths
        if filled[0] and len(set(regular)) <= 1 and len(starts) > 1 and 1 not in regular and not filled.all():
            rows.cells[:, column] = rows.cells[starts, column].repeat(lengths)
            rows.note(f"empty cells of '{rows.header(column)}' were read as repeating the one above.")


def drop_totals(rows: Rows, key: str | int) -> None:
    """Drop rows that say `Total` in the column `key`, or leave it empty and say so elsewhere or add up."""
    totals = rows.apply(key, is_total)
    unlabelled = np.flatnonzero(rows.cells[:, rows.place(key)] == "")
    for row in unlabelled[-1000:]:
        totals[row] = any(is_total(cell) for cell in rows.cells[row])
    if totals.sum() == 1:
        rows.total = rows.cells[totals.argmax()]
    rows.keep(~totals)
    if len(rows) > 2 and rows.cells[-1, rows.place(key)] == "" and _last_row_adds_up(rows):
        rows.keep(np.arange(len(rows)) < len(rows) - 1)


def _last_row_adds_up(rows: Rows) -> bool:
    def adds_up(place: int, decimal: str) -> bool:
        values = rows.apply(place, lambda cell: parse_number(cell, decimal), float)
        return bool(values[-1] > 1 and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-6))

    return any(adds_up(place, decimal) for place in range(len(rows.headers)) for decimal in ".,")
