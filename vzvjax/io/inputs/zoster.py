"""Zoster cases and person-years by age."""

from dataclasses import dataclass

import numpy as np

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.io.inputs.zoster_rates import HIGHEST_PLAUSIBLE_RATE, cases_and_person_years
from vzvjax.io.tables.age_bands import (
    AGE_COLUMNS,
    drop_unknown_ages,
    fold_oldest,
    pool_by_age,
    read_bands,
    refuse_overlaps,
)
from vzvjax.io.tables.headers import Column
from vzvjax.io.tables.numbers import is_suppressed
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.subjects import keep_disease
from vzvjax.io.tables.summary_bands import drop_summary_bands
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
        required=False,
    ),
    Column(
        "rate",
        "incidence, incidence rate, rates, ir, cases, zoster incidence, zoster rate, hz incidence, "
        "hz rate, crude rate, crude incidence, crude incidence rate, incidence density",
        required=False,
        rate=True,
    ),
    # These two let --column state the unit of a header that does not.
    Column("rate_per_1000", required=False, rate=True),
    Column("rate_per_100000", required=False, rate=True),
)
# Cases are over ten times as common as this after the age of 50, wherever they have been counted.
_LOWEST_PLAUSIBLE_RATE = 2e-4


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
    """Read `age,cases,person_years`, or a rate with either of the two."""
    rows = read_table(table, _COLUMNS)
    rate = next((name for name in ("rate_per_1000", "rate_per_100000", "rate") if name in rows), "")
    # A rate stands in for whichever of the other two is absent.
    counted = "cases" if "cases" in rows else rate
    size = rate if "cases" in rows and "person_years" not in rows else "person_years"
    if size not in rows:
        raise rows.lacks("person_years", "Cases with a column such as 'rate per 1000' also do.")
    if counted not in rows:
        raise rows.lacks("cases", "A column such as 'rate per 1000' also does.")
    keep_disease(rows, "zoster")
    drop_unknown_ages(rows)
    drop_summary_bands(rows, "person_years" if "person_years" in rows else "cases")
    refuse_overlaps(rows, *read_bands(rows))
    hidden = rows.apply(counted, is_suppressed) | rows.apply(size, is_suppressed)
    rows.leave_out(hidden, "with a suppressed count, which is not a zero,")
    nobody = rows.numbers(size, people=size == "person_years") == 0
    nobody &= ~(rows.numbers(counted, missing=True, people=counted == "cases") > 0)
    rows.leave_out(
        nobody,
        "with no person-years" if size == "person_years" else "with a rate of 0, and so no person-years,",
    )

    cases, person_years = cases_and_person_years(rows, rate)
    rows.refuse(
        (cases > np.maximum(person_years, 3)) | (person_years == 0),
        size,
        "there are more cases than the {} person-years. Check that the columns are not swapped, "
        "and their units.",
    )
    lower, upper, sums = fold_oldest(pool_by_age(rows, [cases, person_years]))
    _note_unlikely_rates(rows, f"'{rows.header(counted)}' and '{rows.header(size)}'", lower, sums)
    if len(lower) > 2 and (upper - lower == 1)[:-1].all() and (np.diff(lower) >= 5).all():
        rows.note(
            f"the ages {lower[0]}, {lower[1]} and so on were read as single years. "
            f"If they stand for bands, write them as {lower[0]}-{lower[1] - 1}."
        )
    return ZosterData(lower, upper, sums[:, 0], sums[:, 1], tuple(rows.notes), rows.sha256)


def _note_unlikely_rates(rows: Rows, columns: str, ages: IntArray, sums: FloatArray) -> None:
    cases, person_years = sums.sum(axis=0)
    if cases > HIGHEST_PLAUSIBLE_RATE * person_years:
        rows.note(
            f"{columns} give {1000 * cases / person_years:,.0f} cases per 1,000 person-years, far more than "
            "is known of zoster. Check the columns and their units."
        )
    cases, person_years = sums[ages >= 50].sum(axis=0)
    if cases < _LOWEST_PLAUSIBLE_RATE * person_years and person_years > 10_000:
        rows.note(
            f"{columns} give {1000 * cases / person_years:.2g} cases per 1,000 person-years from age 50, far "
            "fewer than is known of zoster. Check the units, and that these are not admissions or deaths."
        )
