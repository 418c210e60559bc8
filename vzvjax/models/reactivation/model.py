"""The model's parameters, and one signature for its three solvers."""

from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from vzvjax.core.errors import InputError, check_choice
from vzvjax.models.immunity import Immunity, boosting_rate, immunity_of
from vzvjax.models.reactivation.by_class import ByAge
from vzvjax.models.reactivation.equations import ClassRates, Equations, People
from vzvjax.models.reactivation.exact import exact_year
from vzvjax.models.reactivation.life import Follower
from vzvjax.models.reactivation.recursive import recursive_waned
from vzvjax.models.reactivation.temporary import TwoStateRates, mean_waned

SOLVERS = ("exact", "ode", "recursive")


class Parameters(eqx.Module):
    """Rates a year, each one number or one for each age class.

    Attributes:
        waning: eta, at which immunity to reactivation is lost.
        endogenous: gamma, at which it is regained without exposure.
        exogenous: z, the share of exposures to chickenpox that restore it.
        reactivation: rho, at which people who have lost it get zoster.
        protection: for a theory with layers, the share of zoster that each prevents. None is its default.
    """

    waning: ArrayLike
    endogenous: ArrayLike
    exogenous: ArrayLike
    reactivation: ArrayLike
    protection: ArrayLike | None = None


class Cohort(NamedTuple):
    """By age class: the share at risk of zoster, and zoster cases per person-year.

    Under `temporary` immunity, those at risk are those whose immunity has waned. Under any other theory,
    each state counts by its multiplier. Either way, `incidence` is `waned` times reactivation.
    """

    waned: ByAge
    incidence: ByAge


def simulate(
    parameters: Parameters,
    force_of_infection: Float[ArrayLike, " age"],
    *,
    solver: str = "exact",
    recurrent: bool | Array = False,
    cycles: int = 5,
    immunity: str | Immunity = "temporary",
) -> Cohort:
    """Follow a cohort from birth. Every solver can be differentiated in both modes.

    Args:
        force_of_infection: the mean hazard of each class, with class 0 already halved.
        solver: `exact` and `ode` give means over each class, and `ode` gives NaN if it fails.
            `recursive` is the paper's Appendix A, which is biased.
        recurrent: whether zoster restores immunity and can come again. It may be traced.
        cycles: how many times `recursive` lets a person lose immunity.
        immunity: a theory of immunity, or the name of a built-in one. Under `jit` it is static.
    """
    theory = immunity_of(immunity)
    check_solver(solver, theory)
    rates = class_rates(parameters, force_of_infection, recurrent, theory)
    if solver == "recursive":
        waned = recursive_waned(_two_state_flows(rates), cycles)
    elif solver == "exact" and theory.is_temporary:
        waned = mean_waned(_two_state_flows(rates))
    else:
        waned = Follower(theory, year_solver(solver))(rates).at_risk
    return Cohort(waned, parameters.reactivation * waned)


def check_solver(solver: str, immunity: Immunity) -> None:
    check_choice("solver", solver, SOLVERS)
    if solver == "recursive" and not immunity.is_temporary:
        raise InputError(
            f"The recursive solver is the published recursion for temporary immunity, and cannot follow "
            f"'{immunity.name}'. Use the exact solver."
        )


def year_solver(solver: str) -> Callable[[Equations, People], People]:
    if solver == "exact":
        return exact_year
    from vzvjax.models.reactivation.ode import ode_year  # diffrax is slow to import

    return ode_year


def class_rates(
    parameters: Parameters, force: Float[ArrayLike, " age"], recurrent: bool | Array, immunity: Immunity
) -> ClassRates:
    infection = jnp.asarray(force, dtype=float)
    rates = (
        parameters.waning,
        boosting_rate(parameters.exogenous, infection, parameters.endogenous),
        parameters.reactivation,
        (immunity.protection or 0.0) if parameters.protection is None else parameters.protection,
        recurrent,
    )
    return ClassRates(
        infection, *(jnp.broadcast_to(jnp.asarray(each, float), infection.shape) for each in rates)
    )


def _two_state_flows(rates: ClassRates) -> TwoStateRates:
    returning = rates.recurrent * rates.reactivation
    return TwoStateRates(
        rates.infection, rates.waning, rates.boosting + returning, rates.reactivation - returning
    )
