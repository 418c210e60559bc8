"""Following people from class to class, under any theory of immunity."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.models.immunity import Immunity
from vzvjax.models.reactivation.by_class import ByAge, class_by_class, is_change
from vzvjax.models.reactivation.equations import SUSCEPTIBLE, ClassRates, Equations, People, equations_of

# A `state` is the susceptible or a state of immunity. An `outcome` is a state, or last the time at risk.
Shares: TypeAlias = Float[Array, "age state"]
YearMaps: TypeAlias = Float[Array, "age state outcome"]
_Arguments: TypeAlias = tuple[ClassRates, YearMaps, Shares, ByAge]


class Life(NamedTuple):
    starting: Shares  # the shares at the start of each class
    at_risk: ByAge  # the mean over each class of the shares times their multipliers


@dataclass(frozen=True)
class YearSolver:
    immunity: Immunity
    solve: Callable[[Equations, People], People]

    def __call__(
        self, rates: ClassRates, starting: Float[Array, "state *cohort age"]
    ) -> Float[Array, "outcome *cohort age"]:
        people = (*starting, jnp.zeros_like(starting[0]))
        return jnp.stack(self.solve(equations_of(self.immunity, rates), people))

    def maps(self, rates: ClassRates) -> YearMaps:
        """What becomes of one person who starts each class in each state."""
        return class_by_class(self._from_each_state)(*rates).T

    def _from_each_state(self, *rates: ByAge) -> Float[Array, "outcome state age"]:
        return self(ClassRates(*rates), jnp.eye(1 + len(self.immunity.states))[:, :, None] + 0 * rates[0])

    def from_birth(self, rates: ClassRates, maps: YearMaps) -> Life:
        newborn = np.zeros(maps.shape[:2])
        newborn[0, SUSCEPTIBLE] = 1
        return follow(self, rates, maps, newborn, np.ones(len(maps)))


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def follow(solver: YearSolver, rates: ClassRates, maps: YearMaps, entering: Shares, goes_on: ByAge) -> Life:
    """The lives of those `entering` at the start of each class. `maps` must be `solver.maps(rates)`.

    Several cohorts can be laid end to end: `goes_on` is 0 where one starts, and otherwise 1.
    """
    return _carry_over(maps, entering, goes_on, jnp.zeros_like(maps[:, 0]))


@partial(follow.defjvp, symbolic_zeros=True)
def _follow_jvp(solver: YearSolver, primals: _Arguments, tangents: _Arguments) -> tuple[Life, Life]:
    """A change in a rate is one more arrival in the same recurrence.

    It needs a year's derivative only for the people who are there, and not that of the whole map.
    """
    (rates, maps, entering, goes_on), (rate_changes, _, more_entering, _) = primals, tangents
    life = follow(solver, *primals)
    changes = {name: change for name, change in rate_changes._asdict().items() if is_change(change)}

    def effect(of_rate: Array) -> Array:
        unit = {name: jnp.full_like(rates.infection, of_rate[index]) for index, name in enumerate(changes)}
        varied = {name: getattr(rates, name) for name in changes}
        return jax.jvp(lambda each: solver(rates._replace(**each), life.starting.T), (varied,), (unit,))[1]

    arriving = jnp.zeros_like(maps[:, 0])
    if changes:
        effects = jax.vmap(effect)(jnp.eye(len(changes)))
        arriving = sum((each * change).T for each, change in zip(effects, changes.values(), strict=True))
    return life, _carry_over(
        maps, more_entering if is_change(more_entering) else 0 * entering, goes_on, arriving
    )


def _carry_over(
    maps: YearMaps, entering: Shares, goes_on: ByAge, arriving: Float[Array, "age outcome"]
) -> Life:
    def step(left: Array, of_class: tuple[Array, ...]) -> tuple[Array, Life]:
        fates, new, kept, arrivals = of_class
        shares = kept * left + new
        # A sum, because XLA hands a product of matrices to a library, and then cannot fuse the loop.
        outcome = sum((fate * share for fate, share in zip(fates, shares, strict=True)), arrivals)
        return outcome[:-1], Life(shares, outcome[-1])

    return jax.lax.scan(step, jnp.zeros(maps.shape[1]), (maps, entering, goes_on, arriving))[1]
