"""A plan's outcomes as a JAX function of its parameters, coverages and prices."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from vzvjax.analyses.projection.plan import Plan
from vzvjax.analyses.projection.simulators.combined import Mixture, Repeated
from vzvjax.analyses.projection.simulators.transmission.simulator import TransmissionSimulator
from vzvjax.analyses.projection.simulators.transmission.start import Before, Start, start_of
from vzvjax.core.errors import InputError
from vzvjax.models.transmission import Parameters, Schedule, Setting, simulate
from vzvjax.policy.counting import Weights, yearly_counts
from vzvjax.policy.outcomes import MEASURES


class Draw(NamedTuple):
    """What may differ between the runs of a plan."""

    parameters: Parameters
    prices: dict[str, float]
    state: Start | None = None  # where the run begins, if that is known already
    past: tuple[float, Before] | None = (
        None  # otherwise a history to run first, with a factor on its coverage
    )


def require_gradients(what: str, options: dict[str, Any], instead: str) -> None:
    """Refuse a plan's options unless they name the model and solver that have forward derivatives."""
    if (model := options.get("model", "transmission")) != "transmission":
        raise InputError(
            f"{what} needs the transmission model's gradients, and the model is {model}. {instead}"
        )
    if options.get("solver") == "ode":
        raise InputError(f'{what} differentiates the fast solver. Remove solver = "ode".')


def model_of(plan: Plan, run: int = 0) -> tuple[TransmissionSimulator, int]:
    """The model that makes this run of a plan, and the run's number there."""
    model = plan.simulator
    if isinstance(model, Mixture):
        label = next(label for label, part in model.parts.items() if run in part)
        model, run = model.members[label], run - model.parts[label].start
    if isinstance(model, Repeated):
        run = int(model.own_runs(range(run, run + 1))[0])
        model = model.single
    assert isinstance(model, TransmissionSimulator)
    return model, run


def transmission_of(plan: Plan) -> TransmissionSimulator:
    return model_of(plan)[0]


def draw_of(plan: Plan, run: int, *, started: bool = False) -> Draw:
    """`started` finds its first state now, where no derivative needs to pass through that."""
    model, own = model_of(plan, run)
    drawn = plan.valuation.scope.varied
    prices = plan.valuation.prices | {
        name: values[run] for name, values in drawn.items() if name in plan.valuation.prices
    }
    draw = Draw(model.parameters_of(own), {name: float(price) for name, price in prices.items()})
    if started:
        return draw._replace(state=model.starts(range(own, own + 1))[0][1])
    return draw._replace(past=(model.sources.coverage(own), model.before)) if model.past else draw


def yearly_measures(draw: Draw, setting: Setting, schedule: Schedule, weights: Weights, steps: int) -> Array:
    """(year, measure), in the order of MEASURES."""
    start = draw.state
    if draw.past is not None:
        coverage, before = draw.past
        start = start_of((draw.parameters, coverage), before, solver="fast", steps=steps).state
    events = simulate(draw.parameters, setting, schedule, initial=start, steps=steps)
    counts = yearly_counts(events, weights, draw.prices)
    return jnp.stack([counts[name] for name in MEASURES], axis=-1)
