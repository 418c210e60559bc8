"""The rows to count in exports of cases from the CDC, ECDC and Project Tycho, and running totals."""

import re

import numpy as np
import pandas as pd

from vzvjax.core.ages import FloatArray
from vzvjax.io.tables.choice import refuse_several
from vzvjax.io.tables.headers import find_header, words
from vzvjax.io.tables.periods import Dates, Period
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import show
from vzvjax.io.tables.strata import label_columns

_CUMULATIVE = re.compile(r"[ck]umul|\bcum\b|\bytd\b|year to date|running total")
# From the widest. The CDC lists the nation, its divisions and its states in one column.
_CDC_NATION = ("total", "united states", "us residents", "u s residents")
_CDC_DIVISION = re.compile(
    r"new england|(mid(dle)?|s(outh)?) atlantic|[ew](ast|est)? [ns](orth|outh)? central|mountain|pacific"
    r"|.*territories"
)


def read_publishers_rows(rows: Rows) -> None:
    for header, read in (("PeriodStartDate", _tycho), ("Reporting Area", _cdc), ("NumValue", _ecdc)):
        if find_header(rows.headers, header) is not None:
            read(rows)
    _drop_running_totals(rows)


def _labels(rows: Rows, header: str) -> np.ndarray:
    column = find_header(rows.headers, header)
    if column is None:
        return np.full(len(rows), "", dtype=object)
    return rows.apply(column, lambda cell: "" if show(cell) == "NA" else words(show(cell)), object)


def _leave_out_if_others(rows: Rows, unwanted: np.ndarray, why: str) -> None:
    if not unwanted.all():
        rows.leave_out(unwanted, why)


def _tycho(rows: Rows) -> None:
    rows.leave_out(_labels(rows, "Fatalities") == "1", "of deaths")
    _drop_running_totals(rows)
    for header in ("CityName", "Admin2Name"):
        _leave_out_if_others(
            rows, _labels(rows, header) != "", "of cities or counties, which their states include,"
        )
    end = find_header(rows.headers, "PeriodEndDate")
    if is_cumulative(rows) and end is not None:
        # A running total's period starts with the year, so only its end says which week it is.
        rows.ignore([rows.place("date")])
        rows.places["date"] = end
    elif end is not None:
        rows.ignore([end])
    rows.ignore([at for at in rows.other_columns() if rows.header(at) in ("SourceName", "Admin1ISO", "DOI")])


def _cdc(rows: Rows) -> None:
    areas = _labels(rows, "Reporting Area")
    area = find_header(rows.headers, "Reporting Area")
    if nation := next((name for name in _CDC_NATION if name in areas), None):
        rows.leave_out(areas != nation, "of parts of the nation")
    else:
        is_division = np.array([bool(_CDC_DIVISION.fullmatch(name)) for name in areas])
        _leave_out_if_others(rows, is_division, "of divisions, which repeat their states,")
    if (
        "varicella" in rows
        and (flag := find_header(rows.headers, f"{rows.header('varicella')}, flag")) is not None
    ):
        # A dash means no cases. The other flags mean that the count is not known.
        rows.cells[rows.cells[:, flag] == "-", rows.place("varicella")] = "0"
        rows.blanks = rows.blanks or "missing"
    rows.ignore([at for at in rows.other_columns() if at != area and words(rows.header(at)) != "label"])


def _ecdc(rows: Rows) -> None:
    refuse_several(
        rows, [at for at in rows.other_columns() if rows.header(at) in ("RegionName", "RegionCode")]
    )
    indicator = _labels(rows, "Indicator")
    if (is_count := np.isin(indicator, ("reported cases", "reported confirmed cases"))).any():
        rows.leave_out(~is_count, "of other indicators than reported cases")
    rows.blanks = rows.blanks or "missing"
    rows.ignore([at for at in rows.other_columns() if rows.header(at) == "TxtValue"])


def _running_rows(rows: Rows) -> np.ndarray:
    """Which rows a column marks as running totals, by saying so or by a 1 under a header that does."""
    running = np.zeros(len(rows), dtype=bool)
    for column in rows.other_columns():
        labels = {words(show(cell)) for cell in rows.distinct(column)[1][:10]}
        if _CUMULATIVE.search(words(rows.header(column))) and labels <= {
            "0",
            "1",
            "true",
            "false",
            "yes",
            "no",
        }:
            running |= rows.apply(column, lambda cell: words(show(cell)) in ("1", "true", "yes"))
        elif len(labels) < 10:
            running |= rows.apply(column, lambda cell: bool(_CUMULATIVE.search(words(show(cell)))))
    return running


def _drop_running_totals(rows: Rows) -> None:
    running = _running_rows(rows)
    for name in {"date", "week", "month"} & rows.places.keys():
        running |= rows.apply(name, lambda cell: bool(_CUMULATIVE.search(words(show(cell)))))
    _leave_out_if_others(rows, running, "of running totals")


def is_cumulative(rows: Rows, column: str | int | None = None) -> bool:
    says_so = column is not None and _CUMULATIVE.search(words(rows.header(column)))
    return bool(says_so or _running_rows(rows).all())


def new_cases(rows: Rows, column: str | int, counts: FloatArray, days: Dates, period: Period) -> FloatArray:
    """Each period's own cases. A running total says so, or falls only at each new year."""
    if period == "month":
        steps, opens_year = days.astype(int), days.astype(int) % 12 == 0
    else:
        middles = days + np.timedelta64(3, "D")
        steps, opens_year = days.astype(int) // 7, (middles - middles.astype("datetime64[Y]")).astype(int) < 7
    labels = [
        at
        for at in label_columns(rows)
        if len(rows.distinct(at)[1]) < len(rows) and at != rows.places.get("year")
    ]
    labels = labels if len(np.unique(steps)) < len(rows) else []
    by_time = pd.DataFrame({"count": counts, "step": steps}).sort_values("step", kind="stable")
    series = [rows.distinct(at)[0][by_time.index] for at in labels] or [np.zeros(len(rows))]
    change, elapsed = by_time.groupby(series).diff().sort_index().to_numpy().T
    change = np.where(elapsed == 1, change, np.nan)

    if not is_cumulative(rows, column):
        within, between = (change[which & ~np.isnan(change)] for which in (~opens_year, opens_year))
        if len(within) < 20 or np.mean(within < 0) > 0.02 or np.mean(within > 0) < 0.5:
            return counts
        if not (len(between) and (change < -counts)[opens_year & ~np.isnan(change)].all()):
            rows.note(
                f"'{rows.header(column)}' hardly ever falls. If it is a running total, add (cumulative) to "
                "its header."
            )
            return counts
    rows.note(f"'{rows.header(column)}' is a running total, so each {period}'s cases were taken as its rise.")
    fresh = np.where(opens_year & ~(change >= 0), counts, change)
    if corrections := int((fresh < 0).sum()):
        rows.note(
            f"the running total falls in {corrections:,} rows. These corrections are treated as missing."
        )
    return np.where(fresh < 0, np.nan, fresh)
