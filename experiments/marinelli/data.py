"""The two data sets, each as the zoster table and its force of infection."""

from functools import cache
from typing import Any

import pandas as pd

import vzvjax as vz
from experiments.folders import data_folder
from vzvjax.analyses.examples import simulated as examples

# The paper's two best variants, by their form of endogenous boosting.
BEST = {"6": "constant", "6*": "none"}
EVERY_TABLE: dict[str, Any] = {"intervals": [4, 5, 6, 7], "no_exogenous": True, "recurrent": True}
REPLICATES = 200


@cache
def dutch_foi() -> vz.Result:
    return vz.fit_foi(examples.simulated_serology(), examples.example_population(), bootstrap=0)


def dutch(seed: int = 0, truth: str = "6*") -> tuple[pd.DataFrame, vz.Result]:
    """Simulated: the paper's own counts are not available."""
    return examples.simulated_zoster(seed, truth), dutch_foi()


@cache
def uk() -> tuple[pd.DataFrame, vz.Result]:
    data = data_folder()
    population = vz.read_population(data / "uk_population.csv", [data / "uk_contacts_physical.csv"])
    return pd.read_csv(data / "uk_zoster.csv"), vz.fit_foi(data / "uk_serology.csv", population, bootstrap=0)
