"""The cohort's equations under any theory of immunity. They are linear, and constant within a class."""

from collections import defaultdict
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from vzvjax.models.immunity import Immunity
from vzvjax.models.reactivation.by_class import ByAge

# The susceptible, each state of immunity, and last a tally of the time at risk: the years that carriers
# have lived, each weighted by its state's multiplier. Separate arrays let XLA vectorise over the ages.
People: TypeAlias = tuple[Float[Array, "*cohort age"], ...]
# The rate at which one of `People` grows for each unit of another, by (to, from). Zeros are left out.
Equations: TypeAlias = dict[tuple[int, int], ByAge]

SUSCEPTIBLE = 0
CARRIERS = slice(1, None)


class ClassRates(NamedTuple):
    """Everything on which a year depends, by age."""

    infection: ByAge
    waning: ByAge
    boosting: ByAge
    reactivation: ByAge
    protection: ByAge
    recurrent: ByAge  # 1 if shingles leads back to the state that follows chickenpox, else 0


def equations_of(immunity: Immunity, rates: ClassRates) -> Equations:
    place = {state: number for number, state in enumerate(immunity.states, start=1)}
    first, at_risk = place[immunity.after_chickenpox], len(place) + 1
    equations: Equations = defaultdict(lambda: jnp.zeros_like(rates.infection))

    def move(source: int, to: int, rate: ByAge) -> None:
        equations[source, source] -= rate
        equations[to, source] += rate

    move(SUSCEPTIBLE, first, rates.infection)
    for leads_to, rate in ((immunity.waning, rates.waning), (immunity.boost, rates.boosting)):
        for source, to in leads_to.items():
            move(place[source], place[to], rate)
    multipliers = jax.vmap(lambda share: jnp.asarray(immunity.multipliers(share)))(rates.protection)
    for state, multiplier in zip(immunity.states, multipliers.T, strict=True):
        if immunity.reactivation[state]:
            shingles = rates.reactivation * multiplier
            equations[place[state], place[state]] -= shingles
            equations[first, place[state]] += rates.recurrent * shingles
            equations[at_risk, place[state]] = multiplier
    return dict(equations)


def rate_of_change(equations: Equations, people: People) -> People:
    change = [jnp.zeros_like(each) for each in people]
    for (to, source), rate in equations.items():
        change[to] += rate * people[source]
    return tuple(change)
