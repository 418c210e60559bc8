"""The evidence as arrays, and what the model predicts of it. Each figure's logarithm is taken as normal."""

from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from vzvjax.inference.optimum import Numbers
from vzvjax.models.immunity import Immunity
from vzvjax.models.reactivation import Cohort, Parameters, simulate
from vzvjax.models.reactivation.exposure import StudiedCohort
from vzvjax.models.reactivation.life import FollowUp

_TINY = 1e-100


class Studies(eqx.Module):
    """Its figures are a household study's ratios, the ratio for adults with children, and rates of zoster.

    Attributes:
        observed: the logarithm of each figure.
        whitener: turns departures from them into independent standard normal errors.
        windows: the share of each year of the `household` groups, end to end, that each ratio covers.
        rate_weights: times incidence, they give each rate.
    """

    observed: Float[Numbers, " figure"]
    whitener: Float[Numbers, "figure figure"]
    log_constant: Float[Numbers, ""]
    windows: Float[Numbers, "ratio year"]
    extra_exposure: Float[Numbers, ""]
    rate_weights: Float[Numbers, "rate age"]
    household: tuple[FollowUp, ...] = eqx.field(static=True)
    parents: FollowUp | None = eqx.field(static=True)

    def errors(self, predicted: Float[Numbers, "*draw figure"]) -> Float[Numbers, "*draw figure"]:
        return _products(self.whitener, predicted - self.observed)


class CohortSolver(NamedTuple):
    """The choices on which the cohort model's compiled code depends."""

    solver: str
    cycles: int
    immunity: Immunity

    def __call__(
        self,
        parameters: Parameters,
        force: Float[ArrayLike, " age"],
        recurrent: ArrayLike,
        studies: Studies | None,
        attack_rate: ArrayLike,
    ) -> tuple[Cohort, Float[Array, " figure"]]:
        """The cohort, and the logarithm of each figure of the `studies`."""
        solver, cycles, immunity = self
        figures = []
        if studies and (studies.household or studies.parents):
            studied = StudiedCohort(
                parameters,
                force,
                studies.household,
                attack_rate,
                solver=solver,
                recurrent=recurrent,
                immunity=immunity,
            )
            cohort = studied.cohort
            if studies.household:
                arms = studied.after_a_case_at_home
                exposed, unexposed = (_products(studies.windows, cases) + _TINY for cases in arms)
                figures.append(exposed / unexposed)
            if studies.parents:
                arms = studied.living_with_children(studies.parents, studies.extra_exposure)
                exposed, unexposed = (cases.sum(keepdims=True) + _TINY for cases in arms)
                figures.append(exposed / unexposed)
        else:
            cohort = simulate(
                parameters, force, solver=solver, recurrent=recurrent, cycles=cycles, immunity=immunity
            )
        if studies and len(studies.rate_weights):
            figures.append(_products(studies.rate_weights, cohort.incidence) + _TINY)
        return cohort, jnp.log(jnp.concatenate(figures)) if figures else jnp.zeros(0)


def _products(rows: Float[Numbers, "row term"], vector: Float[Numbers, "*draw term"]) -> Numbers:
    """`rows @ vector` as a sum, which XLA can fuse with the loop around it."""
    return (rows * vector[..., None, :]).sum(axis=-1)
