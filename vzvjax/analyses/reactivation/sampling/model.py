"""The reactivation model in NumPyro."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jaxtyping import Array, ArrayLike, Bool, Float

from vzvjax.analyses.reactivation.evidence.studies import CohortSolver, Studies
from vzvjax.analyses.reactivation.options import RATES
from vzvjax.analyses.reactivation.problem import ZosterProblem
from vzvjax.analyses.reactivation.sampling.priors import Prior, PriorArgument, Priors, as_argument
from vzvjax.core.ages import AGES, N_AGES, FloatArray
from vzvjax.core.distributions import Distribution
from vzvjax.core.errors import InputError
from vzvjax.core.splines import spline_centres
from vzvjax.inference.likelihoods import count_log_likelihood
from vzvjax.models import foi
from vzvjax.models.reactivation import Parameters, reference_reactivation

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

    priors: dict[str, PriorArgument]
    held: dict[str, Any]
    splines: dict[str, Spline]
    reactivation_shape: Float[Array, " age"]
    exposure: Float[Array, "row age"]
    cases: Float[Array, " row"]
    is_observed: Bool[Array, " row"]
    force: Float[Array, " age"] | None
    serology: tuple[foi.Survey, foi.Mixing] | None
    recurrent: Bool[Array, ""]
    studies: Studies | None
    childhood: Float[Array, " age"] | None  # as in `ZosterProblem`
    solver: CohortSolver = eqx.field(static=True)

    def __call__(self) -> None:
        parameters, force = self.rates()
        cohort, figures = self.solver(
            parameters, force, self.recurrent, self.studies, self._rate("attack_rate")
        )
        if self.studies:
            errors = self.studies.errors(figures)
            numpyro.factor("studies", self.studies.log_constant - errors @ errors / 2)
        # A product, because a scatter would stop XLA from compiling the sampler's loop as one kernel.
        expected = self.exposure @ cohort.incidence + _TINY
        dispersion = self._rate("dispersion") if "dispersion" in self.priors else None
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
            q = numpyro.sample("q", self.priors["q"].build().expand([len(mixing.contacts)]))
            force = foi.force_of_infection(q, mixing) if force is None else force
        reactivation = reactivation * self.reactivation_shape
        if self.childhood is not None:
            reactivation = reactivation * self.childhood_factor(self._rate("childhood"))
        protection = self._rate("protection") if self.solver.immunity.layers else None
        return Parameters(waning, endogenous, exogenous, reactivation, protection), force

    def childhood_factor(self, childhood: ArrayLike) -> ArrayLike:
        return 1.0 if self.childhood is None else 1 + (childhood - 1) * self.childhood

    def _rate(self, name: str) -> Any:
        if name in self.held:
            return self.held[name]
        level = numpyro.sample(name, self.priors[name].build())
        if name not in self.splines:
            return level
        spline = self.splines[name]
        return level * spline(numpyro.sample(f"{name}_steps", dist.Normal().expand([spline.walk.shape[1]])))


def chosen_priors(problem: ZosterProblem, priors: Priors) -> dict[str, Prior]:
    """The prior of everything that this form of the model estimates."""
    options = problem.options
    free = [name for name in options.rates if isinstance(options.form(name), str)]
    free += ["dispersion"] * (options.likelihood != "poisson") + ["q"] * (problem.serology is not None)
    free += ["childhood"] * (problem.childhood is not None)
    chosen = {name: getattr(priors, name) for name in free}
    if isinstance(problem.attack_rate, Distribution):
        chosen["attack_rate"] = str(problem.attack_rate)
    if not chosen:
        raise InputError("Every rate is held, so there is nothing to sample. Make one of them constant.")
    return chosen


def build_model(problem: ZosterProblem, priors: Priors) -> PosteriorModel:
    options, serology, free = problem.options, problem.serology, chosen_priors(problem, priors)
    forms: dict[str, Any] = {name: options.form(name) for name in options.rates}
    forms["attack_rate"] = problem.attack_rate
    padding = (0, N_AGES - len(problem.cases))
    model = PosteriorModel(
        priors={name: as_argument(name, prior) for name, prior in free.items()},
        held={name: np.float64(form) for name, form in forms.items() if name not in free},
        splines={name: _spline(problem, name, priors.roughness) for name in options.having("spline")},
        reactivation_shape=problem.reactivation_shape,
        exposure=np.pad(problem.exposure, (padding, (0, 0))),
        cases=np.pad(problem.cases.astype(float), padding),
        is_observed=len(problem.cases) > AGES,
        force=problem.force_of_infection,
        serology=(serology.survey, serology.mixing) if serology else None,
        recurrent=np.bool_(options.recurrent),
        studies=problem.studies,
        childhood=problem.childhood,
        solver=problem.cohort_solver,
    )
    return jax.device_put(model)


def _spline(problem: ZosterProblem, name: str, roughness: float) -> Spline:
    """A random walk over age: around the reference curve for reactivation, and otherwise a constant."""
    ages = spline_centres(*problem.span, problem.options.intervals)
    strides = roughness * np.sqrt(np.diff(ages) / _ROUGHNESS_YEARS)
    walk = np.tri(len(ages), len(strides), -1) * strides
    centre = np.log(reference_reactivation(ages)) if name == "reactivation" else np.zeros(len(ages))
    mean_over_span = problem.basis[slice(*problem.span)].mean(axis=0)

    def levelled(coefficients: FloatArray) -> FloatArray:
        return coefficients - mean_over_span @ coefficients

    return Spline(problem.basis, levelled(centre), levelled(walk), problem.options.link)
