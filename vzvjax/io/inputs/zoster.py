"""Zoster cases and person-years by age."""

import re
from dataclasses import dataclass

import numpy as np

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError
from vzvjax.io.tables.age_bands import (
    AGE_COLUMNS,
    drop_unknown_ages,
    fold_oldest,
    pool_by_age,
    read_bands,
    refuse_overlaps,
)
from vzvjax.io.tables.headers import Column, denominator, words
from vzvjax.io.tables.numbers import is_suppressed
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.subjects import keep_disease
from vzvjax.io.tables.table import TableLike, read_table

_COLUMNS = (
    *AGE_COLUMNS,
    Column(
        "cases",
        "case, zoster, zoster cases, hz, hz cases, herpes zoster, herpes zoster cases, shingles, "
        "shingles cases, events, episodes, incident cases, observed",
        required=False,
        fallbacks="count, n, number",
    ),
    Column(
        "person_years",
        "person year, person yrs, pyrs, pyr, py, pys, pyears, pyar, person time, person years at risk, "
        "years at risk, time at risk, exposure, follow up, patient years",
        fallbacks="population, pop, population size, denominator, at risk, persons, people, n",
    ),
    Column(
        "rate",
        "incidence, incidence rate, rates, ir, cases, zoster incidence, zoster rate, hz incidence, "
        "hz rate, crude rate",
        required=False,
        rate=True,
    ),
    # These two let --column state the unit of a header that does not.
    Column("rate_per_1000", required=False, rate=True),
    Column("rate_per_100000", required=False, rate=True),
)
# A tenth of people a year is five times the highest incidence seen in a general population.
_HIGHEST_PLAUSIBLE_RATE = 0.1


@dataclass(frozen=True, eq=False)
class ZosterData:
    """Counts for the classes `lower <= age < upper`, sorted by age."""

    lower: IntArray
    upper: IntArray
    cases: FloatArray
    person_years: FloatArray
    notes: tuple[str, ...] = ()
    sha256: str = ""


def read_zoster(table: TableLike) -> ZosterData:
    """Read `age,cases,person_years`, or a rate with a population."""
    rows = read_table(table, _COLUMNS)
    counted = next(
        (name for name in ("cases", "rate_per_1000", "rate_per_100000", "rate") if name in rows), None
    )
    if counted is None:
        raise rows.lacks("cases", "A column such as 'rate per 1000' also does.")
    _check_time_unit(rows)
    keep_disease(rows, "zoster")
    drop_unknown_ages(rows)
    refuse_overlaps(rows, *read_bands(rows))
    hidden = rows.apply(counted, is_suppressed) | rows.apply("person_years", is_suppressed)
    rows.leave_out(hidden, "with a suppressed count, which is not a zero,")
    person_years = rows.numbers("person_years", people=True)
    nobody = (person_years == 0) & ~(rows.numbers(counted, missing=True, people=counted == "cases") > 0)
    rows.leave_out(nobody, "with no person-years")
    person_years = person_years[~nobody]

    cases = (
        rows.numbers("cases", whole=True)
        if counted == "cases"
        else _cases_from_rate(rows, counted, person_years)
    )
    rows.refuse(
        (cases > np.maximum(person_years, 3)) | (person_years == 0),
        "person_years",
        "there are more cases than the {} person-years. Check that the columns are not swapped, "
        "and their units.",
    )
    lower, upper, sums = fold_oldest(pool_by_age(rows, [cases, person_years]))
    if (rate := sums[:, 0].sum() / sums[:, 1].sum()) > _HIGHEST_PLAUSIBLE_RATE:
        rows.note(
            f"'{rows.header(counted)}' and '{rows.header('person_years')}' give {1000 * rate:,.0f} cases per "
            "1,000 person-years, far more than is known of zoster. Check the columns and their units."
        )
    if len(lower) > 2 and (upper - lower == 1)[:-1].all() and (np.diff(lower) >= 5).all():
        rows.note(
            f"the ages {lower[0]}, {lower[1]} and so on were read as single years. "
            f"If they stand for bands, write them as {lower[0]}-{lower[1] - 1}."
        )
    return ZosterData(lower, upper, sums[:, 0], sums[:, 1], tuple(rows.notes), rows.sha256)


def _check_time_unit(rows: Rows) -> None:
    header = rows.header("person_years")
    if re.search(r"\b(day|week|month)s?\b", words(header)):
        raise InputError(f"{rows.name}, column '{header}': the time must be in person-years. Convert it.")
    if re.match(r"pop|people|persons|n$", words(header)):
        rows.note(f"'{header}' was read as person-years, which is right if the cases are those of one year.")


def _cases_from_rate(rows: Rows, column: str, person_years: FloatArray) -> FloatArray:
    rate = rows.numbers(column)
    if denominator(rows.header(column)) is None:
        rate = rate / (denominator(column) or denominator(rows.title) or 1)
    if np.median(rate) > _HIGHEST_PLAUSIBLE_RATE:
        rows.refuse(
            rate > _HIGHEST_PLAUSIBLE_RATE,
            column,
            "{} is too high for a rate of zoster in this unit. State the unit in the header, "
            "as 'rate per 1000' or 'rate per 100000', or with --column rate_per_1000=HEADER.",
        )
    rows.note(
        f"cases were worked out from '{rows.header(column)}' and '{rows.header('person_years')}', "
        "and rounded. "
        "Intervals are too narrow if the rates come from fewer person-years than these."
    )
    return np.round(rate * person_years)
