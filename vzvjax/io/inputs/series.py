"""Reported cases by month or week, and births by year."""

import re
from dataclasses import dataclass, replace

import numpy as np

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError
from vzvjax.io.tables.dates import month_number
from vzvjax.io.tables.headers import Column, denominator, words
from vzvjax.io.tables.layout import is_total
from vzvjax.io.tables.numbers import is_number, is_suppressed
from vzvjax.io.tables.periods import Dates, Period, read_dates
from vzvjax.io.tables.rows import BoolArray, Rows
from vzvjax.io.tables.strata import pool
from vzvjax.io.tables.subjects import disease
from vzvjax.io.tables.table import TableLike, read_table, second_table

_YEAR = Column("year", "yr, iso year, calendar year, jaar, jahr, annee, ano", required=False)
_CASE_COLUMNS = (
    Column(
        "date",
        "dates, datum, fecha, year month, month year, year week, week start, week starting, "
        "week beginning, week ending, week end, report date, start date",
        required=False,
        fallbacks="time, period",
    ),
    _YEAR,
    Column("month", "mon, mo, month name, maand, monat, mois, mes", required=False),
    Column("week", "wk, iso week, epi week, week number, week no, woche, semaine", required=False),
    Column(
        "varicella",
        "chickenpox, varicella cases, chickenpox cases, waterpokken, windpocken, varicelle, varicela",
        required=False,
        fallbacks="cases, count, n, notifications, reports, reported cases, value",
    ),
    Column(
        "zoster",
        "shingles, herpes zoster, hz, zoster cases, shingles cases, herpes zoster cases",
        required=False,
    ),
)
_BIRTH_COLUMNS = (
    Column("year", _YEAR.synonyms, fallbacks="time, date"),
    Column("births", "live births, birth, newborns", required=False),
    Column("population", "pop, people, inhabitants, population size, mid year population"),
    Column("birth_rate", "cbr, crude birth rate, births", required=False, rate=True),
)
# Words in the header of a column of numbers that is not a region.
_NOT_A_REGION = re.compile(
    r"\b(population|pop|births|deaths|rate|incidence|coverage|temperature|rainfall|id|index|unnamed|row|day"
    r"|quarter|age$|doses|hospitali[sz]ations|admissions|cumulative|mean|measles|mumps|rubella|pertussis)\b"
    r"|^(x|no|nr|number|obs)$"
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
    rows = _one_period_a_row(read_table(table, _CASE_COLUMNS))
    column, days, period = read_dates(rows)
    if period == "month":
        days = days.astype("datetime64[M]")
    elif re.search(r"\bend(ing)?\b", words(rows.header(column))):
        days = days - np.timedelta64(6, "D")
    step = np.timedelta64(7, "D") if period == "week" else np.timedelta64(1, "M")
    every = np.arange(days.min(), days.max() + step, step)

    by_name = {}
    for name, (chosen, values) in _series(rows).items():
        present, groups, sizes = np.unique(days[chosen], return_inverse=True, return_counts=True)
        part = replace(rows, cells=rows.cells[chosen], lines=rows.lines[chosen])
        by_name[name] = np.full(len(every), np.nan)
        by_name[name][np.searchsorted(every, present)] = pool(part, column, groups, values[chosen, None])[
            :, 0
        ]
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
            )
    if np.isnan(by_name["varicella"]).all():
        raise InputError(
            f"{rows.name} has no {period} with a whole count of varicella. Fill in the blank cells."
        )
    return CaseSeries(every.astype("datetime64[D]"), period, by_name, tuple(rows.notes), rows.sha256)


def _one_period_a_row(rows: Rows) -> Rows:
    """Unfold a table of years by months, or of months or weeks by years."""
    if len(rows.places) != 1:
        return rows
    (down,) = rows.places
    across = "month" if down == "year" else "year"
    labels = month_number if across == "month" else re.compile(r"(19|20)\d\d").fullmatch
    columns = [at for at in rows.other_columns() if labels(rows.header(at))]
    if len(columns) < 2 or down not in ("year", "month", "week"):
        return rows
    cells = [[row[rows.place(down)], rows.header(at), row[at]] for row in rows.cells for at in columns]
    names = [down, across, "varicella"]
    rows = replace(
        rows,
        headers=[rows.header(down), across, "varicella"],
        places={name: at for at, name in enumerate(names)},
        cells=np.array(cells, dtype=object),
        lines=rows.lines.repeat(len(columns)),
    )
    # Most years have no week 53, and the last year may not be over.
    rows.keep(rows.cells[:, 2] != "")
    return rows


def _series(rows: Rows) -> dict[str, tuple[BoolArray, FloatArray]]:
    """For each disease, its rows and the counts. A disease has a column, or is named in one."""
    columns = _columns_by_disease(rows)
    counts = _sum_of_regions(rows, "varicella", columns["varicella"])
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
    zoster = (
        {"zoster": (every_row, _sum_of_regions(rows, "zoster", columns["zoster"]))}
        if columns["zoster"]
        else {}
    )
    return {"varicella": (every_row, counts), **zoster}


def _counts(rows: Rows, column: str | int) -> FloatArray:
    if rows.apply(column, is_suppressed).any():
        rows.note("suppressed counts, such as <5, are treated as missing, not as zero.")
    return rows.numbers(column, whole=True, missing=True)


def _columns_by_disease(rows: Rows) -> dict[str, list[int]]:
    """Our own column, or those whose headers name the disease, or for varicella those of regions."""

    def is_region(column: int) -> bool:
        header = rows.header(column)
        is_other = denominator(header) or _NOT_A_REGION.search(words(header))
        return not (is_other or header == "...1" or rows.counts_rows(column)) and bool(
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


def _sum_of_regions(rows: Rows, name: str, columns: list[int]) -> FloatArray:
    if name in rows:
        return _counts(rows, name)
    totals = [column for column in columns if is_total(rows.header(column)) or len(columns) == 1]
    if len(totals) == 1:
        rows.note(f"the column '{rows.header(totals[0])}' was read as {name} cases.")
        return _counts(rows, totals[0])
    if totals:
        raise rows.lacks(name, "More than one column is a total.")
    counts = np.stack([_counts(rows, column) for column in columns])
    largest = int(np.nansum(counts, axis=1).argmax())
    known = ~np.isnan(counts).any(axis=0)
    if len(columns) > 2 and known.any() and (2 * counts[largest] == counts.sum(axis=0))[known].all():
        rows.note(
            f"'{rows.header(columns[largest])}' is the sum of the other columns, "
            f"and was read as {name} cases."
        )
        return counts[largest]
    names = ", ".join(rows.header(column) for column in columns[:30])
    rows.note(
        f"{len(columns)} columns were added up as the {name} cases of regions: {names}. "
        f"To read one alone, use --column {name}=HEADER."
    )
    return counts.sum(axis=0)


def read_births(table: TableLike) -> Births:
    """Read `year,births,population`. Years that are skipped are interpolated."""
    with second_table(table):
        return _births(read_table(table, _BIRTH_COLUMNS))


def _births(rows: Rows) -> Births:
    years = rows.numbers("year", whole=True, low=1800, high=2200).astype(np.int64)
    population = rows.numbers("population", people=True)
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
    present, groups = np.unique(years, return_inverse=True)
    sums = pool(rows, "year", groups, np.stack([births, population], axis=1))
    every = np.arange(present[0], present[-1] + 1)
    if len(every) > len(present):
        rows.note(f"{len(every) - len(present)} years are absent, and were interpolated.")
    births, population = (np.interp(every, present, values) for values in sums.T)
    return Births(every, births, population, tuple(rows.notes), rows.sha256)
