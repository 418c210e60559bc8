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
from vzvjax.io.tables.numbers import is_number, is_suppressed
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import show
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
# A tenth of people a year is five times the highest incidence seen in a general population.
_HIGHEST_PLAUSIBLE_RATE = 0.1
# Hospital admissions are about this rare after the age of 50, and cases some forty times commoner.
_LOWEST_PLAUSIBLE_RATE = 2e-4
# A published rate may use slightly other people than the table's, such as those not yet ill.
_AGREEMENT = 0.15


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
    rate_column = next((name for name in ("rate_per_1000", "rate_per_100000", "rate") if name in rows), None)
    counted = "cases" if "cases" in rows else rate_column
    size = "person_years" if "person_years" in rows or counted != "cases" else rate_column
    if size not in rows.places:
        raise rows.lacks("person_years", "Cases with a column such as 'rate per 1000' also do.")
    if counted is None:
        raise rows.lacks("cases", "A column such as 'rate per 1000' also does.")
    assert size is not None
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

    cases, person_years = _cases_and_person_years(rows, rate_column)
    rows.refuse(
        (cases > np.maximum(person_years, 3)) | (person_years == 0),
        size,
        "there are more cases than the {} person-years. Check that the columns are not swapped, "
        "and their units.",
    )
    lower, upper, sums = fold_oldest(pool_by_age(rows, [cases, person_years]))
    if (rate := sums[:, 0].sum() / sums[:, 1].sum()) > _HIGHEST_PLAUSIBLE_RATE:
        rows.note(
            f"'{rows.header(counted)}' and '{rows.header(size)}' give {1000 * rate:,.0f} cases per "
            "1,000 person-years, far more than is known of zoster. Check the columns and their units."
        )
    older = sums[lower >= 50].sum(axis=0)
    if older[0] < _LOWEST_PLAUSIBLE_RATE * older[1] and older[1] > 10_000:
        rows.note(
            f"'{rows.header(counted)}' and '{rows.header(size)}' give {1000 * older[0] / older[1]:.2g} cases "
            f"per 1,000 "
            "person-years from age 50, far fewer than is known of zoster. Check the units, and that these "
            "are "
            "not admissions or deaths."
        )
    if len(lower) > 2 and (upper - lower == 1)[:-1].all() and (np.diff(lower) >= 5).all():
        rows.note(
            f"the ages {lower[0]}, {lower[1]} and so on were read as single years. "
            f"If they stand for bands, write them as {lower[0]}-{lower[1] - 1}."
        )
    return ZosterData(lower, upper, sums[:, 0], sums[:, 1], tuple(rows.notes), rows.sha256)


def _cases_and_person_years(rows: Rows, rate_column: str | None) -> tuple[FloatArray, FloatArray]:
    if "person_years" not in rows:
        assert rate_column is not None
        cases, rate = rows.numbers("cases", whole=True), _rates(rows, rate_column)
        rows.refuse(
            rate < 1e-12, rate_column, "the rate is 0, but there are cases. Give it with more decimals."
        )
        rows.note(
            f"person-years were worked out as '{rows.header('cases')}' over '{rows.header(rate_column)}'."
        )
        return cases, cases / rate
    header, person_years = rows.header("person_years"), rows.numbers("person_years", people=True)
    if re.search(r"\b(day|week|month)s?\b", words(header)):
        raise InputError(f"{rows.name}, column '{header}': the time must be in person-years. Convert it.")
    is_population = bool(re.match(r"pop|people|persons|n$", words(header)))
    years = 1
    if "cases" in rows:
        cases = rows.numbers("cases", whole=True)
        if rate_column and rate_column not in rows.doubts:
            years = _years_by_rate(rows, rate_column, cases, person_years, is_population)
    else:
        assert rate_column is not None
        cases = np.round(_rates(rows, rate_column) * person_years)
        rows.note(
            f"cases were worked out from '{rows.header(rate_column)}' and '{header}', and rounded. "
            "Intervals are too narrow if the rates come from fewer person-years than these."
        )
    if years > 1:
        rows.note(
            f"the rates show that the cases are those of {years} years, so '{header}' was multiplied by "
            f"{years}."
        )
    elif is_population:
        rows.note(f"'{header}' was read as person-years, which is right if the cases are those of one year.")
    return cases, years * person_years


def _years_by_rate(
    rows: Rows, column: str, cases: FloatArray, people: FloatArray, is_population: bool
) -> int:
    """The years for which the rates imply that people were followed. Rates that fit none are refused."""
    header = rows.header(column)
    if re.search("adjust|standard", words(header)) or not rows.apply(column, is_number).any():
        return 1
    as_written = rows.part(is_given := rows.apply(column, is_number))
    printed = as_written.numbers(column, high=np.inf)
    crude = (cases / np.maximum(people, 1e-300))[is_given]
    unit = _unit(rows, column)
    if not (printed * crude).any():
        return 1
    ratio = np.median((crude / np.maximum(printed, 1e-300))[printed * crude > 0])
    # A rate with no stated unit may be per any power of ten.
    printed = printed / (unit or 10 ** np.ceil(-np.log10(ratio) - 0.1))
    years = (
        round(np.median((crude / np.maximum(printed, 1e-300))[printed * crude > 0])) if is_population else 1
    )
    years = years if 1 <= years <= 50 else 1
    # Small rates are printed with few digits.
    rounding = printed[printed > 0].min() / 2 if len(printed) > 1 else 0
    wrong = np.abs(crude / years - printed) > np.maximum(
        _AGREEMENT * printed, np.where(printed <= 6 * rounding, min(rounding, 5e-4), 0)
    )
    as_written.refuse(
        wrong,
        column,
        f"{{}} contradicts '{rows.header('cases')}' over '{rows.header('person_years')}', which is "
        f"{1000 * crude[wrong.argmax()]:.3g} per 1,000. Correct the row or the units, or delete one of the "
        f"three columns.",
    )
    return years


def _unit(rows: Rows, column: str) -> float | None:
    """What to divide the column's numbers by. `Rows.numbers` has applied a unit in the header already."""
    is_stated = (
        denominator(rows.header(column)) or rows.apply(column, lambda cell: show(cell).endswith("%")).any()
    )
    return 1 if is_stated else denominator(column) or denominator(rows.title)


def _rates(rows: Rows, column: str) -> FloatArray:
    rate = rows.numbers(column) / (_unit(rows, column) or 1)
    if np.median(rate) > _HIGHEST_PLAUSIBLE_RATE:
        rows.refuse(
            rate > _HIGHEST_PLAUSIBLE_RATE,
            column,
            "{} is too high for a rate of zoster in this unit. State the unit in the header, "
            "as 'rate per 1000' or 'rate per 100000', or with --column rate_per_1000=HEADER.",
        )
    return rate
