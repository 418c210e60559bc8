"""What studies of boosting see: shingles after an exposure to chickenpox, beside that of the unexposed."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.core.errors import InputError
from vzvjax.models.immunity import Immunity, boosting_rate, immunity_of
from vzvjax.models.reactivation.equations import CARRIERS, SUSCEPTIBLE
from vzvjax.models.reactivation.life import follow
from vzvjax.models.reactivation.model import Cohort, Parameters, check_solver, class_rates, year_solver

# The share of adults at home with a case who are exposed. It is assumed.
ATTACK_RATE = 0.8


class FollowUp(NamedTuple):
    """Carriers who are followed from a birthday for whole years."""

    age: int
    years: int

    @property
    def classes(self) -> slice:
        return slice(self.age, self.age + self.years)


class Arms(NamedTuple):
    """Zoster cases in each year of follow-up, for each member of the birth cohort."""

    exposed: Float[Array, " year"]
    unexposed: Float[Array, " year"]


class StudiedCohort:
    """A birth cohort, as `simulate` gives it, some of whose carriers can be followed after an exposure."""

    def __init__(
        self,
        parameters: Parameters,
        force_of_infection: Float[ArrayLike, " age"],
        *,
        solver: str = "exact",
        recurrent: bool | Array = False,
        immunity: str | Immunity = "temporary",
    ) -> None:
        theory = immunity_of(immunity)
        check_follows_exposure(solver, theory)
        self._exogenous, self._year = parameters.exogenous, year_solver(solver, theory)
        self._rates = class_rates(parameters, force_of_infection, recurrent, theory)
        self._maps = self._year.maps(self._rates)
        life = self._year.from_birth(self._rates, self._maps)
        self._carriers = life.starting * (np.arange(life.starting.shape[1]) != SUSCEPTIBLE)
        self.cohort = Cohort(life.at_risk, self._rates.reactivation * life.at_risk)

    def after_a_case_at_home(self, groups: Sequence[FollowUp], attack_rate: ArrayLike) -> Arms:
        """The share `attack_rate` times `exogenous` is boosted at once. The groups' years are end to end."""
        boost = np.zeros(self._maps.shape[1:2] * 2)
        boost[CARRIERS, CARRIERS] = self._year.immunity.boost_matrix
        unexposed = [self._carriers[group.age] for group in groups]
        exposed = [each + attack_rate * self._exogenous * (boost @ each) for each in unexposed]
        both = [*groups, *groups]
        rates, maps = jax.tree.map(
            lambda by_age: jnp.concatenate([by_age[group.classes] for group in both]),
            (self._rates, self._maps),
        )
        at_risk = follow(self._year, rates, maps, *_entries(both, exposed + unexposed)).at_risk
        return Arms(*jnp.split(rates.reactivation * at_risk, 2))

    def living_with_children(self, group: FollowUp, extra_exposure: ArrayLike) -> Arms:
        """The exposed meet chickenpox `extra_exposure` more times a year throughout."""
        rates = jax.tree.map(lambda by_age: jnp.tile(by_age[group.classes], 2), self._rates)
        extra = extra_exposure * np.repeat([1.0, 0.0], group.years)
        rates = rates._replace(boosting=boosting_rate(self._exogenous, extra, rates.boosting))
        entries = _entries([group] * 2, [self._carriers[group.age]] * 2)
        at_risk = follow(self._year, rates, self._year.maps(rates), *entries).at_risk
        return Arms(*jnp.split(rates.reactivation * at_risk, 2))


def _entries(groups: Sequence[FollowUp], shares: Sequence[Array]) -> tuple[Array, np.ndarray]:
    """The last two arguments of `follow`, for groups laid end to end."""
    is_first = [np.arange(group.years) == 0 for group in groups]
    entering = jnp.concatenate([first[:, None] * each for first, each in zip(is_first, shares, strict=True)])
    return entering, 1.0 - np.concatenate(is_first)


def check_follows_exposure(solver: str, immunity: Immunity) -> None:
    check_solver(solver, immunity)
    if solver == "recursive":
        raise InputError("The recursive solver cannot follow people after an exposure. Use the exact solver.")


def window_weights(windows: ArrayLike, years: int) -> Float[np.ndarray, "window year"]:
    """The share of each year of follow-up that lies in each window (from, to) of years since exposure."""
    start, end = np.asarray(windows, dtype=float).T[:, :, None]
    return np.clip(end - np.arange(years), 0, 1) - np.clip(start - np.arange(years), 0, 1)


def household_ratios(
    parameters: Parameters,
    force_of_infection: Float[ArrayLike, " age"],
    age: int,
    windows: Sequence[tuple[float, float]],
    *,
    attack_rate: ArrayLike = ATTACK_RATE,
    solver: str = "exact",
    recurrent: bool | Array = False,
    immunity: str | Immunity = "temporary",
) -> Float[Array, " window"]:
    """Zoster in carriers who had a case of chickenpox at home at `age`, over that in those who did not.

    Args:
        windows: years since the exposure, each (from, to). Under `jit` they and `age` are static.
        attack_rate: the share of them who were exposed, of whom the share `exogenous` is boosted.

    The other arguments are those of `simulate`.
    """
    group = FollowUp(age, int(np.ceil(np.max(windows))))
    if not 0 < age <= np.shape(force_of_infection)[0] - group.years:
        raise InputError(
            f"{group.years} years of follow-up from age {age} do not lie within the model's ages."
        )
    studied = StudiedCohort(
        parameters, force_of_infection, solver=solver, recurrent=recurrent, immunity=immunity
    )
    arms, weights = studied.after_a_case_at_home([group], attack_rate), window_weights(windows, group.years)
    return (weights @ arms.exposed) / (weights @ arms.unexposed)
