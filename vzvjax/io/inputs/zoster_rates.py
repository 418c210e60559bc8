"""Cases, person-years and a rate: any two give the third, and all three must agree."""

import re

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError
from vzvjax.io.tables.headers import denominator, words
from vzvjax.io.tables.numbers import is_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import show

# A tenth of people a year is five times the highest incidence seen in a general population.
HIGHEST_PLAUSIBLE_RATE = 0.1
# A published rate may use slightly other people than the table's, such as those not yet ill.
_AGREEMENT = 0.15
# The most that rounding moves a rate that is printed in whole cases per 1,000.
_COARSEST_ROUNDING = 5e-4
_MOST_YEARS = 50
_TINY = 1e-12


def cases_and_person_years(rows: Rows, rate: str) -> tuple[FloatArray, FloatArray]:
    """`rate` is our name for the column of rates, or "" if there is none."""
    if "person_years" not in rows:
        cases, rates = rows.numbers("cases", whole=True), _rates(rows, rate)
        rows.refuse(rates < _TINY, rate, "the rate is 0, but there are cases. Give it with more decimals.")
        rows.note(f"person-years were worked out as '{rows.header('cases')}' over '{rows.header(rate)}'.")
        return cases, cases / rates
    header, people = rows.header("person_years"), rows.numbers("person_years", people=True)
    if re.search(r"\b(day|week|month)s?\b", words(header)):
        raise InputError(f"{rows.name}, column '{header}': the time must be in person-years. Convert it.")
    is_population, years = bool(re.match(r"pop|people|persons|n$", words(header))), 1
    if "cases" in rows:
        cases = rows.numbers("cases", whole=True)
        if rate and rate not in rows.doubts and not re.search("adjust|standard", words(rows.header(rate))):
            years = _years_by_rate(rows, rate, cases / np.maximum(people, _TINY), is_population)
    else:
        cases = np.round(_rates(rows, rate) * people)
        rows.note(
            f"cases were worked out from '{rows.header(rate)}' and '{header}', and rounded. "
            "Intervals are too narrow if the rates come from fewer person-years than these."
        )
    if years > 1:
        rows.note(
            f"the rates show that the cases are of {years} years, so '{header}' was multiplied by that."
        )
    elif is_population:
        rows.note(f"'{header}' was read as person-years, which is right if the cases are those of one year.")
    return cases, years * people


def _years_by_rate(rows: Rows, column: str, crude: FloatArray, is_population: bool) -> int:
    """The years of cases that the printed rates imply. Rates that fit no whole number are refused."""
    is_given = rows.apply(column, is_number)
    rows, crude = rows.part(is_given), crude[is_given]
    printed = rows.numbers(column)
    if not (known := (printed > _TINY) & (crude > 0)).any():
        return 1
    ratio = np.median(crude[known] / printed[known])
    # A rate with no stated unit may be per any power of ten.
    unit = _unit(rows, column) or 10 ** np.ceil(-np.log10(ratio) - 0.1)
    printed = printed / unit
    years = round(ratio * unit) if is_population and 1 <= ratio * unit <= _MOST_YEARS else 1
    rounding = min(printed[known].min() / 2, _COARSEST_ROUNDING)
    wrong = np.abs(crude / years - printed) > np.maximum(_AGREEMENT * printed, rounding)
    rows.refuse(
        wrong,
        column,
        f"{{}} contradicts '{rows.header('cases')}' over '{rows.header('person_years')}', which is "
        f"{1000 * crude[wrong.argmax()]:.3g} per 1,000. Correct the row or the units, or delete one of the "
        "three columns.",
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
    if np.median(rate) > HIGHEST_PLAUSIBLE_RATE:
        rows.refuse(
            rate > HIGHEST_PLAUSIBLE_RATE,
            column,
            "{} is too high for a rate of zoster in this unit. State the unit in the header, "
            "as 'rate per 1000' or 'rate per 100000', or with --column rate_per_1000=HEADER.",
        )
    return rate
