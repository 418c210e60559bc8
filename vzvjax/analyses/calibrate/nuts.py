"""Draws by NumPyro's No-U-Turn sampler, which takes the model's gradient at every step."""

from typing import TypeAlias

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.analyses.calibrate.estimated import Estimated
from vzvjax.analyses.calibrate.laplace import Sampled, run_points
from vzvjax.analyses.calibrate.mode import Mode
from vzvjax.analyses.calibrate.model import Circumstances, run_history
from vzvjax.analyses.calibrate.posterior import Posterior
from vzvjax.analyses.calibrate.priors import values_at
from vzvjax.analyses.calibrate.ridge import Ridge
from vzvjax.analyses.calibrate.rows import Cells
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Execution
from vzvjax.inference.diagnostics import bulk_ess, rhat
from vzvjax.inference.laplace import Gaussian
from vzvjax.inference.nuts import run_nuts

Point: TypeAlias = Float[Array, " coordinate"]

_CHAINS = 2
_WARMUP = 100
_ACCEPTANCE = 0.85
_MOST_RHAT = 1.05
_LEAST_EFFECTIVE = 100
_MOST_DIVERGING = 0.01


class _Potential(eqx.Module):
    """Minus `Posterior.log_density` in the coordinates of `Ridge`, and the posterior's own coordinates."""

    estimated: Estimated
    past: Circumstances
    cells: Cells
    ridge: Ridge
    steps: int = eqx.field(static=True)

    def __call__(self, straight: Point) -> tuple[Float[Array, ""], Point]:
        cells, reporting, quantiles = self.cells, self.ridge.reporting, self.ridge.quantiles
        inputs = self.estimated.inputs(values_at(straight, quantiles, jnp), jnp)
        run = run_history(inputs, self.past, steps=self.steps).ravel()
        parts = jnp.zeros(2 * len(reporting.size)).at[cells.sums].add(cells.weights * run[cells.places])
        point = straight + self.ridge.shift(straight, parts, jnp)
        values = values_at(point, quantiles, jnp)
        expected = reporting.expected(values, jnp.maximum(parts, 0), jnp) + 1e-12
        return point @ point / 2 - reporting.log_likelihood(
            expected, reporting.dispersion(values, jnp)
        ), point


def nuts_draws(
    posterior: Posterior, mode: Mode, rough: Sampled, seed: int, execution: Execution, identity: object
) -> Sampled:
    """As many draws as `rough` has, which give the chains their starts and their first metric."""
    model, ridge, draws = posterior.model, Ridge.of(posterior, mode), len(rough.points)
    potential = _Potential(model.estimated, model.past, posterior.cells, ridge, model.steps)
    guess = rough.points - ridge.shift(rough.points, rough.parts)
    covariance = np.atleast_2d(np.cov(guess.T))
    start = Gaussian(
        guess.mean(axis=0), covariance + 1e-3 * np.diag(np.diag(covariance)) + 1e-10 * np.eye(len(covariance))
    )
    options = {"chains": _CHAINS, "warmup": _WARMUP, "draws": -(-draws // _CHAINS), "seed": seed}
    run = run_nuts(potential, start, target_accept=_ACCEPTANCE, execution=execution, **options)
    chains, diverged = run.transitions.kept, int(run.transitions.diverging.sum())
    worst, effective = float(rhat(chains).max()), float(bulk_ess(chains).min())
    fault = None
    if not worst <= _MOST_RHAT:
        fault = f"the chains disagree, with an R-hat of {worst:.2f}"
    elif not effective >= min(_LEAST_EFFECTIVE, draws / 5):
        fault = f"the draws are worth only {effective:.0f} independent ones"
    elif diverged > _MOST_DIVERGING * draws:
        fault = f"{diverged} of the sampler's transitions diverged"
    points = chains.reshape(-1, chains.shape[-1])
    parts, r0 = run_points(posterior, points, execution, "Running the draws", identity)
    # The chains do not know where R0 ends the priors, so draws beyond it give way to others.
    if not (kept := np.flatnonzero(np.isfinite(parts).all(axis=1))).size:
        raise NumericalError(
            "Every draw has an R0 at which chickenpox cannot be endemic. Narrow the prior for q."
        )
    picks, diagnostics = (
        np.resize(kept, draws),
        {"r_hat": worst, "effective_draws": effective, "divergences": diverged},
    )
    return Sampled(points[picks], parts[picks], r0[picks], diagnostics, fault)
