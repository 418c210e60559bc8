"""The same scenario as a JAX user would write it: the full system in diffrax, under `vmap`."""

from collections.abc import Callable
from functools import partial

import diffrax
import jax
import jax.numpy as jnp

from benchmarks.peers.scipy_scenario import COHORTS, TwoDoses

# Each solver, and the evaluations of the equations in one of its steps.
METHODS = {"Bosh3": 3, "Tsit5": 6}


def compiled(model: TwoDoses) -> Callable[..., tuple[jax.Array, jax.Array]]:
    """(first coverages, second coverages, years, tolerance, method) -> cases by year, and evaluations."""
    term = diffrax.ODETerm(model.derivative(jnp))

    def scenario(first: jax.Array, second: jax.Array, years: int, rtol: float, method: str) -> tuple:
        def half_year(y: jax.Array, turn: jax.Array) -> tuple:
            length = jnp.where((turn == 0) | (turn == 2 * years), 0.25, 0.5)
            solved = diffrax.diffeqsolve(
                *(term, getattr(diffrax, method)(), 0.0, length, 0.02, y),
                saveat=diffrax.SaveAt(
                    subs=[
                        diffrax.SubSaveAt(ts=[0.25], fn=lambda _, y, __: y[-3:]),
                        diffrax.SubSaveAt(t1=True),
                    ]
                ),
                stepsize_controller=diffrax.PIDController(rtol=rtol, atol=rtol * 1e-3),
                throw=False,
            )
            (totals,), (end,) = solved.ys
            state = model.birthdays(jnp, end[:-3].reshape(17, COHORTS), first, second, turn)
            return jnp.append(state, end[-3:]), (totals, solved.stats["num_steps"])

        start = jnp.append(model.initial, jnp.zeros(3))
        totals, steps = jax.lax.scan(half_year, start, jnp.arange(2 * years + 1))[1]
        return jnp.diff(totals[2::2], axis=0, prepend=0.0) * model.counts.sum(), METHODS[method] * steps.sum()

    @partial(jax.jit, static_argnames=("years", "method"))
    def grid(first: jax.Array, second: jax.Array, years: int, rtol: float, method: str) -> tuple:
        return jax.vmap(lambda *both: scenario(*both, years, rtol, method))(first, second)

    return grid
