"""Finding the row of headers, or the two rows, below a sheet's titles."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from vzvjax.io.tables.age_labels import parse_age
from vzvjax.io.tables.dates import parse_date
from vzvjax.io.tables.headers import Column, match_columns
from vzvjax.io.tables.numbers import is_missing, is_number
from vzvjax.io.tables.sheets import Cell, Cells, Sheet, show

HEADER_WITHIN_ROWS = 60


@dataclass(frozen=True)
class HeaderRows:
    """The sheet's rows `first` to `last` as one header a column, and the places of our columns in them."""

    first: int
    last: int
    headers: list[str]
    matches: dict[str, list[int]]


def has_words(row: Cells) -> bool:
    return any(isinstance(cell, str) and re.search(r"[^\W\d]", cell) and not is_missing(cell) for cell in row)


def is_remark(row: Iterable[Cell]) -> bool:
    """Words or a rule, with nothing that could be an age, a date or a count."""
    return not any(is_number(cell) or parse_age(cell) or parse_date(cell, day_first=True) for cell in row)


def find_headers(sheet: Sheet, columns: Sequence[Column], chosen: Mapping[str, str]) -> HeaderRows:
    """The rows that name most of our columns. A title may name one too, so the fuller row wins a tie."""
    best = HeaderRows(0, -1, [], {})
    at = 0
    while at < min(len(sheet.cells), HEADER_WITHIN_ROWS):
        row = sheet.cells[at]
        # A person's results, such as `pos` and `neg`, can look more like headers than the headers do.
        is_data = len(best.matches) > 1 and not chosen and not is_remark(row)
        if at == 0 or (has_words(row) and not is_data):
            found = _headers_at(sheet.cells, at, columns, chosen)
            best, at = max(best, found, key=_merit), found.last
        at += 1
    return best


def _merit(found: HeaderRows) -> tuple[int, int]:
    return len(found.matches), sum(map(bool, found.headers))


def _headers_at(cells: Cells, at: int, columns: Sequence[Column], chosen: Mapping[str, str]) -> HeaderRows:
    upper = [show(cell) for cell in cells[at]]
    alone = HeaderRows(at, at, upper, match_columns(upper, columns, chosen))
    if sum(map(bool, upper)) < 2 or at + 1 == len(cells):
        return alone
    if not (has_words(cells[at + 1, 1:]) and is_remark(cells[at + 1])):
        return alone
    lower = [show(cell) for cell in cells[at + 1]]
    lower_leads = len(match_columns(lower, columns, chosen)) > len(alone.matches)
    if lower_leads and next(all(pair) for pair in zip(upper, lower, strict=True) if any(pair)):
        return alone  # a title that a comma has cut in two
    joined = _join(upper, lower)
    matches: dict[str, list[int]] = {}
    for headers in (lower, joined) if lower_leads else (joined, lower):
        taken = {place for places in matches.values() for place in places}
        free = ["" if place in taken else header for place, header in enumerate(headers)]
        matches |= match_columns(free, [each for each in columns if each.name not in matches], chosen)
    return HeaderRows(at, at + 1, joined, matches)


def _join(upper: list[str], lower: list[str]) -> list[str]:
    """The lower row holds units, or parts such as Males and Females under a merged cell."""
    joined, span = [], ""
    for above, below in zip(upper, lower, strict=True):
        span = above or (span if below else "")
        joined.append(f"{span} ({below})" if span and below else span or below)
    return joined
