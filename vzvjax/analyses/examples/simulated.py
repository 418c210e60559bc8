"""Simulated Dutch-like data, from the estimates and sample sizes of Marinelli et al. 2017.

The paper's own counts are not available. These stand in for them in the demo, and in experiments that need
to know the truth.
"""

from dataclasses import replace
from functools import cache

import jax
import numpy as np
import pandas as pd

from vzvjax.core.ages import AGES, MIDPOINTS, FloatArray
from vzvjax.core.population import Population
from vzvjax.core.runtime import require_float64
from vzvjax.models import foi
from vzvjax.models.reactivation import marinelli2017, simulate

COUNTRY = "Netherlands"

# Published.
R0 = 8.7
CASES = 7_026
PERSON_YEARS = 2_049_362
SERA = 6_251
OLDEST_SERUM = 79


@cache
def example_population() -> Population:
    return Population.from_country(COUNTRY)


@cache
def true_force_of_infection() -> FloatArray:
    require_float64()

    @jax.jit
    def at_r0(mixing: foi.Mixing) -> jax.Array:
        return foi.force_of_infection(R0 / foi.reproduction_number(1.0, mixing), mixing)

    return np.asarray(at_r0(foi.Mixing.from_population(example_population())))


def true_rates(variant: str = "6*") -> pd.DataFrame:
    """The rates behind the simulated counts, with the columns of rates.csv."""
    return pd.DataFrame({"age": AGES, **_true_curves(variant)})


def simulated_serology(seed: int = 0) -> pd.DataFrame:
    """6,251 sera from ages 1 to 79. It is assumed that the young, who say the most, are sampled more."""
    ages = AGES[1 : OLDEST_SERUM + 1]
    effort = np.cumsum(1 + 3 * np.exp(-ages / 5))
    tested = np.diff(np.round(SERA * effort / effort[-1]), prepend=0).astype(int)
    immune = np.asarray(jax.jit(foi.ever_infected)(true_force_of_infection(), MIDPOINTS[ages]))
    positive = np.random.default_rng([seed, 1]).binomial(tested, immune)
    return pd.DataFrame({"age": ages, "positive": positive, "tested": tested})


def simulated_zoster(seed: int = 0, variant: str = "6*") -> pd.DataFrame:
    """Poisson counts at every age, 7,026 in expectation, in 2,049,362 person-years."""
    person_years = _person_years()
    cases = np.random.default_rng([seed, 2]).poisson(_true_curves(variant)["incidence"] * person_years)
    return pd.DataFrame({"age": AGES, "cases": cases, "person_years": person_years})


def _person_years() -> FloatArray:
    people = np.cumsum(example_population().counts)
    return np.diff(np.round(PERSON_YEARS * people / people[-1]), prepend=0).astype(int)


@cache
def _true_curves(variant: str) -> dict[str, FloatArray]:
    """The preset, with reactivation scaled so that the built-in population expects the paper's cases."""
    force, preset, run = true_force_of_infection(), marinelli2017(variant), jax.jit(simulate)
    reactivation = np.asarray(preset.reactivation)
    for _ in range(100):
        waned, incidence = map(np.asarray, run(replace(preset, reactivation=reactivation), force))
        shortfall = CASES / (incidence @ _person_years())
        if abs(shortfall - 1) < 1e-10:
            break
        reactivation = reactivation * shortfall
    return {
        "waning": np.full(len(AGES), float(preset.waning)),
        "endogenous_boosting": np.full(len(AGES), float(preset.endogenous)),
        "reactivation": reactivation,
        "waned_fraction": waned,
        "incidence": incidence,
    }
