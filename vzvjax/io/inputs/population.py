"""A population from files and built-in data, and its stored form inside a result."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from vzvjax.core.ages import AGES
from vzvjax.core.demography import PopulationPath
from vzvjax.core.errors import InputError
from vzvjax.core.population import Contacts, Demography, Population
from vzvjax.io.inputs.contacts import read_contacts
from vzvjax.io.inputs.countries import country_names, load_country
from vzvjax.io.inputs.population_by_year import read_projected, spans_many_years
from vzvjax.io.inputs.population_table import read_ages
from vzvjax.io.tables.table import TableLike, second_table

if TYPE_CHECKING:
    import xarray as xr


def read_population(
    ages: "TableLike | None" = None,
    contacts: "TableLike | Contacts | Sequence[TableLike | Contacts] | None" = (),
    *,
    country: str | None = None,
    demography: Demography | None = "stationary",
) -> Population:
    """A population from tables, from a country's built-in data, or both: each table replaces its part.

    Args:
        ages: the table `age,population[,death_rate]`, which may also be by `year`.
        contacts: a contact matrix, or a list with one for each `q`.
        country: a name or an ISO code.
        demography: `stationary` holds the ages fixed; `projected` follows the table's years, or else the
            UN's path for the country; `stable` is the life table of constant births. None is `projected`
            for a table of many years, and otherwise `stationary`.
    """
    population = None if country is None else load_country(country)
    if ages is not None:
        with second_table(ages):
            if demography is None and spans_many_years(ages, population):
                demography = "projected"
            population = (read_projected if demography == "projected" else read_ages)(ages, population)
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
        demography=demography or "stationary",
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
    if population.demography == "projected" and (path := population.path):
        axes = "population_year", "age"
        data.coords[axes[0]] = np.arange(path.first_year, path.last_year + 1)
        data["population_by_year"] = axes, np.array(path.counts)
        data["population_death_rate_by_year"] = axes, np.array(path.death_rate)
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
    fields = {**about, **optional, "notes": tuple(about["notes"]), "path": _stored_path(data, about)}
    return Population(data["population"].values, tuple(contacts), **fields)


def _stored_path(data: "xr.Dataset", about: dict[str, Any]) -> PopulationPath | None:
    """Only a projected population stores its path. A built-in country's can be looked up."""
    if "population_by_year" in data:
        counts, rates = data["population_by_year"], data["population_death_rate_by_year"]
        return PopulationPath(int(counts["population_year"][0]), counts.values, rates.values)
    if "country" in about["sources"] and about["name"] in country_names():
        country = load_country(about["name"])
        if np.allclose(country.counts, data["population"].values):
            return country.path
    return None
