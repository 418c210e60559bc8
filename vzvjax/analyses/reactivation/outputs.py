"""The tables, arrays and sentences that a fit and a posterior have in common."""

import math
from collections.abc import Sequence
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import numpy as np
import pandas as pd
import xarray as xr
from jaxtyping import Array, ArrayLike, Float

from vzvjax.analyses.reactivation.evidence.studies import CohortSolver, Studies
from vzvjax.analyses.reactivation.options import SHARES
from vzvjax.analyses.reactivation.problem import ADULT, ZosterProblem
from vzvjax.core.ages import AGES, N_AGES, FloatArray, band_weights
from vzvjax.core.batching import map_batch, on_device, vectorises
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Device
from vzvjax.core.traces import stored_jit
from vzvjax.io.inputs.population import population_to_dataset
from vzvjax.models.reactivation import Cohort, Parameters

Curves = dict[str, FloatArray]
_Case = tuple[Parameters, ArrayLike, ArrayLike]  # with the force of infection and the attack rate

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
    "protection": (
        "how much of shingles a layer of immunity prevents (protection). Frequent boosts that do little fit "
        "as well as rare ones that do much"
    ),
    "reactivation": (
        "the reactivation rate: few people at high risk fit as well as many at low risk, and the two respond "
        "differently to vaccination"
    ),
}


class Prediction(NamedTuple):
    curves: Curves  # the columns of rates.csv
    figures: Float[np.ndarray, "*draw figure"]  # the logarithm of each figure of the evidence


@stored_jit(static_argnames=("solver", "vectorise"))
def simulate_batch(
    batch: _Case, recurrent: bool, studies: Studies | None, *, solver: CohortSolver, vectorise: bool
) -> tuple[Cohort, Array]:
    def one(case: _Case) -> tuple[Cohort, Array]:
        parameters, force, attack_rate = case
        return solver(parameters, force, recurrent, studies, attack_rate)

    return map_batch(one, batch, vectorise=vectorise)


def predict(
    problem: ZosterProblem,
    parameters: Parameters,
    force: ArrayLike,
    attack_rate: ArrayLike = 0.0,
    device: Device = "cpu",
) -> Prediction:
    """For draws, every rate has a leading axis, and so has everything that is predicted."""
    shape, options = np.shape(parameters.exogenous), problem.options
    count = math.prod(shape)

    def by_age(values: ArrayLike) -> FloatArray:
        return np.broadcast_to(np.asarray(values, dtype=float).reshape(count, -1), (count, N_AGES))

    def by_draw(value: ArrayLike) -> FloatArray:
        return np.broadcast_to(np.asarray(value, dtype=float), count)

    waning, endogenous, reactivation = map(
        by_age, (parameters.waning, parameters.endogenous, parameters.reactivation)
    )
    exogenous, protection = jax.tree.map(by_draw, (parameters.exogenous, parameters.protection))
    batch = (
        Parameters(waning, endogenous, exogenous, reactivation, protection),
        np.broadcast_to(np.asarray(force), (count, N_AGES)),
        by_draw(attack_rate),
    )
    # Calls of one size share their compiled code, whatever the number of draws.
    calls = np.resize(np.arange(count), (-(-count // _DRAWS_A_CALL), _DRAWS_A_CALL))
    run = partial(simulate_batch, solver=problem.cohort_solver, vectorise=vectorises(device))
    with on_device(device):
        parts = [
            run(jax.tree.map(itemgetter(draws), batch), options.recurrent, problem.studies) for draws in calls
        ]
    (waned, incidence), figures = jax.tree.map(lambda *values: np.concatenate(values)[:count], *parts)
    if not (np.isfinite(incidence).all() and np.isfinite(figures).all()):
        advice = "Hold the rates that run away." if options.solver == "exact" else "Use --solver exact."
        raise NumericalError(f"The {options.solver} solver failed at the estimated rates. {advice}")
    columns = dict(zip(_STORED_RATES, (waning, endogenous, reactivation), strict=True))
    columns |= {"waned_fraction": np.clip(waned, 0, None), "incidence": np.clip(incidence, 0, None)}
    return Prediction(
        {name: values.reshape(*shape, N_AGES) for name, values in columns.items()},
        figures.reshape(*shape, figures.shape[1]),
    )


def rates_table(point: Curves, draws: Curves | None = None) -> pd.DataFrame:
    columns = {"age": AGES, **point}
    for name, values in (draws or {}).items():
        columns[f"{name}_lower"], columns[f"{name}_upper"] = np.quantile(values, [0.025, 0.975], axis=0)
    return pd.DataFrame(columns)


def dataset(
    problem: ZosterProblem,
    point: Curves,
    parameters: Parameters,
    force_of_infection: ArrayLike,
    draws: Curves | None = None,
    drawn: Parameters | None = None,
) -> xr.Dataset:
    """What `project` and the report read."""
    variables: dict[str, Any] = {name: ("age", np.array(point[name])) for name in _STORED_RATES} | {
        "force_of_infection": ("age", np.array(force_of_infection)),
        "zoster_lower": ("row", problem.zoster.lower),
        "zoster_upper": ("row", problem.zoster.upper),
        "zoster_cases": ("row", problem.cases),
        "zoster_person_years": ("row", problem.zoster.person_years),
        "zoster_expected": ("row", problem.exposure @ point["incidence"]),
    }
    if draws is not None:
        variables |= {f"{name}_draws": (("draw", "age"), np.array(draws[name])) for name in _STORED_RATES}
    for name in (name for name in SHARES if name in problem.options.rates):
        variables[name] = float(getattr(parameters, name))
        if drawn is not None:
            variables[f"{name}_draws"] = ("draw", np.array(getattr(drawn, name)))
    if problem.serology and problem.serology.susceptibility is not None:
        variables["susceptibility"] = ("age", np.array(problem.serology.susceptibility))
    data = xr.Dataset(variables, coords={"age": AGES})
    return data if problem.population is None else data.merge(population_to_dataset(problem.population))


def is_open(name: str, lower: float, upper: float) -> bool:
    """Whether a 95% region is too wide to call the rate identified."""
    return bool(upper - lower > 0.5 if name in SHARES else upper > 10 * lower)


def open_warnings(names: Sequence[str]) -> list[str]:
    return [f"These data do not identify {meaning}." for name, meaning in _MEANING.items() if name in names]


def model_warnings(problem: ZosterProblem, incidence: FloatArray) -> list[str]:
    """The notes on the inputs, and what the model's options and the data's ages imply."""
    warnings = list(problem.notes)
    if problem.extrapolated:
        warnings.append(
            f"Rates at ages {' and '.join(problem.extrapolated)} are extrapolated, as there are no zoster "
            "data there: waning and boosting keep their nearest value, and reactivation follows the shape of "
            "the curve of Gao et al. 2015."
        )
    if problem.span[0] >= ADULT and problem.childhood is None:
        warnings.append(
            f"No data speak for children, in whom that extrapolation gives "
            f"{1000 * band_weights([0], [ADULT], problem.weights)[0] @ incidence:.2g} zoster cases per "
            "1,000 a year. It decides how fast shingles falls once they are vaccinated. Give a rate for "
            "them or for all "
            'ages, as in --zoster-rate "0-17=1.7".'
        )
    if problem.serology and problem.serology.susceptibility is not None:
        warnings.append(
            "Susceptibility by age is held where the serology alone puts it. Only q is fitted jointly."
        )
    if problem.options.solver == "recursive":
        warnings.append(
            "The recursive solver reproduces the published discretisation, which overstates zoster in "
            "children and cuts off repeated boosting. Fit with the exact solver before projecting."
        )
    return warnings
