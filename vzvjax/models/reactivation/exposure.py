"""What studies of boosting see: shingles after an exposure to chickenpox, beside that of the unexposed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.core.errors import InputError
from vzvjax.models.immunity import Immunity, boosting_rate, immunity_of
from vzvjax.models.reactivation.life import Follower, FollowUp, carriers_of
from vzvjax.models.reactivation.model import Cohort, Parameters, check_solver, class_rates, year_solver

# The share of adults at home with a case who are exposed. It is assumed.
ATTACK_RATE = 0.8


class Arms(NamedTuple):
    """Zoster cases in each year of follow-up, for each member of the birth cohort."""

    exposed: Float[Array, " year"]
    unexposed: Float[Array, " year"]


class StudiedCohort:
    """A birth cohort, as `simulate` gives it, some of whose carriers are followed after an exposure.

    Attributes:
        after_a_case_at_home: in each of the `household` groups, the share `attack_rate` times `exogenous` is
            boosted at once. The groups' years are end to end.
    """

    def __init__(
        self,
        parameters: Parameters,
        force_of_infection: Float[ArrayLike, " age"],
        household: tuple[FollowUp, ...],
        attack_rate: ArrayLike,
        *,
        solver: str = "exact",
        recurrent: bool | Array = False,
        immunity: str | Immunity = "temporary",
    ) -> None:
        theory = immunity_of(immunity)
        check_follows_exposure(solver, theory)
        self._exogenous, self._follower = parameters.exogenous, Follower(theory, year_solver(solver))
        self._rates = class_rates(parameters, force_of_infection, recurrent, theory)
        follower, ages = replace(self._follower, groups=household), len(self._rates.infection)
        self._life = follower(self._rates, boosted=attack_rate * parameters.exogenous)
        cases = follower.with_groups(self._rates.reactivation) * self._life.at_risk
        self.cohort = Cohort(self._life.at_risk[:ages], cases[:ages])
        self.after_a_case_at_home = Arms(*jnp.split(cases[ages:], 2))

    def living_with_children(self, group: FollowUp, extra_exposure: ArrayLike) -> Arms:
        """The exposed meet chickenpox `extra_exposure` more times a year throughout."""
        rates = jax.tree.map(lambda by_age: by_age[group.classes], self._rates)

        def cases(extra: Array) -> Array:
            boosted = rates._replace(boosting=boosting_rate(self._exogenous, extra, rates.boosting))
            return (
                rates.reactivation
                * self._follower(boosted, carriers_of(self._life.starting[group.age])).at_risk
            )

        return Arms(*jax.vmap(cases)(extra_exposure * jnp.array([1.0, 0.0])))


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
        parameters,
        force_of_infection,
        (group,),
        attack_rate,
        solver=solver,
        recurrent=recurrent,
        immunity=immunity,
    )
    arms, weights = studied.after_a_case_at_home, window_weights(windows, group.years)
    return (weights @ arms.exposed) / (weights @ arms.unexposed)
