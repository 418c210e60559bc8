"""Tables whose ages, years, months, weeks or dates run across the columns."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vzvjax.io.tables.age_labels import OLDEST, is_open_class, parse_ages
from vzvjax.io.tables.dates import month_number, parse_date, week_number
from vzvjax.io.tables.headers import is_total
from vzvjax.io.tables.rows import Rows

_SEX = r"m|f|t|males?|females?|men|women|persons|total|both sexes"
# What may stand before an age or a year, as in `POP_0`, `F85`, `Males (0-4)` and `POPESTIMATE2020`.
_PREFIXED = re.compile(
    rf"(?:(?P<sex>{_SEX})|x|pop(?:ulation|est|estimate)?|mid)[\s_.-]*(?:\((?P<inner>.+)\)|(?P<label>\d.*))",
    re.I,
)
_YEAR = re.compile(r"((?:18|19|20|21)\d\d)(?:_civ| ?\[.*\]|\*+)?", re.IGNORECASE)


class Across(NamedTuple):
    """`name` is our column for the `labels`, which are by place. `sexes` is "" where a header names none."""

    name: str
    labels: dict[int, str]
    sexes: list[str]


def is_year(text: str) -> bool:
    return bool(_YEAR.fullmatch(text))


def _ages(labels: dict[int, str]) -> dict[int, str]:
    parsed = dict(zip(labels, parse_ages(list(labels.values()))[0], strict=True))
    bands = {at: band for at, band in parsed.items() if band and band[0] < band[1] and band[0] <= OLDEST}
    ordered = sorted(set(bands.values()))
    starts = {lower for lower, _ in ordered}
    follow = sum(upper in starts for _, upper in ordered)
    are_first_ages = len(ordered) > 5 and {b[0] - a[0] for a, b in pairwise(ordered[2:])} in ({5}, {10})
    if follow < max(2, len(ordered) / 2) and not are_first_ages:
        return {}
    return {at: label for at, label in labels.items() if at in bands or is_open_class(label)}


def _years(labels: dict[int, str]) -> dict[int, str]:
    return {at: year[1] for at, label in labels.items() if (year := _YEAR.fullmatch(label))}


def _months(labels: dict[int, str]) -> dict[int, str]:
    numbered = {at: label for at, label in labels.items() if re.fullmatch(r"[Mm]?\d\d?", label)}
    if [int(label.lstrip("Mm")) for label in numbered.values()] == list(range(1, 13)):
        return numbered
    named = {at: label for at, label in labels.items() if month_number(label)}
    return named if len(named) > max(1, len(labels) / 4) else {}


def _weeks(labels: dict[int, str]) -> dict[int, str]:
    weeks = {at: week for at, label in labels.items() if (week := week_number(label))}
    follow = sum(later == earlier + 1 for earlier, later in pairwise(weeks.values()))
    return {at: str(week) for at, week in weeks.items()} if follow >= max(3, len(weeks) - 3) else {}


def _dates(labels: dict[int, str]) -> dict[int, str]:
    def is_date(label: str) -> bool:
        # Five digits are a spreadsheet's date in a column of dates, but in a header they are an area's code.
        readings = ((True, False), (False, False), (True, True))
        return not re.fullmatch(r"\d{1,5}", label) and any(
            parse_date(label, day_first=day_first, weeks=weeks) for day_first, weeks in readings
        )

    dates = {at: label for at, label in labels.items() if is_date(label)}
    return dates if len(dates) > 2 else {}


_KINDS: dict[str, Callable[[dict[int, str]], dict[int, str]]] = {
    "age": _ages,
    "date": _dates,
    "month": _months,
    "week": _weeks,
    "year": _years,
}


def find_across(headers: Sequence[str], names: Collection[str]) -> Across | None:
    """The first of our columns `names` whose values stand in these headers."""
    prefixed = [_PREFIXED.fullmatch(header) for header in headers]
    labels = {
        at: found["inner"] or found["label"] if found else header
        for at, (header, found) in enumerate(zip(headers, prefixed, strict=True))
        if header
    }
    for name, find in _KINDS.items():
        if name in names and (fitting := find(labels)):
            return Across(name, fitting, [((found := prefixed[at]) and found["sex"]) or "" for at in fitting])
    return None


def unfold(rows: Rows, across: Across, values: str) -> None:
    """Make a row of each cell under the labels. The cells become our column `values`."""
    count = len(across.labels)
    kept = [
        at for at in range(len(rows.headers)) if at not in across.labels and at != rows.places.get(values)
    ]
    added = {across.name: list(across.labels.values())}
    if len(set(across.sexes)) > 1:
        added["sex"] = [sex or "total" for sex in across.sexes]
    cells = np.column_stack(
        [
            rows.cells[:, kept].repeat(count, axis=0),
            *(np.tile(np.array(labels, dtype=object), len(rows)) for labels in added.values()),
            rows.cells[:, list(across.labels)].ravel(),
        ]
    )
    headers = [*(rows.headers[at] for at in kept), *added, values]
    places = {name: kept.index(at) for name, at in rows.places.items() if at in kept}
    rows.doubts.pop(values, None)
    totals = [at for at, header in enumerate(rows.headers) if is_total(header)]
    is_single = len(rows) == len(totals) == 1 and across.name == "age"
    rows.total = (
        np.array([""] * (len(headers) - 1) + [rows.cells[0, totals[0]]], object) if is_single else None
    )
    rows.headers, rows.cells, rows.lines = headers, cells, rows.lines.repeat(count)
    rows.places, rows.across = places | {across.name: len(kept), values: len(headers) - 1}, across.name
