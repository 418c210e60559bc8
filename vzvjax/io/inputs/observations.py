"""Counts or serology by year and age, as `calibrate` takes them."""

import re
from dataclasses import dataclass, fields

import numpy as np

from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.io.inputs.serology import SEROLOGY_COLUMNS, serology_from_rows
from vzvjax.io.tables.age_bands import AGE_COLUMNS, age_column, drop_unknown_ages, fold_oldest, pool_by_age
from vzvjax.io.tables.headers import YEAR, Column, denominator, is_total, words
from vzvjax.io.tables.numbers import is_missing, is_suppressed
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, show
from vzvjax.io.tables.strata import pool
from vzvjax.io.tables.subjects import keep_disease
from vzvjax.io.tables.summary_bands import drop_summary_bands
from vzvjax.io.tables.table import TableLike, read_table, second_table

_YEAR = Column(
    "year", f"{YEAR.synonyms}, years, season, survey, survey year", False, f"{YEAR.fallbacks}, period"
)
_OF_DISEASE = {
    "varicella": "varicella, varicella cases, chickenpox, chickenpox cases",
    "zoster": "zoster, zoster cases, hz, hz cases, herpes zoster, shingles, shingles cases",
}
_CASES = (
    "case, reported, reported cases, notifications, notified cases, admissions, hospitalisations, "
    "hospitalizations, visits, consultations, episodes, events, observed, casos, cas, falle, anzahl"
)
_PEOPLE = Column(
    "person_years",
    "population, pop, population size, poblacion, person year, person yrs, pyrs, py, person time",
    required=False,
    fallbacks="denominator, at risk, enrolled",
)
_RATES = (
    # The first lets a path state the unit of a header that does not, as in cases.csv#rate_per_100000=Tasa.
    Column("rate_per_100000", required=False, rate=True),
    Column(
        "rate", "incidence, incidence rate, rates, cases, crude rate, notification rate", False, rate=True
    ),
)
_RATE_AGREES = 0.15
_SPAN = re.compile(r"(\d{4})(?:\.0|\s*(/|[-–—_]|to)\s*(\d{2}|\d{4}))?\*?")
_FIRST_YEAR, _LAST_YEAR, _LONGEST_SPAN = 1800, 2200, 30
# A published total may hold cases of unknown age, or be rounded apart from its parts.
_TOTAL_AGREES = 0.05
_WITHIN_A_YEAR = {"month": 12, "week": 52, "quarter": 4}


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows for the times `first <= t < last` and the ages `lower <= age < upper`.

    `size` is the number tested, or the person-years, which are NaN where the table gives none.
    """

    first: FloatArray
    last: FloatArray
    lower: FloatArray
    upper: FloatArray
    observed: FloatArray
    size: FloatArray
    notes: tuple[str, ...] = ()
    sha256: str = ""

    def columns(self) -> dict[str, FloatArray]:
        return {each.name: getattr(self, each.name) for each in fields(self)[:-2]}


def read_observations(table: TableLike, outcome: str = "varicella") -> Observations:
    """Read `year,age,cases[,population]` of `varicella` or `zoster`, or `year,age,positive,tested`.

    Without ages, or with the age `all`, a count is of all ages. A year may be a span, as in 1999-2000.
    """
    with second_table(table):
        if outcome == "serology":
            rows = read_table(table, [_YEAR, *SEROLOGY_COLUMNS])
        else:
            cases = Column("cases", f"{_OF_DISEASE[outcome]}, {_CASES}", False, "count, n, number, value")
            rows = read_table(table, [_YEAR, *AGE_COLUMNS, cases, _PEOPLE, *_RATES], values="cases")
            _keep_usable_counts(rows, outcome)
        spans, periods = _spans(rows), []
        for first, last in np.unique(spans, axis=0):
            part = rows.part((spans == (first, last)).all(axis=1))
            found = _serology(part) if outcome == "serology" else _counts(part, last - first)
            periods.append(np.broadcast_arrays(first, last, *found))
    first, last, lower, upper, observed, size = (
        np.concatenate(each).astype(float) for each in zip(*periods, strict=True)
    )
    return Observations(first, last, lower, upper, observed, size, tuple(rows.notes), rows.sha256)


def _span(cell: Cell) -> tuple[float, float, bool]:
    """Its first year, its last, and whether it is written as a season."""
    if not (found := _SPAN.fullmatch(show(cell).strip())):
        return np.nan, np.nan, False
    first, end = int(found[1]), found[3] or found[1]
    last = int(end) if len(end) == 4 else first + (int(end) - first) % 100
    is_valid = _FIRST_YEAR <= first <= last <= min(first + _LONGEST_SPAN, _LAST_YEAR)
    return (first, last, found[2] == "/") if is_valid else (np.nan, np.nan, False)


def _spans(rows: Rows) -> FloatArray:
    """Each row's `first <= t < last`."""
    rows.refuse(rows.apply("year", is_missing), "year", "the year is missing. Fill it in, or delete the row.")
    first, last, has_slash = rows.apply("year", _span, float).T
    rows.refuse(
        np.isnan(first),
        "year",
        "'{}' is not a year. Write 2015, or 1999-2000. Add up weeks or months by year.",
    )
    is_pair = last == first + 1
    # Pairs of years that share a year can only be seasons.
    are_seasons = np.isin(last[is_pair], first[is_pair]).any() or words(rows.header("year")) == "season"
    is_season = is_pair & (are_seasons | (has_slash > 0))
    for which, meaning in (
        (is_season, "a season from July to June"),
        (~is_season & (last > first), "whole years, both included"),
    ):
        if which.any():
            rows.note(f"a year such as {rows.text('year')[which.argmax()]} was read as {meaning}.")
    spans = np.column_stack([first + is_season / 2, last + 1 - is_season / 2])
    different = np.unique(spans, axis=0)
    for span in different[1:][different[1:, 0] < different[:-1, 1]]:
        rows.refuse(
            (spans == span).all(axis=1), "year", "{} overlaps the years of another row. Give each year once."
        )
    return spans


def _serology(rows: Rows) -> tuple[FloatArray, ...]:
    if "age" in rows and not (is_all := rows.apply("age", is_total)).all():
        rows.keep(~is_all)
    read = serology_from_rows(rows)
    # The model has whole years of age, so exact ages are pooled within them.
    lower = np.where(read.lower == read.upper, np.minimum(np.floor(read.lower), N_AGES - 1), read.lower)
    upper = np.where(read.lower == read.upper, lower + 1, read.upper)
    bands, codes = np.unique(np.column_stack([lower, upper]), axis=0, return_inverse=True)
    sums = (np.bincount(codes.ravel(), each).astype(float) for each in (read.positive, read.tested))
    return *bands.T, *sums


def _rate_column(rows: Rows) -> str | None:
    return next((each.name for each in _RATES if each.name in rows), None)


def _keep_usable_counts(rows: Rows, disease: str) -> None:
    counted = "cases" if "cases" in rows else _rate_column(rows)
    if counted is None or (counted != "cases" and "person_years" not in rows):
        raise rows.lacks("cases", "A column such as 'rate per 100000' also does, with a population.")
    keep_disease(rows, disease)
    if "age" in rows or "age_from" in rows:
        drop_unknown_ages(rows)
    else:
        rows.note("there is no column of ages, so each row was read as all ages together.")
    rows.leave_out(rows.apply(counted, is_suppressed), "with a suppressed count, which is not a zero,")
    if rows.blanks == "missing":
        rows.leave_out(rows.apply(counted, is_missing), "with no count")
    for column in rows.other_columns():
        if (unit := words(rows.header(column))) in _WITHIN_A_YEAR and "year" in rows:
            raise rows.error(
                0,
                column,
                f"these counts are by {unit}. Add them up by year, and leave out years that are not whole.",
            )


def _counts(rows: Rows, years: float) -> tuple[FloatArray, ...]:
    """One period's bands, cases and person-years."""
    has_ages = "age" in rows or "age_from" in rows
    is_all = rows.apply(age_column(rows), is_total) if has_ages else np.ones(len(rows), bool)
    if is_all.all():
        cases, size = pool(rows, "year", np.zeros(len(rows), int), np.column_stack(_values(rows, years))).T
        return np.zeros(1), np.full(1, float(N_AGES)), cases, size
    totals, rows = rows.part(is_all), rows.part(~is_all)
    drop_summary_bands(rows, "cases" if "cases" in rows else "person_years")
    lower, upper, sums = fold_oldest(pool_by_age(rows, _values(rows, years)))
    if len(totals) == 1 and "cases" in rows:
        total = totals.numbers("cases", whole=True, missing=True)[0]
        if abs(total - sums[:, 0].sum()) > _TOTAL_AGREES * total:
            rows.note(
                f"the total in row {totals.lines[0]} is {total:,.0f}, but the ages that were used add up to "
                f"{sums[:, 0].sum():,.0f}."
            )
    if len(lower) > 2 and (upper - lower == 1)[:-1].all() and (np.diff(lower)[1:] >= 4).all():
        example = f"{lower[1]}-{lower[2] - 1}"
        raise rows.error(
            0,
            age_column(rows),
            f"the ages {lower[0]}, {lower[1]}, {lower[2]} could be single years or bands. Write bands as "
            f"{example}.",
        )
    return lower.astype(float), upper.astype(float), *sums.T


def _values(rows: Rows, years: float) -> tuple[FloatArray, FloatArray]:
    if "person_years" not in rows:
        return rows.numbers("cases", whole=True), np.full(len(rows), np.nan)
    is_time = re.search(r"person (years?|yrs|time)|^py", words(rows.header("person_years")))
    size = rows.numbers("person_years", people=True) * (1 if is_time else years)
    cases = _cases(rows, size)
    rows.refuse(
        (cases > np.maximum(size, 3)) | (size == 0),
        "person_years",
        "{} people cannot have had that many cases. Check that the columns are not swapped, and add "
        "(thousands) to a header that is in thousands.",
    )
    return cases, size


def _cases(rows: Rows, size: FloatArray) -> FloatArray:
    """From their own column or from a rate. Where the table has both, they must agree."""
    column = _rate_column(rows)
    if column is None or (
        "cases" in rows
        and (column in rows.doubts or re.search("adjust|standard", words(rows.header(column))))
    ):
        return rows.numbers("cases", whole=True)
    # `Rows.numbers` applies a unit that the header states.
    unit = 1 if denominator(rows.header(column)) else denominator(column) or denominator(rows.title)
    implied = rows.numbers(column, missing="cases" in rows) / (unit or 1) * size
    if "cases" not in rows:
        if unit is None:
            raise rows.error(
                0, column, "the rate has no unit. Put it in the header, as in 'rate per 100000'."
            )
        rows.note(
            f"cases were worked out from '{rows.header(column)}' and '{rows.header('person_years')}', and "
            "rounded. Intervals are too narrow if the rates come from fewer people than these."
        )
        return implied.round()
    cases = rows.numbers("cases", whole=True)
    if unit is None and np.nansum(implied) > 0 and cases.any():
        # A rate with no stated unit may be per any power of ten.
        implied /= 10 ** np.round(np.log10(np.nansum(implied) / cases.sum()))
    # Small rates are printed with few digits, so a row may be out by a little of the largest.
    slack = _RATE_AGREES * cases + 0.5 + 0.01 * size * np.max(cases / np.maximum(size, 1))
    rows.refuse(
        np.abs(implied - cases) > slack,
        column,
        f"{{}} contradicts '{rows.header('cases')}' over '{rows.header('person_years')}'. Correct the row or "
        "the units, or delete one of the three columns.",
    )
    return cases
