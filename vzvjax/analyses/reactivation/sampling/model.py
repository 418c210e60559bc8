"""The reactivation model in NumPyro."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jaxtyping import Array, Bool, Float

from vzvjax.analyses.reactivation.options import RATES
from vzvjax.analyses.reactivation.problem import Problem
from vzvjax.analyses.reactivation.sampling.priors import Priors, distribution
from vzvjax.core.ages import AGES, N_AGES, FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.splines import spline_centres
from vzvjax.inference.likelihoods import count_log_likelihood
from vzvjax.models import foi
from vzvjax.models.immunity import Immunity
from vzvjax.models.reactivation import Parameters, reference_reactivation, simulate

_ROUGHNESS_YEARS = 10
# Rows before anyone is infected expect no cases, whose logarithm has no gradient.
_TINY = 1e-100


class Spline(eqx.Module):
    """A rate's shape by age. Its coefficients' logarithms are `centre + walk @ steps`."""

    basis: Float[Array, "age coefficient"]
    centre: Float[Array, " coefficient"]
    walk: Float[Array, "coefficient step"]
    link: str = eqx.field(static=True)

    def __call__(self, steps: Float[Array, " step"]) -> Float[Array, " age"]:
        coefficients = self.centre + self.walk @ steps
        return (
            jnp.exp(self.basis @ coefficients) if self.link == "log" else self.basis @ jnp.exp(coefficients)
        )


class PosteriorModel(eqx.Module):
    """Calling it runs the NumPyro model.

    Data, priors and held rates are leaves, and rows are padded to 101, so that any table shares the code.
    """

    priors: dict[str, dist.Distribution]
    held: dict[str, Any]
    splines: dict[str, Spline]
    reactivation_shape: Float[Array, " age"]
    exposure: Float[Array, "row age"]
    cases: Float[Array, " row"]
    is_observed: Bool[Array, " row"]
    force: Float[Array, " age"] | None
    serology: tuple[foi.Survey, foi.Mixing] | None
    recurrent: Bool[Array, ""]
    solver: str = eqx.field(static=True)
    cycles: int = eqx.field(static=True)
    immunity: Immunity = eqx.field(static=True)

    def __call__(self) -> None:
        parameters, force = self.rates()
        cohort = simulate(
            parameters,
            force,
            solver=self.solver,
            recurrent=self.recurrent,
            cycles=self.cycles,
            immunity=self.immunity,
        )
        # A product, because a scatter would stop XLA from compiling the sampler's loop as one kernel.
        expected = self.exposure @ cohort.incidence + _TINY
        prior = self.priors.get("dispersion")
        dispersion = None if prior is None else numpyro.sample("dispersion", prior)
        counts = count_log_likelihood(self.cases, expected, dispersion)
        numpyro.factor("cases", jnp.sum(counts, where=self.is_observed))
        if self.serology:
            numpyro.factor("serology", foi.log_likelihood(force, self.serology[0]))

    def rates(self) -> tuple[Parameters, Any]:
        """The rates and the force of infection, drawn from their priors."""
        waning, endogenous, exogenous, reactivation = map(self._rate, RATES)
        force = self.force
        if self.serology:
            mixing = self.serology[1]
            q = numpyro.sample("q", self.priors["q"].expand([len(mixing.contacts)]))
            force = foi.force_of_infection(q, mixing) if force is None else force
        return Parameters(waning, endogenous, exogenous, reactivation * self.reactivation_shape), force

    def _rate(self, name: str) -> Any:
        if name in self.held:
            return self.held[name]
        level = numpyro.sample(name, self.priors[name])
        if name not in self.splines:
            return level
        spline = self.splines[name]
        return level * spline(numpyro.sample(f"{name}_steps", dist.Normal().expand([spline.walk.shape[1]])))


def build_model(problem: Problem, priors: Priors) -> PosteriorModel:
    options, serology = problem.options, problem.serology
    forms = {name: options.form(name) for name in RATES}
    free = [name for name, form in forms.items() if isinstance(form, str)]
    free += ["dispersion"] * (options.likelihood != "poisson") + ["q"] * (serology is not None)
    if not free:
        raise InputError("Every rate is held, so there is nothing to sample. Make one of them constant.")
    padding = (0, N_AGES - len(problem.cases))
    model = PosteriorModel(
        priors={name: distribution(name, getattr(priors, name)) for name in free},
        held={name: np.float64(form) for name, form in forms.items() if name not in free},
        splines={name: _spline(problem, name, priors.roughness) for name in options.having("spline")},
        reactivation_shape=problem.reactivation_shape,
        exposure=np.pad(problem.exposure, (padding, (0, 0))),
        cases=np.pad(problem.cases.astype(float), padding),
        is_observed=len(problem.cases) > AGES,
        force=problem.force_of_infection,
        serology=(serology.survey, serology.mixing) if serology else None,
        solver=options.solver,
        recurrent=np.bool_(options.recurrent),
        cycles=options.cycles,
        immunity=options.theory,
    )
    return jax.device_put(model)


def _spline(problem: Problem, name: str, roughness: float) -> Spline:
    """A random walk over age: around the reference curve for reactivation, and otherwise a constant."""
    ages = spline_centres(*problem.span, problem.options.intervals)
    strides = roughness * np.sqrt(np.diff(ages) / _ROUGHNESS_YEARS)
    walk = np.tri(len(ages), len(strides), -1) * strides
    centre = np.log(reference_reactivation(ages)) if name == "reactivation" else np.zeros(len(ages))
    mean_over_span = problem.basis[slice(*problem.span)].mean(axis=0)

    def levelled(coefficients: FloatArray) -> FloatArray:
        return coefficients - mean_over_span @ coefficients

    return Spline(problem.basis, levelled(centre), levelled(walk), problem.options.link)
