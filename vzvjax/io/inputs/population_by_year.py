"""A user's table of people by year and age, which a projected population follows."""

import re
from dataclasses import replace

import numpy as np

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.demography import implied_death_rates, path_between
from vzvjax.core.population import Population
from vzvjax.io.inputs.countries import YEAR
from vzvjax.io.inputs.population_table import one_population, population_rows
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.table import TableLike, as_second_table

# Cohorts cannot be followed across a longer gap: most children would be born and grow up unseen.
_LONGEST_GAP = 10
# Even a small population has people of this age.
_OLD = 85
# A table of more years than this was not meant to be averaged.
_MOST_YEARS_AVERAGED = 11


def spans_many_years(table: TableLike, country: Population | None) -> bool:
    rows, _ = population_rows(table, country)
    return "year" in rows and int(np.ptp(_years(rows))) >= _MOST_YEARS_AVERAGED


def read_projected(table: TableLike, country: Population | None) -> Population:
    """A population with a path: the table's own years, or for a table of one year, its country's path."""
    rows, people = population_rows(table, country)
    year_of_row = _years(rows) if "year" in rows else None
    if year_of_row is None or np.ptp(year_of_row) == 0:
        year = None if year_of_row is None else int(year_of_row[0])
        return _following_country(one_population(rows, people, country, table), year, country)
    return _following_table(rows, people, year_of_row, country, table)


def _years(rows: Rows) -> IntArray:
    labels, of_row = np.unique(rows.text("year").astype(str), return_inverse=True)
    found = [re.fullmatch(r"\D*([12]\d{3})(\.0|-\d\d-\d\d.*|\D*)", label) for label in labels]
    rows.refuse(
        np.array([each is None for each in found])[of_row], "year", "{} is not one year, such as 2020."
    )
    return np.array([int(each[1]) for each in found if each])[of_row]


def _following_country(population: Population, year: int | None, country: Population | None) -> Population:
    if country is None or country.path is None:
        return replace(population, year=year)
    undated = " (it names no year)" if year is None else ""
    year = int(np.clip(year or YEAR, country.path.first_year, country.path.last_year))
    has_rates = not np.array_equal(population.mortality(), country.mortality())
    rates = population.mortality() if has_rates else country.path.death_rate_in(np.array([year]))[0]
    note = (
        f"The population table is taken to be of {year}{undated}. In other years its cohorts grow and "
        f"shrink as those of {country.name} do in the UN's figures."
    )
    path = country.path.through(year, population.counts, rates)
    return replace(population, year=year, death_rate=rates, path=path, notes=(*population.notes, note))


def _following_table(
    rows: Rows, people: FloatArray, year_of_row: IntArray, country: Population | None, table: TableLike
) -> Population:
    years = np.unique(year_of_row)
    rows.refuse(
        np.isin(year_of_row, years[1:][np.diff(years) > _LONGEST_GAP]),
        "year",
        f"{{}} is more than {_LONGEST_GAP} years after the year before it. Add the years between.",
    )
    # Without the country, whose size in 2020 says nothing of its size in other years.
    each = [
        one_population(rows.part(year_of_row == year), people[year_of_row == year], None, table)
        for year in years
    ]
    counts = np.array([population.counts for population in each])
    oldest = np.array([np.flatnonzero(people)[-1] for people in counts])
    rows.refuse(
        np.isin(year_of_row, years[oldest < min(oldest.max(), _OLD)]),
        "year",
        "{} lacks the old people that other years have. Give every age in every year.",
    )
    notes = []
    if each[0].death_rate is not None:
        rates = np.array([population.mortality() for population in each])
    elif country is not None and country.path is not None:
        rates = country.path.death_rate_in(years)
    else:
        rates = implied_death_rates(years, counts)
        note = "there are no death rates, so they are estimated from the loss of cohorts over 60."
        notes.append(as_second_table(table, f"{rows.name}: {note}"))
    path = path_between(years, counts, rates)
    # Fits weigh ages by one year's people, and take the year that built-in countries do.
    now = int(np.abs(years - YEAR).argmin())
    return replace(
        each[now],
        contacts=country.contacts if country else (),
        death_rate=rates[now],
        year=int(years[now]),
        name=country.name if country else each[now].name,
        notes=(*each[now].notes, *notes),
        sources={**(country.sources if country else {}), **each[now].sources},
        path=path,
    )
