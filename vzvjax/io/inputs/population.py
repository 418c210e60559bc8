"""A population from files and built-in data, and its stored form inside a result."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vzvjax.core.ages import AGES, N_AGES, FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.population import Contacts, Demography, Population
from vzvjax.io.inputs.contacts import read_contacts
from vzvjax.io.inputs.countries import load_country
from vzvjax.io.inputs.single_years import spread_counts, spread_death_rates
from vzvjax.io.tables.age_bands import (
    AGE_COLUMNS,
    bands_from_birth,
    drop_unknown_ages,
    fold_oldest,
    pool_by_age,
)
from vzvjax.io.tables.headers import Column, denominator
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.table import TableLike, as_table, read_table, second_table

if TYPE_CHECKING:
    import xarray as xr

_COLUMNS = (
    *AGE_COLUMNS,
    Column(
        "population",
        "pop, people, persons, all persons, population size, pop total, inhabitants, residents, both sexes",
        required=False,
        fallbacks="total, n, count, number, value, obs value, size",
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
)
# A table that stops before this age has lost its old people, who have most of the zoster.
_YOUNGEST_LAST_AGE = 95


def read_population(
    ages: "TableLike | None" = None,
    contacts: "TableLike | Contacts | Sequence[TableLike | Contacts] | None" = (),
    *,
    country: str | None = None,
    demography: Demography = "stationary",
) -> Population:
    """A population from tables, from a country's built-in data, or both: each table replaces its part.

    Args:
        ages: the table `age,population[,death_rate]`.
        contacts: a contact matrix, or a list with one for each `q`.
        country: a name or an ISO code.
        demography: `stationary` holds the ages fixed; `projected` advances them by births and deaths.
    """
    population = None if country is None else load_country(country)
    if ages is not None:
        with second_table(ages):
            population = _with_ages(ages, population)
    if population is None:
        raise InputError("This needs the population by age. Give a population table, or name a country.")

    tables = contacts if isinstance(contacts, list | tuple) else [] if contacts is None else [contacts]
    matrices, notes, sources = [], list(population.notes), dict(population.sources)
    for number, table in enumerate(tables, start=1):
        if isinstance(table, Contacts):
            matrices.append(table)
            continue
        with second_table(table):
            read = read_contacts(table, population.counts)
        matrices.append(read.contacts)
        notes += read.notes
        sources["contacts" if len(tables) == 1 else f"contacts {number}"] = read.sha256
    return replace(
        population,
        contacts=tuple(matrices) or population.contacts,
        demography=demography,
        notes=tuple(notes),
        sources=sources,
    )


def _with_ages(table: TableLike, country: Population | None) -> Population:
    rows = read_table(table, _COLUMNS)
    drop_unknown_ages(rows)
    if "population" not in rows and "male" in rows and "female" in rows:
        people = rows.numbers("male", people=True) + rows.numbers("female", people=True)
        rows.note(f"'{rows.header('male')}' and '{rows.header('female')}' were pooled.")
    else:
        people = rows.numbers("population", people=True)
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
    return Population(
        spread_counts(lower, upper, sums[:, 0], mortality),
        contacts=() if country is None else country.contacts,
        death_rate=death_rate,
        name=as_table(table).name if country is None else country.name,
        notes=tuple(rows.notes),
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
    return rate


def population_to_dataset(population: Population) -> "xr.Dataset":
    """Variables named `population`, `population_*` and `contacts_N`, to merge into a result's data."""
    import xarray as xr

    about = {name: getattr(population, name) for name in ("year", "demography", "name", "notes", "sources")}
    data = xr.Dataset(
        {"population": ("age", np.array(population.counts), {"about": json.dumps(about)})}, {"age": AGES}
    )
    if population.death_rate is not None:
        data["population_death_rate"] = "age", np.array(population.death_rate)
    if population.births is not None:
        data["population_births"] = "years_ahead", np.array(population.births)
    for number, contacts in enumerate(population.contacts, start=1):
        axes = f"respondent_band_{number}", f"contact_band_{number}"
        data[f"contacts_{number}"] = xr.DataArray(
            np.array(contacts.matrix),
            {axis: list(contacts.starts) for axis in axes},
            axes,
            attrs={"name": contacts.name, "built_in": int(contacts.built_in)},
        )
    return data


def population_from_dataset(data: "xr.Dataset") -> Population | None:
    """The population that `population_to_dataset` stored, or None if there is none."""
    if "population" not in data or "about" not in data["population"].attrs:
        return None
    contacts: list[Contacts] = []
    while (matrix := data.get(f"contacts_{len(contacts) + 1}")) is not None:
        starts = tuple(matrix[matrix.dims[0]].values)
        contacts.append(Contacts(starts, matrix.values, matrix.attrs["name"], bool(matrix.attrs["built_in"])))
    about = json.loads(data["population"].attrs["about"])
    optional = {
        name: data[f"population_{name}"].values
        for name in ("death_rate", "births")
        if f"population_{name}" in data
    }
    return Population(
        data["population"].values, tuple(contacts), **{**about, **optional, "notes": tuple(about["notes"])}
    )
