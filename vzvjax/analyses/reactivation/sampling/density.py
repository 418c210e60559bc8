"""The posterior as a function of one unconstrained vector, and that vector's meaning."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float
from numpyro import handlers
from numpyro.distributions import biject_to
from numpyro.infer.util import potential_energy

from vzvjax.analyses.reactivation.options import SHARES
from vzvjax.analyses.reactivation.outputs import predict
from vzvjax.analyses.reactivation.problem import ZosterProblem
from vzvjax.analyses.reactivation.sampling.cliff import ProbedCliff, stretched
from vzvjax.analyses.reactivation.sampling.model import PosteriorModel
from vzvjax.analyses.reactivation.sampling.priors import PriorShape
from vzvjax.analyses.reactivation.sampling.ridge import (
    AnyTheoryRidge,
    ReactivationRidge,
    WaningRidge,
    untwisted,
)
from vzvjax.core.ages import AGES, N_AGES, FloatArray
from vzvjax.core.traces import stored_jit
from vzvjax.inference.laplace import Gaussian, find_mode, laplace
from vzvjax.models.reactivation import Parameters

_STARTS = 4
_POINTS_A_CALL = 250


class Point(NamedTuple):
    """`sites` are the NumPyro model's random variables, on their own scales."""

    sites: dict[str, Any]
    parameters: Parameters
    force: Any


class Density(eqx.Module):
    """Calling it gives minus the log posterior density, and NumPyro's unconstrained coordinates."""

    model: PosteriorModel
    ridge: ReactivationRidge | WaningRidge | None
    cliff: ProbedCliff | None = None

    def __call__(self, position: Float[Array, " coordinate"]) -> tuple[Array, Array]:
        apart, of_shares = _shares_apart(self.model, position)
        of_cliff: ArrayLike = 0.0
        if self.cliff is not None:
            apart, of_cliff = self.cliff.stretch(apart, position)
        point = _point(self.model, apart)
        position, of_ridge = self._curved(apart, point)
        # q has not moved, so a joint fit need not solve for the force of infection again.
        model = replace(self.model, force=point.force)
        return potential_energy(
            model, (), {}, _split(model, position)
        ) - of_shares - of_cliff - of_ridge, position

    def _curved(self, position: Array, point: Point) -> tuple[Array, Any]:
        """Each step changes some coordinates by a function of the others, so the Jacobian is triangular."""
        model, log_jacobian = self.model, 0.0
        sites, others, force = point
        if self.ridge is None:
            return position, log_jacobian
        if isinstance(self.ridge, WaningRidge):
            return position + self.ridge.shift(others, force), log_jacobian
        if "waning" in sites and "reactivation" in model.splines and model.solver.immunity.is_temporary:
            support = model.priors["waning"].build().support
            cliff = _inside(support, self.ridge.cliff(others, force, sites["waning"]))
            place = _site_names(model) == "waning"
            coordinate, log_jacobian = stretched(position[place.argmax()], biject_to(support).inv(cliff))
            position = jnp.where(place, coordinate, position)
            others = replace(others, waning=others.waning / sites["waning"] * biject_to(support)(coordinate))
        childhood = model.childhood_factor(sites.get("childhood", 1.0))
        return position + self.ridge.shift(others, force, model.recurrent, childhood), log_jacobian


def _shares_apart(model: PosteriorModel, position: Array) -> tuple[Array, ArrayLike]:
    """Where both are estimated, the sampler moves in the product of exogenous boosting and protection."""
    if not set(SHARES) <= set(model.priors):
        return position, 0.0
    places = [_site_names(model) == name for name in SHARES]
    *shares, log_jacobian = untwisted(*(position[place.argmax()] for place in places))
    return jnp.where(places[0], shares[0], jnp.where(places[1], shares[1], position)), log_jacobian


def _inside(support: Any, value: Any) -> Any:
    """The nearest value that lies just inside `support`."""
    low, high = support.lower_bound, getattr(support, "upper_bound", jnp.inf)
    return jnp.clip(
        value, low * 1.01 + 1e-12, high - (high - low) / 100 if hasattr(support, "upper_bound") else None
    )


def _site_names(model: PosteriorModel) -> Any:
    """The site to which each coordinate belongs."""
    return np.array([name for name, shape in site_shapes(model).items() for _ in range(math.prod(shape))])


def site_shapes(model: PosteriorModel) -> dict[str, tuple[int, ...]]:
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(sorted(model.priors), ())
    if model.serology:
        shapes["q"] = (len(model.serology[1].contacts),)
    return shapes | {f"{name}_steps": model.splines[name].walk.shape[1:] for name in sorted(model.splines)}


def straightened(
    model: PosteriorModel, priors: dict[str, PriorShape], problem: ZosterProblem, seed: int
) -> tuple[Density, Gaussian]:
    """The density along the ridge through its mode, and its normal approximation."""
    density, names = Density(model, jax.device_put(_no_shift(model, problem))), _site_names(model)
    if isinstance(density.ridge, AnyTheoryRidge) and "waning" in names and "reactivation" in model.splines:
        density = replace(density, cliff=ProbedCliff.far_below(names == "waning"))
    mode = find_mode(density, _starts(model, priors, problem, seed))
    if density.ridge is None:
        return density, laplace(density, mode)

    density = replace(density, ridge=jax.device_put(_ridge_through(mode, density, problem)))
    # The shift is near zero at the mode, but the sampler's steps are finer than that.
    mode = find_mode(density, mode[None])
    if density.cliff is not None:
        moves_it = ~np.isin(names, ["waning", "reactivation", "waning_steps", "reactivation_steps"])
        density = replace(density, cliff=density.cliff.probed(density, laplace(density, mode), moves_it))
        mode = find_mode(density, mode[None])
    return density, laplace(density, mode)


def points(model: PosteriorModel, positions: FloatArray) -> Point:
    """The meaning of each row of NumPyro's coordinates. Calls of one size share their compiled code."""
    count = len(positions)
    calls = np.resize(np.arange(count), (-(-count // _POINTS_A_CALL), _POINTS_A_CALL))
    parts = [_points(model, positions[call]) for call in calls]
    return jax.tree.map(lambda *values: np.concatenate(values)[:count], *parts)


@stored_jit
def _points(model: PosteriorModel, positions: Array) -> Point:
    return jax.vmap(lambda position: _point(model, position))(positions)


def _split(model: PosteriorModel, position: Array) -> dict[str, Array]:
    shapes = site_shapes(model)
    parts = jnp.split(position, np.cumsum([math.prod(shape) for shape in shapes.values()])[:-1])
    return {name: part.reshape(shape) for (name, shape), part in zip(shapes.items(), parts, strict=True)}


def _point(model: PosteriorModel, position: Array) -> Point:
    sites = _split(model, position)
    sites |= {name: biject_to(prior.build().support)(sites[name]) for name, prior in model.priors.items()}
    return Point(sites, *handlers.substitute(model.rates, sites)())


def _starts(
    model: PosteriorModel, priors: dict[str, PriorShape], problem: ZosterProblem, seed: int
) -> FloatArray:
    """Points scattered around the priors' medians, with q where the serology alone puts it."""
    names = _site_names(model)
    centre, spread = np.zeros(len(names)), np.full(len(names), 0.5)
    for name, prior in priors.items():
        centre[names == name] = prior.coordinate(0.5)
        spread[names == name] = min(np.ptp(prior.coordinate([0.4, 0.6])), 0.5)
    if problem.serology:
        from vzvjax.analyses.foi.fit import best_q

        q = best_q(problem.serology)
        level = np.interp(np.maximum(q, q.max() / 20), priors["q"].values, priors["q"].cumulative)
        centre[names == "q"], spread[names == "q"] = priors["q"].coordinate(level.clip(1e-6, 1 - 1e-6)), 0.0
    return centre + spread * np.random.default_rng(seed).standard_normal((_STARTS, len(names)))


def _no_shift(model: PosteriorModel, problem: ZosterProblem) -> ReactivationRidge | WaningRidge | None:
    """A ridge that shifts nothing, shaped like the real one so that the two share compiled code."""
    curves = np.full(N_AGES, 1e-12), np.ones(N_AGES), np.ones(N_AGES)
    nothing = np.zeros((len(_site_names(model)), N_AGES))
    theory = model.solver.immunity
    if "waning" in model.splines and "reactivation" not in model.splines and theory.is_temporary:
        return WaningRidge(*curves, nothing)
    if "reactivation" in model.held:
        return None
    parts = *curves, (problem.span[0] <= AGES) & (problem.span[1] > AGES), nothing, nothing.T
    return (
        ReactivationRidge(*parts)
        if theory.is_temporary
        else AnyTheoryRidge(*parts, np.eye(len(nothing)), theory)
    )


def _ridge_through(
    mode: FloatArray, density: Density, problem: ZosterProblem
) -> ReactivationRidge | WaningRidge:
    """The shift in the coordinates of the rate that gives way is a regression weighted by the counts."""
    rate = "reactivation" if isinstance(density.ridge, ReactivationRidge) else "waning"
    mode = np.asarray(_shares_apart(density.model, mode)[0])
    step, moves = 1e-6, np.isin(_site_names(density.model), [rate, f"{rate}_steps"])
    near = points(density.model, np.vstack([mode, mode + step * np.diag(moves)]))
    rates = getattr(near.parameters, rate)
    to_log_rate = np.log(rates[1:] / rates[0]).T / step
    sites, parameters, force = jax.tree.map(lambda values: values[0], near)
    incidence = predict(problem, parameters, force).curves["incidence"]

    cases_by_age = problem.exposure * incidence
    expected = cases_by_age.sum(axis=1)
    variance = expected + sites.get("dispersion", 0.0) * expected**2 + 1e-30
    weighted = to_log_rate.T @ (cases_by_age.T / variance) @ cases_by_age
    # Every coordinate's prior has a standard deviation of about 1.
    projection = np.linalg.solve(weighted @ to_log_rate + np.eye(len(mode)), weighted)
    carriers = -np.expm1(force / 2 - np.cumsum(force))
    if not problem.options.recurrent:
        carriers = np.maximum(carriers - np.cumsum(incidence) + incidence / 2, carriers / 100)
    if isinstance(density.ridge, ReactivationRidge):
        childhood = np.asarray(density.model.childhood_factor(sites.get("childhood", 1.0)))
        through = replace(
            density.ridge,
            incidence=incidence,
            reactivation=parameters.reactivation / childhood,
            carriers=carriers,
            projection=projection,
            to_log_rate=to_log_rate,
        )
        if isinstance(through, AnyTheoryRidge):
            return through.accelerated(parameters, force, density.model.recurrent, childhood)
        return through
    ridge = WaningRidge(incidence, parameters.waning, carriers, projection)
    return replace(ridge, waning=np.asarray(ridge.needed(parameters, force)))
