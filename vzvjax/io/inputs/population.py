"""A population from files and built-in data, and its stored form inside a result."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vzvjax.core.ages import AGES
from vzvjax.core.errors import InputError
from vzvjax.core.population import Contacts, Demography, Population
from vzvjax.io.inputs.contacts import read_contacts
from vzvjax.io.inputs.countries import load_country
from vzvjax.io.inputs.population_table import read_ages
from vzvjax.io.tables.table import TableLike, second_table

if TYPE_CHECKING:
    import xarray as xr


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
            population = read_ages(ages, population)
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
