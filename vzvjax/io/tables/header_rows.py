"""Finding the row of headers, or the two rows, below a sheet's titles."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from vzvjax.io.tables.across import Across, find_across, is_year
from vzvjax.io.tables.age_labels import parse_age
from vzvjax.io.tables.dates import parse_date
from vzvjax.io.tables.headers import Column, is_total, match_columns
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
    across: Across | None = None

    @property
    def named(self) -> int:
        """How many of our columns there are. Labels that run across give two: their own, and the cells'."""
        return len(self.matches) + (min(len(self.across.labels), 2) if self.across else 0)


def has_words(row: Cells) -> bool:
    return any(isinstance(cell, str) and re.search(r"[^\W\d]", cell) and not is_missing(cell) for cell in row)


def is_remark(row: Iterable[Cell]) -> bool:
    """Words or a rule, with nothing that could be an age, a date or a count."""
    return not any(is_number(cell) or parse_age(cell) or parse_date(cell, day_first=True) for cell in row)


def _holds_data(row: Cells) -> bool:
    """Whether it has an age, a date or a count. A year could be a header."""
    return not is_remark(cell for cell in row if not is_year(show(cell)))


def find_headers(
    sheet: Sheet, columns: Sequence[Column], chosen: Mapping[str, str], values: str | None = None
) -> HeaderRows:
    """The rows that name most of our columns. With `values`, ages or dates may run across."""
    cells = sheet.cells[: HEADER_WITHIN_ROWS + 2]
    filled = (cells != "").sum(axis=1)
    holds_data = [*map(_holds_data, cells), False]

    def merit(found: HeaderRows) -> tuple[int, bool, int]:
        # A title may name a column too, but it is narrower and has no data under it.
        return found.named, holds_data[found.last + 1], sum(map(bool, found.headers))

    def with_across(found: HeaderRows) -> HeaderRows:
        return _with_across(found, columns, values) if values and values not in chosen else found

    best = found = with_across(_headers_at(sheet, 0, columns, chosen))
    was_data = False
    for at in range(1, min(len(cells), HEADER_WITHIN_ROWS)):
        if at <= found.last:
            continue
        # A person's results, such as `pos` and `neg`, can look more like headers than the headers do.
        is_covered = sum(map(bool, best.headers)) >= filled[at] - (filled[at] > 3)
        follows_data = (
            was_data and sheet.lines[at] == sheet.lines[at - 1] + 1 and filled[at] <= filled[at - 1]
        )
        was_data = is_covered and (holds_data[at] or follows_data)
        if has_words(cells[at]) and not was_data:
            found = with_across(_headers_at(sheet, at, columns, chosen))
            is_row_of_totals = all(is_total(found.headers[places[0]]) for places in found.matches.values())
            if found.across or not (holds_data[at] and is_row_of_totals):
                best = max(best, found, key=merit)
        if values and cells[at, 0] == "" and not holds_data[at - 1]:
            under = with_across(_labels_under_headers(cells, at, columns, chosen))
            best = max(under, best, key=merit) if under.across else best
    return best


def _with_across(found: HeaderRows, columns: Sequence[Column], values: str) -> HeaderRows:
    if not all(is_total(found.headers[at]) for at in found.matches.get(values, ())):
        return found
    names = {column.name for column in columns} - found.matches.keys()
    if {"age_from", "age_to"} & found.matches.keys():
        names.discard("age")
    if "date" in found.matches or {"month", "week"} & found.matches.keys():
        names -= {"date", "month", "week", *(["year"] if "date" in found.matches else [])}
    if "year" not in found.matches:
        names -= {"month", "week"}
    across = find_across(found.headers, names)
    if across is None:
        return found
    matches = {name: places for name, places in found.matches.items() if places[0] not in across.labels}
    return replace(found, matches=matches, across=across)


def _labels_under_headers(
    cells: Cells, at: int, columns: Sequence[Column], chosen: Mapping[str, str]
) -> HeaderRows:
    """Labels such as years may have a row of their own, under `Week, Year` or under `Age, Males, Females`."""
    upper, lower = ([show(cell) for cell in row] for row in cells[at - 1 : at + 1])
    labels = list(filter(None, lower))
    is_repeated = len(set(labels)) < len(labels)
    headers = _join(upper, lower) if is_repeated else [b or a for a, b in zip(upper, lower, strict=True)]
    return HeaderRows(at - 1, at, headers, match_columns(headers, columns, chosen))


def _headers_at(sheet: Sheet, at: int, columns: Sequence[Column], chosen: Mapping[str, str]) -> HeaderRows:
    cells = sheet.cells
    upper = [show(cell) for cell in cells[at]]
    alone = HeaderRows(at, at, upper, match_columns(upper, columns, chosen))
    if sum(map(bool, upper)) < 2 or at + 1 == len(cells):
        return alone
    lower = [show(cell) for cell in cells[at + 1]]
    if all(label.endswith(("(Labels)", "(Codes)")) for label in lower if label):
        # Eurostat names what runs across, and under that what runs down.
        headers = [down or across for across, down in zip(upper, lower, strict=True)]
        return HeaderRows(at, at + 1, headers, match_columns(headers, columns, chosen))
    if (
        sheet.lines[at + 1] > sheet.lines[at] + 1 + sum(header.count("\n") for header in upper)
        and cells[at + 1, 0] != ""
    ):
        return alone
    if not (has_words(cells[at + 1, 1:]) and is_remark(cells[at + 1])):
        return alone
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
