from types import SimpleNamespace

import numpy as np
import pytest

import vzvjax as vz
from tests.models.transmission.runs import GAO, YEARS, by_year, schedule
from vzvjax.core.ages import AGES
from vzvjax.models.transmission import Setting, endemic_state, simulate


@pytest.fixture(scope="session")
def population():
    """Invented people and contacts, on the bands of the UK matrices."""
    starts = np.arange(0, 71, 5)
    young = np.exp(-starts / 25)
    physical = 0.16 + 4.5 * np.diag(young) + 0.5 * np.exp(-((abs(starts[:, None] - starts) - 28) ** 2) / 60)
    contacts = [vz.Contacts(tuple(starts), matrix) for matrix in (physical, 2 * physical + 0.3)]
    return vz.Population(1e5 * np.exp(-((AGES / 82) ** 7)), contacts)


@pytest.fixture(scope="session")
def setting(population):
    return Setting.from_population(population, years=YEARS)


@pytest.fixture(scope="session")
def run(setting):
    def events(*doses, parameters=GAO, setting=setting, **options):
        initial = endemic_state(parameters, setting)
        return simulate(parameters, setting, schedule(*doses), initial=initial, **options)

    return events


@pytest.fixture(scope="module")
def australia(data, run):
    contacts = [data / "uk_contacts_physical.csv", data / "uk_contacts_all.csv"]
    people = vz.read_population(data / "australia_population.csv", contacts)
    setting = Setting.from_population(people, years=YEARS)

    def cases(*doses, **values):
        return by_year(run(*doses, parameters=GAO.replace(**values), setting=setting)) / people.size

    return SimpleNamespace(cases=cases, setting=setting)
