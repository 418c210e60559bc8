"""The two solvers, which share one signature."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike

from vzvjax.core.errors import check_choice
from vzvjax.models.transmission.bands import PERIODS, ContactBands
from vzvjax.models.transmission.parameters import CURVES, Parameters
from vzvjax.models.transmission.setting import ByColumn, WhoInfectsWhom
from vzvjax.models.transmission.solvers import fast
from vzvjax.models.transmission.state import Cases, Compartments

SOLVERS = ("fast", "ode")

# Takes the mixing, the overt share of reactivations by time, and the state at the start of a period.
# Gives the state at its end, its cases, and the force of infection summed over it.
Advance = Callable[
    [WhoInfectsWhom, Callable[[ArrayLike], ArrayLike], Compartments], tuple[Compartments, Cases, ByColumn]
]


def build_solver(p: Parameters, bands: ContactBands, solver: str, steps: int) -> Advance:
    check_choice("solver", solver, SOLVERS)
    curves = jnp.unstack(bands.ages_to_grid(jnp.stack([getattr(p, name) for name in CURVES])))
    p = replace(p, **dict(zip(CURVES, curves, strict=True)))
    if solver == "fast":
        return fast.solver(p, steps)
    from vzvjax.models.transmission.solvers import ode  # diffrax is slow to import

    return partial(ode.advance, p)


def steps_needed(p: Parameters) -> int:
    """Steps a quarter that keep the fast solver stable while each case infects up to three others."""
    fastest = 0.0
    for sigma, alpha in ((p.sigma, p.alpha), (p.sigma_v, p.alpha_v)):
        decay = (sigma + alpha + np.sqrt((sigma - alpha) ** 2 + 4 * 3 * sigma * alpha)) / 2
        fastest = max(fastest, float(np.max(decay)))
    return fast.STEPS * int(np.ceil(fastest / (PERIODS * fast.STEPS * fast.STABILITY_LIMIT)))
