"""A point of the search as named parameters, seasonal curves and traces."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
import pandas as pd

from vzvjax.analyses.seasonal.coordinates import CONSTANTS
from vzvjax.analyses.seasonal.model import CountModel
from vzvjax.analyses.seasonal.search import Found, Search
from vzvjax.core.ages import FloatArray
from vzvjax.models.seasonal import Parameters, Setting, State, endemic_state, periodic_basis

_DAYS = np.arange(1, 366)


@jax.jit
def _decode(model: CountModel, theta: FloatArray) -> tuple[Parameters, State]:
    return model.decode(theta)


def decoded(model: CountModel, theta: FloatArray) -> tuple[Parameters, State]:
    """The parameters, and the people in each class at the first date."""
    parameters, shares = jax.device_get(_decode(model, theta))
    boosting = 0.0 if parameters.boosting is None else parameters.boosting
    return parameters.replace(boosting=boosting), State(*(share * model.population for share in shares))


def named_parameters(model: CountModel, theta: FloatArray, held: Mapping[str, float]) -> dict[str, Any]:
    parameters = decoded(model, theta)[0]
    scalars = {name: float(held.get(name, value)) for name, value in model.layout.scalars(theta).items()}
    others = ("transmission", "transmission_scale", "kappa", "boosting", *CONSTANTS)
    return scalars | {name: getattr(parameters, name).tolist() for name in others if name not in scalars}


def long_run(search: Search, theta: FloatArray) -> dict[str, float]:
    """The endemic state at the last birth rate, from which a projection starts."""
    timeline, last = search.timeline, search.timeline.fitted - 1
    setting = Setting(timeline.population[last], timeline.births[[last]], np.ones(1), timeline.steps)
    state = endemic_state(decoded(search.model, theta)[0], setting)
    susceptible = float(state.S)
    return {
        "endemic_susceptible": susceptible / timeline.population[last],
        "age_at_infection": susceptible / timeline.births[last],
    }


def season_table(model: CountModel, theta: FloatArray) -> pd.DataFrame:
    parameters = decoded(model, theta)[0]
    basis = periodic_basis((_DAYS - 0.5) / len(_DAYS), model.layout.splines)
    table = {"day": _DAYS, "transmission": np.exp(basis @ parameters.transmission)}
    if model.layout.series == 2:
        table["kappa"] = np.exp(basis @ parameters.kappa)
    return pd.DataFrame(table)


def trace_table(search: Search, found: Found) -> pd.DataFrame:
    """Round 0 has a climb for each start, and later rounds refine the best."""
    layout, pieces = search.model.layout, []
    for number, climbs in enumerate(found.rounds):
        for index, climb in enumerate(climbs, 1):
            iterations = number * search.iterations + np.arange(1, search.iterations + 1)
            scalars = zip(layout.scalars(climb.means.T).items(), search.box.is_free, strict=False)
            columns = {
                "round": number,
                "climb": index,
                "iteration": iterations,
                "log_likelihood": climb.trace,
            }
            pieces.append(pd.DataFrame(columns | dict(pair for pair, is_free in scalars if is_free)))
    return pd.concat(pieces, ignore_index=True)


def start_table(search: Search, found: Found) -> pd.DataFrame:
    """Where the climb from each start ended."""
    climbs = found.rounds[0]
    columns = {
        "start": np.arange(1, len(climbs) + 1),
        "log_likelihood": [each.log_likelihood for each in climbs],
    }
    return pd.DataFrame(
        columns | search.model.layout.scalars(np.column_stack([each.theta for each in climbs]))
    )
