"""Following people from class to class, under any theory of immunity."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.models.immunity import Immunity
from vzvjax.models.reactivation.by_class import ByAge, class_by_class, is_change
from vzvjax.models.reactivation.equations import (
    CARRIERS,
    SUSCEPTIBLE,
    ClassRates,
    Equations,
    People,
    equations_of,
)

# A `state` is the susceptible or a state of immunity. An `outcome` is a state, or last the time at risk.
Shares: TypeAlias = Float[Array, " state"]
YearMaps: TypeAlias = Float[Array, "age state outcome"]
_Arguments: TypeAlias = tuple[ClassRates, Shares, Array]


class FollowUp(NamedTuple):
    """Carriers who are followed from a birthday for whole years."""

    age: int
    years: int

    @property
    def classes(self) -> slice:
        return slice(self.age, self.age + self.years)


class Life(NamedTuple):
    starting: Float[Array, "age state"]  # the shares at the start of each class
    at_risk: ByAge  # the mean over each class of the shares times their multipliers


@dataclass(frozen=True)
class Follower:
    """It follows a cohort, and then each of the `groups` of its carriers twice: boosted at once, and not.

    Their years come after the cohort's classes, end to end, so that one vectorised solve serves them all.
    """

    immunity: Immunity
    solve: Callable[[Equations, People], People]
    groups: tuple[FollowUp, ...] = ()

    def __call__(self, rates: ClassRates, first: Shares | None = None, boosted: ArrayLike = 0.0) -> Life:
        """From the shares `first`, by default those at birth. The share `boosted` of each group is."""
        newborn = np.eye(1 + len(self.immunity.states))[SUSCEPTIBLE]
        return _follow(
            self, rates, jnp.asarray(newborn if first is None else first), jnp.asarray(boosted, float)
        )

    def year(
        self, rates: ClassRates, starting: Float[Array, "state *cohort age"]
    ) -> Float[Array, "outcome *cohort age"]:
        people = (*starting, jnp.zeros_like(starting[0]))
        return jnp.stack(self.solve(equations_of(self.immunity, rates), people))

    def maps(self, rates: ClassRates) -> YearMaps:
        """What becomes of one person who starts each class in each state."""
        return class_by_class(self._from_each_state)(*rates).T

    def _from_each_state(self, *rates: ByAge) -> Float[Array, "outcome state age"]:
        return self.year(
            ClassRates(*rates), jnp.eye(1 + len(self.immunity.states))[:, :, None] + 0 * rates[0]
        )

    def with_groups(self, by_age: Float[Array, "age ..."]) -> Float[Array, "year ..."]:
        return jnp.concatenate([by_age, *(by_age[group.classes] for group in self.groups * 2)])

    def boost(self, shares: Shares) -> Shares:
        """The change in `shares` if all were boosted."""
        matrix = np.zeros((len(shares), len(shares)))
        matrix[CARRIERS, CARRIERS] = self.immunity.boost_matrix
        return (matrix * shares).sum(axis=1)


def carriers_of(shares: Shares) -> Shares:
    return shares * (np.arange(len(shares)) != SUSCEPTIBLE)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _follow(follower: Follower, rates: ClassRates, first: Shares, boosted: Array) -> Life:
    return _lives(follower, follower.maps(rates), first, boosted)


@partial(_follow.defjvp, symbolic_zeros=True)
def _follow_jvp(follower: Follower, primals: _Arguments, tangents: _Arguments) -> tuple[Life, Life]:
    """A change in a rate is one more arrival in the same recurrence.

    It needs a year's derivative only for the people who are there, and not that of the whole map.
    """
    (rates, first, boosted), (rate_changes, first_change, more_boosted) = primals, tangents
    maps = follower.maps(rates)
    life = _lives(follower, maps, first, boosted)
    changes = {name: change for name, change in rate_changes._asdict().items() if is_change(change)}
    by_year = jax.tree.map(follower.with_groups, rates)

    def effect(of_rate: Array) -> Array:
        unit = {name: jnp.full_like(life.at_risk, of_rate[index]) for index, name in enumerate(changes)}
        varied = {name: getattr(by_year, name) for name in changes}
        return jax.jvp(
            lambda each: follower.year(by_year._replace(**each), life.starting.T), (varied,), (unit,)
        )[1]

    arriving = jnp.zeros((len(life.at_risk), maps.shape[2]))
    if changes:
        effects = zip(jax.vmap(effect)(jnp.eye(len(changes))), changes.values(), strict=True)
        arriving = jnp.transpose(sum(each * follower.with_groups(change) for each, change in effects))
    jumps = None
    if is_change(more_boosted):
        jumps = [more_boosted * follower.boost(life.starting[group.age]) for group in follower.groups]
    first_change = first_change if is_change(first_change) else jnp.zeros_like(first)
    return life, _lives(follower, maps, first_change, boosted, arriving, jumps)


def _lives(
    follower: Follower,
    maps: YearMaps,
    first: Shares,
    boosted: Array,
    arriving: Float[Array, "year outcome"] | None = None,
    jumps: list[Shares] | None = None,
) -> Life:
    """Derivatives also have those `arriving` during each year, and `jumps` at each boosted group's start."""
    ages, groups = len(maps), follower.groups
    maps = follower.with_groups(maps)
    arriving = jnp.zeros_like(maps[:, 0]) if arriving is None else arriving
    cohort = _carry_over(maps[:ages], arriving[:ages], [first], [ages])
    if not groups:
        return cohort
    unexposed = [carriers_of(cohort.starting[group.age]) for group in groups]
    exposed = [each + boosted * follower.boost(each) for each in unexposed]
    if jumps:
        exposed = [each + jump for each, jump in zip(exposed, jumps, strict=True)]
    arms = _carry_over(
        maps[ages:], arriving[ages:], exposed + unexposed, [group.years for group in groups * 2]
    )
    return Life(*map(jnp.concatenate, zip(cohort, arms, strict=True)))


def _carry_over(maps: YearMaps, arriving: Array, firsts: list[Shares], lengths: list[int]) -> Life:
    """Of cohorts laid end to end, which start with the shares `firsts` and last `lengths` years."""
    is_first = [np.arange(length) == 0 for length in lengths]
    entering = jnp.concatenate(
        [starts[:, None] * shares for starts, shares in zip(is_first, firsts, strict=True)]
    )

    def step(left: Shares, of_class: tuple[Array, ...]) -> tuple[Shares, Life]:
        fates, arrivals, new, goes_on = of_class
        shares = goes_on * left + new
        # Not a product of matrices, which XLA would hand to a library, and then could not fuse the loop.
        outcome = (fates * shares[:, None]).sum(axis=0) + arrivals
        return outcome[:-1], Life(shares, outcome[-1])

    classes = maps, arriving, entering, 1.0 - np.concatenate(is_first)
    return jax.lax.scan(step, jnp.zeros(maps.shape[1]), classes)[1]
