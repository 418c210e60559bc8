"""A household study: the ratio of zoster in adults after a case of chickenpox at home to that without one."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import pandas as pd

from vzvjax.core.ages import N_AGES, FloatArray, IntArray
from vzvjax.core.errors import InputError, unknown
from vzvjax.io.tables.age_bands import AGE_COLUMNS, age_column, read_bands, refuse_overlaps
from vzvjax.io.tables.age_labels import parse_ages
from vzvjax.io.tables.headers import Column
from vzvjax.io.tables.numbers import is_missing
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import show
from vzvjax.io.tables.table import TableLike, as_table, read_table, second_table

# Each study's credit and rows.
BUILT_IN = {
    "forbes2020": (
        "Forbes et al. 2020 (BMJ 368:l6987, Table 3, CC BY), on 9,604 UK adults",
        (
            ("18-49", "[0,2)", 0.66, 0.61, 0.72),
            ("18-49", "[2,5)", 0.68, 0.62, 0.75),
            ("18-49", "[5,10)", 0.69, 0.60, 0.78),
            ("18-49", "[10,20)", 0.75, 0.63, 0.90),
            ("50+", "[0,2)", 0.72, 0.61, 0.83),
            ("50+", "[2,5)", 0.74, 0.63, 0.87),
            ("50+", "[5,10)", 0.70, 0.56, 0.86),
            ("50+", "[10,20)", 0.67, 0.48, 0.93),
        ),
    )
}


def _limit(name: str, others: str) -> Column:
    spellings = (
        "{0} limit, {0} bound, {0} ci, ci {0}, {0} 95, {0} 95 ci, 95 ci {0}, {0} cl, ratio {0}, irr {0}"
    )
    return Column(name, f"{spellings.format(name)}, {others}", required=False)


_COLUMNS = (
    *AGE_COLUMNS,
    Column(
        "years_since",
        "years since exposure, time since exposure, years after exposure, time after exposure, time since, "
        "months since exposure, months since, risk period, risk window, window, follow up",
        required=False,
        fallbacks="years, time, period",
    ),
    Column("years_from", "years since from, window start, from years, years start", required=False),
    Column("years_to", "years since to, window end, to years, years end", required=False),
    Column(
        "ratio",
        "irr, incidence ratio, incidence rate ratio, rate ratio, adjusted incidence ratio, adjusted irr, "
        "relative incidence, rr, relative risk, hr, hazard ratio",
        fallbacks="estimate",
    ),
    _limit("lower", "lcl, lci, ci low, conf low, low, lo, lb"),
    _limit("upper", "ucl, uci, ci high, conf high, high, hi, ub"),
    Column(
        "interval", "ci, 95 ci, 99 ci, 90 ci, confidence interval, 95 confidence interval", required=False
    ),
)
_NUMBER = r"(\d*[.,]?\d+)"
_ENDS = re.compile(rf"{_NUMBER} ?(?:[-–—;]|to|, ) ?{_NUMBER}[)\]]?$")
_BRACKETED = re.compile(rf"[\[(] ?{_NUMBER} ?(?:,|;|to|[-–]) ?{_NUMBER} ?[\])]")
# No exposure is known to change zoster tenfold, so a ratio beyond this is a percentage.
_HIGHEST_RATIO = 10.0
# An interval whose two halves differ by more than this factor on the log scale is not a ratio's.
_LOPSIDED = 2.0


@dataclass(frozen=True, eq=False)
class HouseholdData:
    """A row for each age group and window, in order. A window is `start <= years since exposure < end`."""

    age_lower: IntArray
    age_upper: IntArray
    start: FloatArray
    end: FloatArray
    ratio: FloatArray
    lower: FloatArray
    upper: FloatArray
    log_error: FloatArray  # the standard error of the ratio's logarithm
    credit: str
    notes: tuple[str, ...]
    sha256: str


def log_error(lower: FloatArray, upper: FloatArray, level: float = 0.95) -> FloatArray:
    """The standard error of a logarithm, from an interval."""
    return np.log(upper / lower) / (2 * NormalDist().inv_cdf((1 + level) / 2))


def read_household(table: TableLike) -> HouseholdData:
    """Read `age,years_since,ratio,lower,upper`, or take a built-in study by its name."""
    if isinstance(table, str) and table.lower() in BUILT_IN:
        credit, rows = BUILT_IN[table.lower()]
        frame = pd.DataFrame(rows, columns=["age", "years_since", "ratio", "lower", "upper"])
        return replace(_read(frame), credit=credit)
    with second_table(table):
        try:
            return _read(table)
        except InputError as error:
            if isinstance(table, str) and re.fullmatch(r"\w+", table):
                raise InputError(f"{unknown('household study', table, BUILT_IN)} {error}") from None
            raise


def _read(table: TableLike) -> HouseholdData:
    rows = read_table(table, _COLUMNS)
    is_baseline = rows.apply("ratio", lambda cell: bool(re.search(r"\bref|baseline", show(cell).lower())))
    rows.leave_out(is_baseline, "that the others are compared with")
    first_age, end_age = read_bands(rows)
    refuse_overlaps(rows, first_age, end_age)
    start, end = _windows(rows)
    order = np.lexsort((end, start, first_age))
    _refuse_overlapping_windows(rows, order, first_age, start, end)

    ratio = rows.numbers("ratio")
    rows.refuse(ratio == 0, "ratio", "a ratio of 0 has no logarithm. Join this window to its neighbour.")
    rows.refuse(ratio > _HIGHEST_RATIO, "ratio", "{} is not a ratio. For a fall of 30%, write 0.7.")
    lower, upper, column = _interval(rows)
    rows.refuse(lower >= upper, column, "the interval's lower end is not below its upper end. Correct it.")
    rows.refuse(lower == 0, column, "the interval starts at 0, so the ratio's logarithm has no error.")
    rows.refuse((ratio < lower) | (ratio > upper), "ratio", "the ratio {} lies outside its own interval.")
    below, above = np.log(ratio / lower), np.log(upper / ratio)
    if (lopsided := np.maximum(below, above) > _LOPSIDED * np.minimum(below, above) + 0.02).any():
        rows.note(
            f"the ratio in row {rows.lines[lopsided][0]} is far from the middle of its interval. Check it: "
            "only the interval's width is used."
        )
    stated = re.search(r"(?<!\d)(8\d|9\d) ?%", rows.header(column))
    errors = log_error(lower, upper, int(stated[1]) / 100 if stated else 0.95)
    ages = np.minimum([first_age, np.maximum(end_age, first_age + 1)], N_AGES).astype(np.int64)
    rows.refuse(ages[0] >= N_AGES, age_column(rows), "{} is beyond the model's oldest age, 100.")
    return HouseholdData(
        ages[0, order],
        ages[1, order],
        start[order],
        end[order],
        ratio[order],
        lower[order],
        upper[order],
        errors[order],
        as_table(table).name,
        tuple(rows.notes),
        rows.sha256,
    )


def _windows(rows: Rows) -> tuple[FloatArray, FloatArray]:
    if "years_since" not in rows and "years_from" in rows:
        column, start, last = "years_to", rows.numbers("years_from"), rows.numbers("years_to")
        is_plain = np.ones(len(rows), bool)
    else:
        column, (start, last, is_plain) = "years_since", _labelled_windows(rows)
    # Whether 2-5 takes in the fifth year is shown by where the next window starts.
    if np.isin(last[is_plain & (last > start)], start).any() or not np.isin(last[is_plain] + 1, start).any():
        end = last + (is_plain & (last == start))
        if is_plain.any() and not np.isin(end, start).any():
            rows.note("each window was read as ending at its second number: 0-2 is the first two years.")
    else:
        end = last + is_plain
    rows.refuse(end <= start, column, "the window {} ends before it starts. Swap its ends.")
    header = rows.header(column).lower()
    per_year = next((n for unit, n in (("month", 12), ("week", 52.18), ("day", 365.25)) if unit in header), 1)
    rows.refuse(
        end / per_year >= N_AGES, column, "{} is not a window in years. Give it an end, as in [10,20)."
    )
    return start / per_year, end / per_year


def _labelled_windows(rows: Rows) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """The two numbers of each label, and whether it is like 2-5, which leaves its end in doubt."""
    rows.refuse(rows.apply("years_since", is_missing), "years_since", "the window is missing. Fill it in.")
    codes, cells = rows.distinct("years_since")
    texts = [re.sub(r"^>=?|^≥", "", show(cell).lower()) for cell in cells]
    bands, notes = parse_ages(
        [text if re.search("[-–]|to", text) else c for c, text in zip(cells, texts, strict=True)]
    )
    for note in notes:
        rows.note(note.replace("ages", "windows"))
    windows = []
    for text, band in zip(texts, bands, strict=True):
        if ends := _BRACKETED.match(text):
            windows.append((*(float(end.replace(",", ".")) for end in ends.groups()), False))
        elif band is None:
            windows.append((np.nan, np.nan, False))
        else:
            if "month" in text or re.search(r"\dm\b", text):
                windows.append((np.nan, np.nan, False))
                continue
            says_end = bool(re.search("<|under|less|below", text)) or band[1] % 1 != 0
            windows.append((band[0], band[1] - (not says_end), not says_end))
    start, last, is_plain = np.array(windows)[codes].T
    rows.refuse(
        np.isnan(start),
        "years_since",
        "'{}' is not a window of years since exposure. Write it as [0,2) or [0.5,2), with an end.",
    )
    return start, last, is_plain.astype(bool)


def _refuse_overlapping_windows(
    rows: Rows, order: IntArray, age: FloatArray, start: FloatArray, end: FloatArray
) -> None:
    for earlier, row in pairwise(order):
        if age[row] == age[earlier] and start[row] < end[earlier]:
            raise rows.error(
                row,
                "years_since" if "years_since" in rows else "years_from",
                f"the window from {start[row]:g} to {end[row]:g} years overlaps that of row "
                f"{rows.lines[earlier]}, from {start[earlier]:g} to {end[earlier]:g}, so the same cases "
                "would count twice. Give each age group's years once, for all sexes together.",
            )


def _interval(rows: Rows) -> tuple[FloatArray, FloatArray, str]:
    """From two columns, from one such as `0.61 to 0.72`, or from brackets after the ratio."""
    if "lower" in rows or "upper" in rows:
        return rows.numbers("lower"), rows.numbers("upper"), "lower"
    column = "interval" if "interval" in rows else "ratio"
    found = [_ENDS.search(text) for text in rows.text(column)]
    if not any(found):
        raise rows.lacks("lower", "A ratio needs its 95% interval.")
    rows.refuse(np.array([ends is None for ends in found]), column, "'{}' has no interval like 0.61 to 0.72.")
    lower, upper = np.array(
        [[float(end.replace(",", ".")) for end in ends.groups()] for ends in found if ends]
    ).T
    return lower, upper, column
