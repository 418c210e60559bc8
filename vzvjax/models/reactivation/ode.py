"""A year of the equations through diffrax. All classes are solved at once."""

import diffrax
import jax
import jax.numpy as jnp

from vzvjax.models.reactivation.equations import Equations, People, rate_of_change


@jax.jit
def ode_year(equations: Equations, people: People) -> People:
    """`people` a year later."""
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(lambda _, state, equations: jnp.stack(rate_of_change(equations, tuple(state)))),
        diffrax.Tsit5(),
        t0=0.0,
        t1=1.0,
        dt0=0.1,
        y0=jnp.stack(people),
        args=equations,
        stepsize_controller=diffrax.PIDController(1e-9, 1e-12, norm=lambda error: jnp.max(jnp.abs(error))),
        adjoint=diffrax.ForwardMode(),
        throw=False,
    )
    # Multiplying, rather than choosing, spoils the derivatives of a failed solve too.
    return tuple(solution.ys[0] * jnp.where(solution.result == diffrax.RESULTS.successful, 1.0, jnp.nan))
