"""The elasticity of every outcome to every parameter, coverage and price, from one Jacobian."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jaxtyping import Array

from vzvjax.analyses.projection.differentiable import Draw, draw_of, transmission_of, yearly_measures
from vzvjax.analyses.projection.plan import Plan
from vzvjax.analyses.projection.simulators.transmission.parameters import parameter_names
from vzvjax.analyses.projection.simulators.transmission.simulator import TransmissionSimulator
from vzvjax.analyses.projection.valuation import Valuation
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.batching import map_batch, vectorises
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Execution
from vzvjax.models.transmission import Parameters, Schedule, Setting
from vzvjax.policy.counting import Discount, Weights, headlines
from vzvjax.policy.outcomes import HEADLINES


def _scalable(parameters: Parameters) -> list[str]:
    return [name for name in parameter_names(parameters.immunity) if name != "recurrent"]


def elasticity_table(plan: Plan, execution: Execution) -> pd.DataFrame:
    """A row for each scenario, outcome and input. An input with several values is scaled as a whole."""
    programmes, valuation = plan.request.programmes, plan.valuation
    most_doses = max(len(programme.doses) for programme in programmes)
    draw = draw_of(plan, 0)
    inputs = [
        *_scalable(draw.parameters),
        *sorted(valuation.prices),
        *(f"dose{number + 1}_coverage" for number in range(most_doses)),
    ]
    work = partial(_jacobian, transmission_of(plan), draw, valuation, most_doses)
    chunks = run_chunks(
        work, range(len(programmes)), execution, label="Differentiating", identity=plan.identity
    )
    parts, baseline = [], None
    for chunk, programme in zip(chunks, programmes, strict=True):
        own = chunk["yearly"], chunk["slopes"]
        baseline = baseline or own
        if not np.isfinite(chunk["slopes"]).all():
            raise NumericalError(f"The model failed in '{programme.name}'. Check for extreme values.")
        value, slope = jax.device_get(
            _headlines(own, baseline, valuation.discount, valuation.willingness_to_pay)
        )
        used = len(inputs) - most_doses + len(programme.doses)
        rows = pd.MultiIndex.from_product([HEADLINES, inputs[:used]], names=["outcome", "parameter"])
        columns = {"value": value.repeat(used), "change_for_1_percent": slope[:used].T.ravel() / 100}
        parts.append(pd.DataFrame({"scenario": programme.name, **columns}, rows).reset_index())
    table = pd.concat(parts, ignore_index=True)
    # Against the size of the value, so that the sign says which way a negative net benefit moves too.
    table["elasticity"] = 100 * table["change_for_1_percent"] / table["value"].abs().replace(0, np.nan)
    return table[["scenario", "outcome", "parameter", "value", "elasticity", "change_for_1_percent"]]


def _jacobian(
    model: TransmissionSimulator, draw: Draw, valuation: Valuation, most_doses: int, scenario: int
) -> dict[str, Any]:
    coverages = np.zeros((most_doses, len(model.calendar)))
    for row, dose in zip(coverages, model.programmes[scenario].doses, strict=False):
        row[:] = dose.coverage_in(model.calendar)
    fixed = draw, coverages, model.setting, model.schedule(scenario), valuation.weights_of(scenario)
    yearly, slopes = yearly_with_slopes(*fixed, steps=model.steps, vectorise=vectorises(model.device))
    return {"yearly": yearly, "slopes": slopes}


@partial(jax.jit, static_argnames=("steps", "vectorise"))
def yearly_with_slopes(
    draw: Draw,
    coverages: Array,
    setting: Setting,
    schedule: Schedule,
    weights: Weights,
    *,
    steps: int,
    vectorise: bool,
) -> tuple[Array, Array]:
    """(year, measure), and its derivative in a factor on each input, (input, year, measure)."""

    names = _scalable(draw.parameters)

    def scaled(factors: Array) -> Array:
        factor = iter(factors)
        parameters = {name: next(factor) * getattr(draw.parameters, name) for name in names}
        prices = {name: next(factor) * draw.prices[name] for name in sorted(draw.prices)}
        doses = schedule
        for dose, coverage in enumerate(coverages):
            doses = doses.with_coverage(dose, next(factor) * coverage)
        return yearly_measures(
            draw._replace(parameters=draw.parameters.replace(**parameters), prices=prices),
            setting,
            doses,
            weights,
            steps,
        )

    size = len(names) + len(draw.prices) + len(coverages)
    along = partial(jax.jvp, scaled, (jnp.ones(size),))
    yearly, slopes = map_batch(along, (jnp.eye(size),), vectorise=vectorise)
    return yearly[0], slopes


@jax.jit
def _headlines(
    own: tuple[Array, Array], baseline: tuple[Array, Array], discount: Discount, willingness_to_pay: float
) -> tuple[Array, Array]:
    def stacked(yearly: Array, without: Array) -> Array:
        return jnp.stack(list(headlines(yearly, without, discount, willingness_to_pay).values()))

    value, along = jax.linearize(stacked, own[0], baseline[0])
    return value, jax.vmap(along)(own[1], baseline[1])
