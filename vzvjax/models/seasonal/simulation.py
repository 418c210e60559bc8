"""Years of vaccination, with or without noise."""

import jax
import jax.numpy as jnp
from jaxtyping import ArrayLike, PRNGKeyArray

from vzvjax.models.seasonal.dynamics import Flows, State
from vzvjax.models.seasonal.endemic import endemic_state
from vzvjax.models.seasonal.parameters import Parameters
from vzvjax.models.seasonal.setting import Setting
from vzvjax.models.seasonal.years import advance_year


@jax.jit(static_argnames="by_step")
def simulate(
    parameters: Parameters,
    setting: Setting,
    varicella_coverage: ArrayLike = 0.0,
    zoster_coverage: ArrayLike = 0.0,
    *,
    key: PRNGKeyArray | None = None,
    initial: State | None = None,
    by_step: bool = False,
) -> tuple[State, Flows]:
    """The state at the start of each year, and each year's cases and doses.

    Args:
        varicella_coverage, zoster_coverage: one share, or one for each year.
        key: draws the noise. Without it there is none. One key gives every scenario the same noise.
        initial: by default the endemic state.
        by_step: give the flows as (year, step).
    """
    if initial is None:
        initial = endemic_state(parameters, setting, None if key is None else settling_key(key))
    births = jnp.asarray(setting.births) / setting.steps
    given = {
        "births": births,
        "mortality": setting.mortality,
        "migration": setting.migration,
        "varicella_coverage": varicella_coverage,
        "zoster_coverage": zoster_coverage,
    }

    def advance(
        state: State, year: tuple[jax.Array, dict[str, jax.Array]]
    ) -> tuple[State, tuple[State, Flows]]:
        year_key = None if key is None else jax.random.fold_in(key, year[0])
        after, flows = advance_year(parameters, state, setting.steps, year_key, **year[1])
        return after, (state, flows if by_step else jax.tree.map(jnp.sum, flows))

    by_year = {name: jnp.broadcast_to(values, births.shape) for name, values in given.items()}
    return jax.lax.scan(advance, initial, (jnp.arange(1, len(births) + 1), by_year))[1]


def settling_key(key: PRNGKeyArray) -> PRNGKeyArray:
    """The noise of the years before a run, whose own years count from 1."""
    return jax.random.fold_in(key, 0)
