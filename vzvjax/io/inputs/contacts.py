"""Contact matrices, square or long, as surveys, socialmixr and Prem et al. write them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from vzvjax.core.ages import MAX_AGE, FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.population import Contacts
from vzvjax.io.inputs.contact_checks import as_daily_contacts
from vzvjax.io.tables.age_bands import read_bands, refuse_overlaps
from vzvjax.io.tables.age_labels import parse_ages
from vzvjax.io.tables.choice import choose_rows
from vzvjax.io.tables.header_rows import HEADER_WITHIN_ROWS, HeaderRows
from vzvjax.io.tables.headers import Column, is_total, match_columns, words
from vzvjax.io.tables.layout import drop_totals, rows_below
from vzvjax.io.tables.numbers import is_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, Cells, Sheet, show
from vzvjax.io.tables.table import TableLike, as_table, read_table, several_sheets
from vzvjax.io.tables.watch import sheets_of

_LONG_COLUMNS = (
    Column(
        "age",
        "age group, respondent, respondent age, participant, participant age, participant age group, "
        "part age, part age group, age contactor, contactor, age from, from, age of participant, "
        "age of respondent, var1, age group from",
    ),
    Column(
        "contact_age",
        "contact age group, age contact, age of contact, cnt age, cnt age group, age contactee, "
        "age cotactee, contactee, age to, to, var2, age group to",
        fallbacks="contact",
    ),
    Column(
        "contacts",
        "mean number of contacts, mean contacts, daily contacts, contact rate",
        fallbacks="value, mean, rate, freq, n, m",
    ),
)
_PLACES = re.compile(r"home|household|work|school|transport|leisure|community|other")
# The matrices that are published without their ages, by their number of rows.
_UNLABELLED = {
    16: (tuple(range(0, 80, 5)), "Prem's: 0-4, 5-9 and so on to 75+"),
    85: (tuple(range(85)), "Mistry's: single years from 0 to 84+"),
}


@dataclass(frozen=True, eq=False)
class ContactData:
    contacts: Contacts
    notes: tuple[str, ...]
    sha256: str


def read_contacts(table: TableLike, counts: FloatArray) -> ContactData:
    """Read mean daily contacts. `counts`, the people by age, tell its unit and orientation."""
    table = as_table(table)
    sheets = sheets_of(table.source, table.sheet)
    if table.columns or any(_is_long(sheet) for sheet in sheets):
        rows = read_table(table, _LONG_COLUMNS)
        starts, matrix = _long(rows)
    else:
        squares = [
            sheet for sheet in sheets if any(_is_data(row) for row in sheet.cells[:HEADER_WITHIN_ROWS])
        ] or sheets
        if len(squares) > 1:
            raise several_sheets(squares)
        rows, starts, matrix = _square(squares[0], table.where)
    if not matrix.any():
        raise InputError(f"{rows.name} holds only zeros. Give mean contacts a day.")
    contacts = as_daily_contacts(rows, Contacts(starts, matrix, table.name), counts)
    return ContactData(contacts, tuple(rows.notes), rows.sha256)


def _is_long(sheet: Sheet) -> bool:
    top = (row for row in sheet.cells[:HEADER_WITHIN_ROWS] if not _is_data(row) and (row != "").sum() <= 12)
    return any(
        {"age", "contact_age"} <= match_columns([show(cell) for cell in row], _LONG_COLUMNS, {}).keys()
        for row in top
    )


def _is_data(row: Cells) -> bool:
    filled = [cell for cell in row if cell != ""]
    return len(filled) > 1 and sum(is_number(cell) for cell in filled[1:]) > (len(filled) - 1) / 2


def _starts(rows: Rows, column: str | int) -> FloatArray:
    """Each row's first age, where the bands run from birth without gaps."""
    lower, upper = read_bands(rows, column)
    refuse_overlaps(rows, lower, upper, column)
    rows.refuse(
        (lower % 1 != 0) | (lower > MAX_AGE), column, "{} is not a band of whole years that starts by 100."
    )
    starts = np.unique(lower)
    if ((upper - lower == 1) | np.isinf(upper)).all():
        # Bare numbers are first ages, unless they count Prem's 16 bands or give their upper ends.
        for numbering in (np.arange(1, 17), np.arange(5, 85, 5), np.arange(16)):
            if np.array_equal(starts, numbering):
                return np.array(_assumed_starts(rows, 16), float)[np.searchsorted(starts, lower)]
        if np.array_equal(starts, np.arange(1, 86)):
            return np.array(_assumed_starts(rows, 85), float)[np.searchsorted(starts, lower)]
    else:
        rows.refuse(
            (lower > starts[0]) & ~np.isin(lower, upper),
            column,
            "the ages just below {} are missing. Give every band.",
        )
    rows.refuse((lower == starts[0]) & (lower > 0), column, "the youngest band is {}. Give bands from age 0.")
    return lower


def _assumed_starts(rows: Rows, count: int) -> tuple[int, ...]:
    starts, whose = _UNLABELLED[count]
    rows.note(f"the {count} bands have no ages, and were read as {whose}.")
    return starts


def _places(rows: Rows) -> int | None:
    """The column of places, such as home and work, to add up. Rows that total a column are used instead."""
    places = None
    for column in rows.other_columns():
        is_all = rows.apply(column, is_total)
        if is_all.any() and not is_all.all():
            chosen = show(rows.cells[is_all.argmax(), column])
            rows.note(f"only the rows whose '{rows.header(column)}' is '{chosen}' were used.")
            rows.keep(is_all)
        elif rows.apply(column, lambda cell: bool(_PLACES.match(words(show(cell))))).all():
            places = column
    return places


def _long(rows: Rows) -> tuple[tuple[int, ...], FloatArray]:
    places = _places(rows)
    own, other = _starts(rows, "age"), _starts(rows, "contact_age")
    starts = np.union1d(own, other)
    pair = np.searchsorted(starts, own) * len(starts) + np.searchsorted(starts, other)
    setting, settings = (0, [""]) if places is None else rows.distinct(places)
    repeated = rows.repeats(pair * len(settings) + setting)
    rows.refuse(
        repeated,
        "age",
        "this pair of ages comes twice. Choose one survey and kind of contact with --where HEADER=VALUE.",
    )
    if len(settings) > 1:
        rows.note(f"contacts were added up over {', '.join(map(show, settings))}.")
    if absent := sorted(set(range(len(starts) ** 2)) - set(pair)):
        first, second = starts[list(divmod(absent[0], len(starts)))]
        raise InputError(
            f"{rows.name} has no row for respondents from age {first:g} with contacts from age {second:g}. "
            "Give every pair of bands, with 0 for no contacts."
        )
    matrix = np.bincount(pair, rows.numbers("contacts")).astype(float)
    return tuple(map(int, starts)), matrix.reshape(len(starts), -1)


def _label(cell: Cell) -> Cell:
    """A header without what R puts before it, and with R's dots (X0.4, X.0.5., X70.) read back."""
    text = re.sub(
        r"^(matrix\.)?(contact[._ ]?(age[._ ]?)?(group[._ ]?)?)?", "", show(cell), flags=re.IGNORECASE
    )
    text = f"X{text}" if text != show(cell) and "." in text else text
    for mangled, label in (
        (r"X\.(\d+)\.(\d+|Inf)\.", r"[\1,\2)"),
        (r"X(\d+)\.(\d+)", r"\1-\2"),
        (r"X(\d+)\.", r"\1+"),
    ):
        if found := re.fullmatch(mangled, text):
            return found.expand(label)
    return cell if text == show(cell) and not re.fullmatch(r"[XV]\d+", text) else text.lstrip("XV")


def _header_row(sheet: Sheet) -> int:
    """The row of ages, or the row before the numbers start. For a bare matrix, -1 minus its first row."""
    top = sheet.cells[:HEADER_WITHIN_ROWS]
    filled = (top != "").sum(axis=1)
    width = max((size for size, row in zip(filled, top, strict=True) if _is_data(row)), default=1)
    for at in np.flatnonzero(filled >= width - 2):
        bands = [band for band in parse_ages([_label(cell) for cell in top[at] if cell != ""])[0] if band]
        are_ages = all(band[0] < band[1] for band in bands) and len(set(bands)) == len(bands)
        if are_ages and len(bands) >= max(filled[at] - 2, 1 if width <= 2 else 2):
            return int(at)
        if _is_data(top[at]) and filled[at] >= max(width - 1, min(width, 3)):
            return int(at) - 1 if at and filled[at - 1] >= filled[at] - 1 else -1 - int(at)
    raise InputError(
        f"{sheet.name} is not a contact matrix. Give a square table with age bands above and beside it, "
        "or the columns age, contact_age and contacts."
    )


def _square(sheet: Sheet, where: Mapping[str, str]) -> tuple[Rows, tuple[int, ...], FloatArray]:
    header_row = _header_row(sheet)
    if header_row < 0:
        found = HeaderRows(-1 - header_row, -2 - header_row, [], {})
    else:
        found = HeaderRows(header_row, header_row, [show(cell) for cell in sheet.cells[header_row]], {})
    rows = rows_below(sheet, found, {})
    choose_rows(rows, where)
    beside, columns = _split_columns(rows)
    if len(columns) != len(rows):
        raise InputError(
            f"{rows.name} has {len(rows)} rows and {len(columns)} columns with an age band, "
            "but a contact matrix must be square. Give the same bands, such as 0-4, above it and beside it."
        )
    matrix = np.stack([rows.numbers(at) for at in columns], axis=1)

    across = down = None
    if any(labels := [_label(rows.header(at)) for at in columns]):
        line = np.full(len(labels), sheet.lines[header_row])
        above = replace(rows, cells=np.array(labels, dtype=object)[:, None], lines=line, headers=["ages"])
        across = _starts(above, 0)
    if beside is not None and (across is None or not rows.counts_rows(beside)):
        down = _starts(rows, beside)
    if across is None and down is None:
        if len(rows) not in _UNLABELLED:
            raise InputError(
                f"{rows.name} does not say its ages. Add a row of bands such as 0-4 above the matrix."
            )
        return rows, _assumed_starts(rows, len(rows)), matrix
    across, down = (across if across is not None else down), (down if down is not None else across)
    assert across is not None and down is not None
    if sorted(across) != sorted(down) or len(set(across)) < len(across):
        raise InputError(
            f"{rows.name} has different age bands in its rows and its columns. Give each band once in both."
        )
    return rows, tuple(map(int, sorted(across))), matrix[np.ix_(down.argsort(), across.argsort())]


def _split_columns(rows: Rows) -> tuple[int | None, list[int]]:
    """The column of the respondents' ages, if there is one, and those of the matrix. Totals are dropped."""
    filled = [at for at in range(len(rows.headers)) if (rows.cells[:, at] != "").any()]
    drop_totals(rows, filled[0])
    bands, _ = parse_ages([_label(rows.header(at)) for at in filled])
    columns = [at for at, band in zip(filled, bands, strict=True) if band]
    if not columns:
        columns = filled[1:] if len(filled) != len(rows) else filled
    others = [at for at in filled if at not in columns and not is_total(rows.header(at))]

    def likeness_to_ages(at: int) -> tuple[bool, float]:
        bands, _ = parse_ages(list(rows.cells[:, at]))
        share = np.mean([band is not None and band[0] < band[1] for band in bands])
        return bool(share > 0.5 and not rows.counts_rows(at)), -at

    return max(others, key=likeness_to_ages, default=None), columns
