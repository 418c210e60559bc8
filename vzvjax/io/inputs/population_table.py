"""A table of people by age, as users type it or as statistical offices publish it."""

import re

import numpy as np

from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.population import Population
from vzvjax.io.inputs.population_layouts import read_publishers_codes
from vzvjax.io.inputs.population_scale import count_people, note_disagreeing_totals, note_unlikely_size
from vzvjax.io.inputs.single_years import spread_counts, spread_death_rates
from vzvjax.io.tables.age_bands import (
    AGE_COLUMNS,
    bands_from_birth,
    drop_unknown_ages,
    fold_oldest,
    pool_by_age,
)
from vzvjax.io.tables.choice import how_to_choose, refuse_several
from vzvjax.io.tables.headers import YEAR, Column, denominator, words
from vzvjax.io.tables.numbers import is_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import show
from vzvjax.io.tables.strata import label_columns
from vzvjax.io.tables.summary_bands import drop_summary_bands
from vzvjax.io.tables.table import TableLike, as_second_table, as_table, read_table

_COLUMNS = (
    *AGE_COLUMNS,
    Column(
        "population",
        "pop, people, persons, all persons, population size, pop total, tot pop, inhabitants, residents, "
        "both sexes, popestimate",
        required=False,
        fallbacks="total, n, count, number, value, obs value, values, size, v4 0",
    ),
    Column(
        "death_rate",
        "death rates, mortality, mortality rate, mx, nmx, mu, death hazard",
        required=False,
        rate=True,
    ),
    Column("deaths", required=False),
    Column("male", "males, m, men, pop male", required=False),
    Column("female", "females, f, women, pop female", required=False),
    YEAR,
)
# Statistical offices list a nation, its regions and their districts in one column of this kind.
_NESTED_AREAS = re.compile(r"name|code|geography( name| code)?|area (name|code)|administrative geography")
_SEX = re.compile("sex|gender")
_DATED = re.compile(r"(\D*|.*\s)(19|20|21)\d\d(\.0|\D.*)?")
# A table that stops before this age has lost its old people, who have most of the zoster.
_YOUNGEST_LAST_AGE = 95
# The mean of a few years describes a period. That of more describes no population that ever lived.
_MOST_YEARS_AVERAGED = 11


def read_ages(table: TableLike, country: Population | None) -> Population:
    """The population of one year, or the mean of a few. `country` gives what the table lacks."""
    rows, people = population_rows(table, country)
    return one_population(*_few_years(rows, people), country, table)


def population_rows(table: TableLike, country: Population | None) -> tuple[Rows, FloatArray]:
    """The rows of one place, without totals over ages, and the people in each. They may be of many years."""
    rows = read_table(table, _COLUMNS, values="population")
    read_publishers_codes(rows)
    _find_years(rows)
    # With ages across, a row is an area or a sex.
    areas = [
        at
        for at in label_columns(rows)
        if rows.across == "age" and at != rows.places.get("year") and not _SEX.search(words(rows.header(at)))
    ]
    refuse_several(
        rows, areas + [at for at in rows.other_columns() if _NESTED_AREAS.fullmatch(words(rows.header(at)))]
    )
    note_disagreeing_totals(rows)
    drop_unknown_ages(rows)
    _take_lone_column(rows)
    by_sex = "population" not in rows and "male" in rows and "female" in rows
    columns = ["male", "female"] if by_sex else ["population"]
    drop_summary_bands(rows, columns[0])
    if by_sex:
        rows.note(f"'{rows.header('male')}' and '{rows.header('female')}' were pooled.")
    return rows, count_people(rows, columns, country)


def _find_years(rows: Rows) -> None:
    """Years under an unknown header would be added up like regions."""
    for column in rows.other_columns() if "year" not in rows else ():
        labels = rows.distinct(column)[1]
        if 1 < len(labels) <= len(rows) / 2 and all(_DATED.fullmatch(show(label)) for label in labels):
            rows.places["year"] = column
            return


def _take_lone_column(rows: Rows) -> None:
    """Nomis heads the column of people with the area's name, and says in its title what they are."""
    if "population" in rows or "male" in rows or "population" not in words(rows.title):
        return
    numeric = [
        at for at in rows.other_columns() if at != rows.places.get("year") and rows.apply(at, is_number).all()
    ]
    if len(numeric) == 1 and denominator(rows.header(numeric[0])) is None:
        rows.places["population"] = numeric[0]
        rows.note(f"'{rows.header(numeric[0])}' was read as the population.")


def _few_years(rows: Rows, people: FloatArray) -> tuple[Rows, FloatArray]:
    if "year" not in rows or rows.header("year") in rows.chosen:
        return rows, people
    labels = rows.text("year")
    years = sorted(set(labels))
    advice = how_to_choose(rows, rows.place("year"), years[-1])
    span = [int(year[:4]) for year in years if re.match(r"\d{4}", year)]
    if max(len(years), np.ptp(span) + 1 if span else 0) > _MOST_YEARS_AVERAGED:
        raise InputError(
            f"{rows.name} holds the years {years[0]} to {years[-1]}. Choose one, as with {advice}. "
            'To follow them all in a projection, set demography = "projected".'
        )
    if rows.across != "year" or len(years) == 1:
        return rows, people
    rows.note(f"the last year, {years[-1]}, was read. To read another, use --where year={years[0]}.")
    return rows.part(labels == years[-1]), people[labels == years[-1]]


def one_population(
    rows: Rows, people: FloatArray, country: Population | None = None, table: "TableLike | None" = None
) -> Population:
    """These rows spread over single years of age. `table` is where they came from, for the notes."""
    rate = _death_rate(rows, people)
    # The small weight keeps the rate of an age at which nobody lives.
    weight = people + 1e-200
    values = [people, weight, weight * (0 if rate is None else rate)]
    bands = bands_from_birth(rows, pool_by_age(rows, values, average_years=True))
    lower, upper, sums = fold_oldest(bands)
    if sums[0, 0] == 0:
        raise InputError(
            f"{rows.name}, row {rows.lines[bands.rows[0]]}: nobody is aged 0. Give the infants too."
        )
    if upper[-1] < _YOUNGEST_LAST_AGE:
        if len(lower) > 1 and upper[-1] - lower[-1] == 1 and sums[-1, 0] > 1.5 * sums[-2, 0]:
            rows.note(f"the last age, {lower[-1]}, has so many people that it was read as {lower[-1]}+.")
            upper[-1] = N_AGES
        else:
            rows.note(
                f"nobody is older than {upper[-1] - 1}. If the last row includes them, "
                f"write it as {lower[-1]}+."
            )

    death_rate = None if country is None else country.death_rate
    if rate is not None:
        rates = sums[:, 2] / sums[:, 1]
        # Dividing the weight out again would leave rounding error in a table of one row an age.
        rates = rate[bands.rows] if len(rates) == len(rows) else rates
        death_rate = spread_death_rates(lower, upper, rates, is_open=upper[-1] == N_AGES)
    mortality = Population(np.ones(N_AGES), death_rate=death_rate).mortality()
    note_unlikely_size(rows, sums[:, 0].sum(), country)
    return Population(
        spread_counts(lower, upper, sums[:, 0], mortality),
        contacts=() if country is None else country.contacts,
        death_rate=death_rate,
        name=(rows.name if table is None else as_table(table).name) if country is None else country.name,
        notes=tuple(rows.notes if table is None else (as_second_table(table, note) for note in rows.notes)),
        sources={**({} if country is None else country.sources), "population": rows.sha256},
    )


def _death_rate(rows: Rows, people: FloatArray) -> FloatArray | None:
    if "death_rate" not in rows:
        return rows.numbers("deaths", people=True) / np.maximum(people, 1) if "deaths" in rows else None
    rate = rows.numbers("death_rate")
    if denominator(rows.header("death_rate")) is None and np.median(rate) > 0.2:
        rows.refuse(
            rate > 0.2,
            "death_rate",
            "{} is too high for deaths per person a year. State the unit in the header, "
            "as 'death rate per 1000'.",
        )
    if "deaths" in rows:
        stated, counted = (rate * people).sum(), rows.numbers("deaths", people=True).sum()
        if not 0.67 * counted <= stated <= 1.5 * counted:
            rows.note(
                f"'{rows.header('death_rate')}' gives {stated:,.0f} deaths a year, but "
                f"'{rows.header('deaths')}' has {counted:,.0f}. The rate was used: check both units."
            )
    return rate
