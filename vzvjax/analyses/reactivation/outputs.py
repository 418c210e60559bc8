"""The tables, arrays and sentences that a fit and a posterior have in common."""

from collections.abc import Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import jax
import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.reactivation.problem import Problem
from vzvjax.core.ages import AGES, N_AGES, FloatArray
from vzvjax.core.batching import map_batch, on_device, vectorises
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Device
from vzvjax.io.inputs.population import population_to_dataset
from vzvjax.models.immunity import Immunity
from vzvjax.models.reactivation import Cohort, Parameters, simulate

Curves = dict[str, FloatArray]

_STORED_RATES = ("waning", "endogenous_boosting", "reactivation")
_DRAWS_A_CALL = 100

_MEANING = {
    "exogenous": (
        "how much exposure to chickenpox protects against shingles (exogenous boosting). That decides how "
        "far shingles rises after children are vaccinated, so a projection from the best value alone is "
        "one of several that fit as well"
    ),
    "endogenous": (
        "how often immunity is boosted without exposure (endogenous boosting). The more of it there is, the "
        "less vaccinating children raises shingles"
    ),
    "waning": (
        "how fast immunity to shingles wanes. That sets how soon, and how far, shingles rises once there is "
        "less chickenpox to boost it"
    ),
    "reactivation": (
        "the reactivation rate: few people at high risk fit as well as many at low risk, and the two respond "
        "differently to vaccination"
    ),
}


@partial(jax.jit, static_argnames=("solver", "cycles", "immunity", "vectorise"))
def simulate_batch(
    batch: Any, recurrent: Any, *, solver: str, cycles: int, immunity: Immunity, vectorise: bool
) -> Cohort:
    def one(case: Any) -> Cohort:
        return simulate(*case, solver=solver, recurrent=recurrent, cycles=cycles, immunity=immunity)

    return map_batch(one, batch, vectorise=vectorise)


def curves(
    problem: Problem, parameters: Parameters, force_of_infection: Any = None, device: Device = "cpu"
) -> Curves:
    """The columns of rates.csv. For draws, every rate has a leading axis, and so has every column."""
    exogenous = np.asarray(parameters.exogenous, dtype=float)
    count, options = exogenous.size, problem.options

    def by_age(values: Any) -> FloatArray:
        return np.broadcast_to(np.asarray(values, dtype=float).reshape(count, -1), (count, N_AGES))

    force = problem.force_of_infection if force_of_infection is None else force_of_infection
    waning, endogenous, reactivation = map(
        by_age, (parameters.waning, parameters.endogenous, parameters.reactivation)
    )
    batch = (
        Parameters(waning, endogenous, exogenous.reshape(count), reactivation),
        np.broadcast_to(np.asarray(force), (count, N_AGES)),
    )
    # Calls of one size share their compiled code, whatever the number of draws.
    calls = np.resize(np.arange(count), (-(-count // _DRAWS_A_CALL), _DRAWS_A_CALL))
    run = partial(
        simulate_batch,
        solver=options.solver,
        cycles=options.cycles,
        immunity=options.theory,
        vectorise=vectorises(device),
    )
    with on_device(device):
        parts = [run(jax.tree.map(itemgetter(draws), batch), options.recurrent) for draws in calls]
    waned, incidence = np.concatenate(parts, axis=1)[:, :count]
    if not np.isfinite(incidence).all():
        raise NumericalError(
            f"The {options.solver} solver failed at the estimated rates. Use --solver exact."
        )
    columns = dict(zip(_STORED_RATES, (waning, endogenous, reactivation), strict=True))
    columns |= {"waned_fraction": np.clip(waned, 0, None), "incidence": np.clip(incidence, 0, None)}
    return {name: values.reshape(*exogenous.shape, N_AGES) for name, values in columns.items()}


def rates_table(point: Curves, draws: Curves | None = None) -> pd.DataFrame:
    columns = {"age": AGES, **point}
    for name, values in (draws or {}).items():
        columns[f"{name}_lower"], columns[f"{name}_upper"] = np.quantile(values, [0.025, 0.975], axis=0)
    return pd.DataFrame(columns)


def dataset(
    problem: Problem,
    point: Curves,
    exogenous: float,
    force_of_infection: Any,
    draws: Curves | None = None,
    exogenous_draws: Any = None,
) -> xr.Dataset:
    """What `project` and the report read."""
    variables: dict[str, Any] = {name: ("age", np.array(point[name])) for name in _STORED_RATES} | {
        "exogenous": float(exogenous),
        "force_of_infection": ("age", np.array(force_of_infection)),
        "zoster_lower": ("row", problem.zoster.lower),
        "zoster_upper": ("row", problem.zoster.upper),
        "zoster_cases": ("row", problem.cases),
        "zoster_person_years": ("row", problem.zoster.person_years),
        "zoster_expected": ("row", problem.exposure @ point["incidence"]),
    }
    if (protection := problem.options.theory.protection) is not None:
        variables["protection"] = protection
    if draws is not None:
        variables |= {f"{name}_draws": (("draw", "age"), np.array(draws[name])) for name in _STORED_RATES}
        variables["exogenous_draws"] = ("draw", np.array(exogenous_draws))
    data = xr.Dataset(variables, coords={"age": AGES})
    return data if problem.population is None else data.merge(population_to_dataset(problem.population))


def is_open(name: str, lower: float, upper: float) -> bool:
    """Whether a 95% region is too wide to call the rate identified."""
    return bool(upper - lower > 0.5 if name == "exogenous" else upper > 10 * lower)


def open_warnings(names: Sequence[str]) -> list[str]:
    return [f"These data do not identify {meaning}." for name, meaning in _MEANING.items() if name in names]


def model_warnings(problem: Problem) -> list[str]:
    """The notes on the inputs, and what the model's options and the data's ages imply."""
    warnings = list(problem.notes)
    if problem.extrapolated:
        warnings.append(
            f"Rates at ages {' and '.join(problem.extrapolated)} are extrapolated, as there are no zoster "
            "data there: waning and boosting keep their nearest value, and reactivation follows the shape of "
            "the curve of Gao et al. 2015."
        )
    if problem.options.solver == "recursive":
        warnings.append(
            "The recursive solver reproduces the published discretisation, which overstates zoster in "
            "children and cuts off repeated boosting. Fit with the exact solver before projecting."
        )
    return warnings
