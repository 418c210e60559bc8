"""Following people from class to class, under any theory of immunity."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from vzvjax.models.immunity import Immunity
from vzvjax.models.reactivation.by_class import ByAge, class_by_class, is_change
from vzvjax.models.reactivation.equations import ClassRates, Equations, People, equations_of

# A `state` is the susceptible or a state of immunity. An `outcome` is a state, or last the time at risk.
Shares: TypeAlias = Float[Array, " state"]
YearMaps: TypeAlias = Float[Array, "age state outcome"]
_Arguments: TypeAlias = tuple[ClassRates, YearMaps, Shares]


class Life(NamedTuple):
    starting: Float[Array, "age state"]  # the shares at the start of each class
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


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def follow(solver: YearSolver, rates: ClassRates, maps: YearMaps, first: Shares) -> Life:
    """The life of those who start with the shares `first`. `maps` must be `solver.maps(rates)`."""
    return _carry_over(maps, first, jnp.zeros_like(maps[:, 0]))


@partial(follow.defjvp, symbolic_zeros=True)
def _follow_jvp(solver: YearSolver, primals: _Arguments, tangents: _Arguments) -> tuple[Life, Life]:
    """A change in a rate is one more arrival in the same recurrence.

    It needs a year's derivative only for the people who are there, and not that of the whole map.
    """
    (rates, maps, first), (rate_changes, _, first_change) = primals, tangents
    arriving = jnp.zeros_like(maps[:, 0])
    life = _carry_over(maps, first, arriving)
    changes = {name: change for name, change in rate_changes._asdict().items() if is_change(change)}

    def effect(of_rate: Array) -> Array:
        unit = {name: jnp.full_like(rates.infection, of_rate[index]) for index, name in enumerate(changes)}
        varied = {name: getattr(rates, name) for name in changes}
        return jax.jvp(lambda each: solver(rates._replace(**each), life.starting.T), (varied,), (unit,))[1].T

    if changes:
        effects = jax.vmap(effect)(jnp.eye(len(changes)))
        arriving = sum(each * change[:, None] for each, change in zip(effects, changes.values(), strict=True))
    return life, _carry_over(maps, first_change if is_change(first_change) else 0 * first, arriving)


def _carry_over(maps: YearMaps, first: Shares, arriving: Float[Array, "age outcome"]) -> Life:
    def step(shares: Shares, of_class: tuple[Array, Array]) -> tuple[Shares, Life]:
        # A sum, because XLA hands a product of matrices to a library, and then cannot fuse the loop.
        outcome = sum((fate * share for fate, share in zip(of_class[0], shares, strict=True)), of_class[1])
        return outcome[:-1], Life(shares, outcome[-1])

    return jax.lax.scan(step, first, (maps, arriving))[1]
