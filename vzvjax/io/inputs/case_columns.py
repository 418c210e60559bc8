"""Which columns of a table count cases, and what an empty cell in them means."""

import re
from itertools import combinations

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.io.tables.dates import month_number
from vzvjax.io.tables.headers import denominator, is_total, words
from vzvjax.io.tables.numbers import is_blank, is_number, is_suppressed
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.subjects import disease

# Words in the header of a column of numbers that is not a region.
_NOT_A_REGION = re.compile(
    r"\b(population|pop|births|deaths|rates?|incidence|coverage|temperature|rainfall|id|index|unnamed|row|day"
    r"|quarter|age$|doses|hospitali[sz]ations|admissions|cumulative|mean|measles|mumps|rubella|pertussis"
    r"|code|indicator|flag|taux|tasa|inzidenz|incidencia|ytd|previous|median|average|expected|threshold|sd"
    r"|stderr"
    r"|ci|ic|lcl|ucl|lci|uci|bound|limit|borne|lo|hi|min|max|inf|sup)\d*\b"
    r"|\b(low|lower|up|upper|high) ?\d*$|^(x|no|nr|number|obs)$|[a-z] ?100k?$|100 ?000"
)
# A blank among counts that come down to this could well be a zero.
_SMALL_COUNT = 5


def columns_by_disease(rows: Rows) -> dict[str, list[int]]:
    """Our own column, or those whose headers name the disease, or for varicella those of regions."""

    initials = [header for header in rows.headers if re.fullmatch("[A-Z]{2}", header)]

    def is_region(column: int) -> bool:
        header = rows.header(column)
        # Among other states' initials, ID is Idaho and HI is Hawaii.
        if header in initials and len(initials) > 4:
            return bool(rows.apply(column, is_number).any())
        is_other = denominator(header) or _NOT_A_REGION.search(words(header))
        # A running total under the disease's name is read as one.
        is_other = is_other and not (disease(header) and "cumulative" in words(header))
        is_code = (
            len(rows) > 20 and len(cells := rows.distinct(column)[1]) == 1 and cells[0] not in ("0", 0.0)
        )
        return not (is_other or is_code or header == "...1" or rows.counts_rows(column)) and bool(
            rows.apply(column, is_number).any()
        )

    regions = [column for column in rows.other_columns() if is_region(column)]
    columns = {
        name: [rows.place(name)]
        if name in rows
        else [at for at in regions if disease(rows.header(at)) == name]
        for name in ("varicella", "zoster")
    }
    if "varicella" in rows and not disease(rows.header("varicella")) and len(regions) > 1:
        rows.note(f"only '{rows.header('varicella')}' was read as varicella cases, and no other column.")
    if not columns["varicella"]:
        is_lone = len(regions) == 1 and not is_total(rows.header(regions[0]))
        if is_lone or not regions or columns["zoster"] or month_number(rows.header(regions[0])):
            raise rows.lacks("varicella")
        columns["varicella"] = regions
    return columns


def read_counts(rows: Rows, name: str, columns: list[int]) -> tuple[int, FloatArray]:
    """A column for messages, and the disease's counts: its own column, a total, or the sum of regions."""
    if name in rows:
        return rows.place(name), _counts(rows, columns)[0]
    totals = [column for column in columns if is_total(rows.header(column)) or len(columns) == 1]
    if len(totals) == 1:
        rows.note(f"the column '{rows.header(totals[0])}' was read as {name} cases.")
        return totals[0], _counts(rows, totals)[0]
    if totals:
        raise rows.lacks(name, "More than one column is a total.")
    counts = _counts(rows, columns)
    largest = int(np.nansum(counts, axis=1).argmax())
    known = ~np.isnan(counts).any(axis=0)
    if len(columns) > 2 and known.any() and (2 * counts[largest] == counts.sum(axis=0))[known].all():
        rows.note(
            f"'{rows.header(columns[largest])}' is the sum of the other columns, and was read as {name} "
            "cases."
        )
        return columns[largest], counts[largest]
    _refuse_related_columns(rows, name, columns, counts[:, known])
    if unused := [at for at in rows.other_columns() if at not in columns and rows.apply(at, is_number).any()]:
        rows.note(f"these columns were not taken for regions: {', '.join(map(rows.header, unused[:30]))}.")
    names = ", ".join(rows.header(column) for column in columns[:30])
    rows.note(
        f"{len(columns)} columns were added up as the {name} cases of regions: {names}. "
        f"To read one alone, use --column {name}=HEADER."
    )
    return columns[largest], counts.sum(axis=0)


def _refuse_related_columns(rows: Rows, name: str, columns: list[int], counts: FloatArray) -> None:
    """Regions vary apart. An estimate stays midway between its bounds, and a subtotal equals its parts."""
    if counts.shape[1] < 12 or len(columns) > 30:
        return
    order = [at for at in np.argsort(counts.sum(axis=1)) if np.median(counts[at]) >= 20]
    for low, middle, high in combinations(order, 3):
        first, second, third = (f"'{rows.header(columns[at])}'" for at in (low, middle, high))
        if (counts[low] + counts[middle] == counts[high]).all():
            raise rows.lacks(
                name, f"{third} is the sum of {first} and {second}, so the columns cannot be added up."
            )
        if (np.abs(counts[low] + counts[high] - 2 * counts[middle]) <= 2).all() and (
            counts[low] < counts[high]
        ).all():
            raise rows.lacks(
                name, f"{first} and {third} look like the bounds of {second}, and not like regions."
            )


def _counts(rows: Rows, columns: list[int]) -> FloatArray:
    """By (column, row). Where there are small counts but never a 0, the publisher leaves zeros blank."""
    if any(rows.apply(column, is_suppressed).any() for column in columns):
        rows.note("suppressed counts, such as <5, are treated as missing, not as zero.")
    counts = np.stack([rows.numbers(column, whole=True, missing=True) for column in columns])
    if rows.blanks is not None or (counts == 0).any() or (counts == 1).sum() < 3:
        return counts
    is_small = (counts <= _SMALL_COUNT).any(axis=1, keepdims=True)
    zeros = np.stack([rows.apply(column, is_blank) for column in columns]) & is_small
    if zeros.any():
        rows.note(
            f"no count is written as 0, so {zeros.sum():,} blanks among small counts were read as 0. "
            "If they are not known, use --blanks missing."
        )
    return np.where(zeros, 0, counts)
