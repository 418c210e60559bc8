"""Reported cases by month or week, and births by year."""

import re
from dataclasses import dataclass

import numpy as np

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError
from vzvjax.io.inputs.case_columns import columns_by_disease, read_counts
from vzvjax.io.inputs.case_layouts import new_cases, read_publishers_rows
from vzvjax.io.inputs.population_scale import count_people
from vzvjax.io.tables.dates import week_number
from vzvjax.io.tables.headers import YEAR, Column, words
from vzvjax.io.tables.numbers import is_blank
from vzvjax.io.tables.periods import Dates, Period, read_dates
from vzvjax.io.tables.rows import BoolArray, Rows
from vzvjax.io.tables.sheets import show
from vzvjax.io.tables.strata import pool
from vzvjax.io.tables.subjects import disease
from vzvjax.io.tables.table import TableLike, read_table, second_table

_CASE_COLUMNS = (
    Column(
        "date",
        "dates, datum, fecha, year month, month year, year week, week start, week starting, week "
        "beginning, week ending, week end, week ending date, report date, start date, period start date, "
        "meldejahr und woche, meldejahr und monat, year and week of notification",
        required=False,
        fallbacks="time, period, time period",
    ),
    YEAR,
    Column("month", "mon, mo, month name, maand, monat, meldemonat, mois, mes, mese", required=False),
    Column(
        "week",
        "wk, iso week, epi week, mmwr week, epidemiological week, week number, week no, reporting week, "
        "week of notification, woche, kw, kalenderwoche, meldewoche, semaine, semana, semana epidemiologica, "
        "settimana, uge, uke, vecka, viikko, tydzien",
        required=False,
        fallbacks="se, sem",
    ),
    Column(
        "varicella",
        "chickenpox, varicella cases, chickenpox cases, waterpokken, windpocken, varicelle, varicela, "
        "varicela cases, varicella current week, varicella morbidity current week, varicella disease "
        "current week, varicella chickenpox current week",
        required=False,
        fallbacks="cases, count, n, notifications, reports, reported cases, new cases, weekly count, "
        "value, current week, count value, num value, obs value, inc, fallzahl, falle, anzahl, casos, cas, "
        "casi, aantal",
    ),
    Column(
        "zoster",
        "shingles, herpes zoster, hz, zoster cases, shingles cases, herpes zoster cases",
        required=False,
    ),
    Column(
        "cumulative",
        "cumulative cases, cum cases, cases cumulative, cases ytd, ytd, year to date",
        required=False,
    ),
)
_BIRTH_COLUMNS = (
    Column("year", YEAR.synonyms, fallbacks="time, date, time period"),
    Column("births", "live births, birth, newborns", required=False),
    Column("population", "pop, people, inhabitants, population size, mid year population, tpopulation1july"),
    Column("birth_rate", "cbr, crude birth rate, births", required=False, rate=True),
)


@dataclass(frozen=True, eq=False)
class CaseSeries:
    """Every month or week from first to last. `counts` has `varicella`, maybe `zoster`; a gap is NaN."""

    dates: Dates
    period: Period
    counts: dict[str, FloatArray]
    notes: tuple[str, ...] = ()
    sha256: str = ""


@dataclass(frozen=True, eq=False)
class Births:
    """Every year from the first to the last."""

    year: IntArray
    births: FloatArray
    population: FloatArray
    notes: tuple[str, ...] = ()
    sha256: str = ""


def read_cases(table: TableLike) -> CaseSeries:
    """Read `date,varicella[,zoster]`, or a date and a column of varicella cases for each region."""
    rows = read_table(table, _CASE_COLUMNS, values="varicella")
    if "cumulative" in rows and "varicella" not in rows:
        rows.places["varicella"] = rows.places.pop("cumulative")
    read_publishers_rows(rows)
    _drop_unused_cells(rows)
    column, days, period = read_dates(rows)
    if period == "month":
        days = days.astype("datetime64[M]")
    elif re.search(r"\bend(ing)?\b|enddate", words(rows.header(column))):
        days = days - np.timedelta64(6, "D")
    step = np.timedelta64(7, "D") if period == "week" else np.timedelta64(1, "M")
    every = np.arange(days.min(), days.max() + step, step)

    by_name = {}
    for name, (chosen, values) in _series(rows, days, period).items():
        present, groups, sizes = np.unique(days[chosen], return_inverse=True, return_counts=True)
        sums = pool(rows.part(chosen), column, groups, values[chosen, None])
        by_name[name] = np.full(len(every), np.nan)
        by_name[name][np.searchsorted(every, present)] = sums[:, 0]
        if (short := sizes < sizes.max()).any():
            rows.note(
                f"{short.sum():,} {period}s have fewer rows than others. "
                "Their absent rows were taken as no cases."
            )
        gaps = np.isnan(by_name[name])
        if gaps.any():
            rows.note(
                f"{gaps.sum():,} of {len(gaps):,} {period}s have no count of {name}, the first being "
                f"{every[gaps.argmax()]}. They are treated as missing, not as zero."
                + " If blanks are zeros, use --blanks zero."
                * (rows.blanks is None and bool(np.isnan(values).any()))
            )
    if np.isnan(by_name["varicella"]).all():
        raise InputError(
            f"{rows.name} has no {period} with a whole count of varicella. Fill in the blank cells, or if "
            "they are zeros use --blanks zero."
        )
    return CaseSeries(every.astype("datetime64[D]"), period, by_name, tuple(rows.notes), rows.sha256)


def _drop_unused_cells(rows: Rows) -> None:
    """A table of years by weeks has cells for a week 53 that most years lack, and for weeks yet to come."""
    if "varicella" not in rows:
        return
    blank = rows.apply("varicella", is_blank)
    if "week" in rows and "year" in rows:
        is_53 = rows.apply("week", lambda cell: week_number(show(cell)) == 53)
        is_zero = rows.apply("varicella", lambda cell: show(cell) == "0")
        rows.keep(~(is_53 & (blank | (is_zero & (rows.across is not None)))))
    if rows.across:
        days, blank = read_dates(rows)[1], rows.apply("varicella", is_blank)
        rows.keep(~blank if blank.all() else (days >= days[~blank].min()) & (days <= days[~blank].max()))


def _series(rows: Rows, days: Dates, period: Period) -> dict[str, tuple[BoolArray, FloatArray]]:
    """For each disease, its rows and the counts. A disease has a column, or is named in one."""
    columns = columns_by_disease(rows)

    def counts_of(name: str) -> FloatArray:
        return new_cases(rows, *read_counts(rows, name, columns[name]), days, period)

    counts = counts_of("varicella")
    every_row = np.ones(len(rows), dtype=bool)
    for column in rows.other_columns():
        diseases = rows.apply(column, disease, object)
        if (diseases == "varicella").any() and not (diseases == "varicella").all():
            if (rows.cells[:, column] == "").any():
                continue
            if (diseases == "").any():
                rows.note(
                    f"rows whose '{rows.header(column)}' is neither varicella nor zoster were left out."
                )
            return {name: (diseases == name, counts) for name in ("varicella", "zoster") if name in diseases}
    zoster = {"zoster": (every_row, counts_of("zoster"))} if columns["zoster"] else {}
    return {"varicella": (every_row, counts), **zoster}


def read_births(table: TableLike) -> Births:
    """Read `year,births,population`. Years that are skipped are interpolated."""
    with second_table(table):
        return _births(read_table(table, _BIRTH_COLUMNS))


def _births(rows: Rows) -> Births:
    years = rows.numbers("year", whole=True, low=1800, high=2200).astype(np.int64)
    population = count_people(rows, ["population"])
    if "births" not in rows and "birth_rate" in rows:
        # A crude birth rate is per 1,000 by convention.
        rate = rows.numbers("birth_rate")
        births = population * (rate / 1000 if rate.min() > 1 else rate)
        rows.note(f"births were worked out from '{rows.header('birth_rate')}' and the population.")
    else:
        births = rows.numbers("births", people=True)
    rows.refuse(population == 0, "population", "the population is 0. Give the number of people.")
    rows.refuse(
        (births > 0.2 * population) | (births < 1e-4 * population),
        "population",
        "the births are not plausible for {} people. Give both as numbers of people, in the right columns.",
    )
    if "births" in rows and "birth_rate" in rows:
        rate = rows.numbers("birth_rate", missing=True)
        rate = rate / 1000 if (rate > 1).any() else rate
        rows.refuse(
            np.abs(rate * population - births) > 0.2 * births,
            "birth_rate",
            "{} contradicts the births over the population. Correct the row, or delete one of the three "
            "columns.",
        )
    present, groups = np.unique(years, return_inverse=True)
    sums = pool(rows, "year", groups, np.stack([births, population], axis=1))
    every = np.arange(present[0], present[-1] + 1)
    if len(every) > len(present):
        rows.note(f"{len(every) - len(present)} years are absent, and were interpolated.")
    births, population = (np.interp(every, present, values) for values in sums.T)
    return Births(every, births, population, tuple(rows.notes), rows.sha256)
