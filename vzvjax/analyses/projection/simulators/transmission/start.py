"""Where a run begins: at the endemic state, or at the end of a history."""

from typing import NamedTuple

from jaxtyping import Array, Float

from vzvjax.core.events import CASES
from vzvjax.models.transmission import Cohorts, Parameters, Schedule, Setting, State, endemic_state, run
from vzvjax.models.transmission.state import ratio

# After a history, the cohorts also keep the doses that they have had.
Start = State | Cohorts
# The years before the first, and their doses if there is a history.
Before = tuple[Setting, Schedule | None]


class Opening(NamedTuple):
    """The first state, and the yearly rates of infection and of shingles before any vaccination."""

    state: Start
    force: Float[Array, " age"]
    zoster: Float[Array, " age"]


def start_of(draw: tuple[Parameters, float], before: Before, *, solver: str, steps: int) -> Opening:
    """`draw` has the parameters, and a factor on the history's varicella coverage."""
    (p, coverage), (setting, schedule) = draw, before
    if schedule is None:
        state = endemic_state(p, setting, solver=solver, steps=steps)
        return Opening(state, ratio(p.sigma * state.E, state.S), p.alpha * state.ZI)
    past = run(p, setting, schedule.scaled_varicella(coverage), solver=solver, steps=steps)
    rates = dict(zip(CASES, ratio(past.events.cases[0], past.events.population[0]), strict=True))
    return Opening(past.end, ratio(rates["varicella"], 1 - past.infected[0]), rates["zoster"])
