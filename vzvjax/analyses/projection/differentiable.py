"""A plan's outcomes as a JAX function of its parameters, coverages and prices."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from vzvjax.analyses.projection.plan import Plan, Repeated
from vzvjax.analyses.projection.simulators.transmission.simulator import TransmissionSimulator
from vzvjax.core.errors import InputError
from vzvjax.models.transmission import Parameters, Schedule, Setting, State, simulate
from vzvjax.policy.burden import Weights, yearly_counts
from vzvjax.policy.outcomes import MEASURES


class Draw(NamedTuple):
    """What may differ between the runs of a plan."""

    parameters: Parameters
    prices: dict[str, float]
    state: State | None = None  # the endemic state, where it is known already


def require_gradients(what: str, options: dict[str, Any], instead: str) -> None:
    """Refuse a plan's options unless they name the model and solver that have forward derivatives."""
    if (model := options.get("model", "transmission")) != "transmission":
        raise InputError(
            f"{what} needs the transmission model's gradients, and the model is {model}. {instead}"
        )
    if options.get("solver") == "ode":
        raise InputError(f'{what} differentiates the fast solver. Remove solver = "ode".')


def transmission_of(plan: Plan) -> TransmissionSimulator:
    model = plan.simulator.single if isinstance(plan.simulator, Repeated) else plan.simulator
    assert isinstance(model, TransmissionSimulator)
    return model


def draw_of(plan: Plan, run: int) -> Draw:
    model = transmission_of(plan)
    prices = plan.valuation.prices | {name: values[run] for name, values in plan.varied_prices.items()}
    return Draw(model.parameters_of(run % model.runs), {name: float(price) for name, price in prices.items()})


def yearly_measures(draw: Draw, setting: Setting, schedule: Schedule, weights: Weights, steps: int) -> Array:
    """(year, measure), in the order of MEASURES."""
    events = simulate(draw.parameters, setting, schedule, initial=draw.state, steps=steps)
    counts = yearly_counts(events, weights, draw.prices)
    return jnp.stack([counts[name] for name in MEASURES], axis=-1)
