"""Calibrating what Bakker does not print, on the six rows of Table S3 that have no zoster vaccine."""

from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import least_squares

from experiments.bakker.printed import PERIODS, PRINTED
from vzvjax.models import seasonal

YEARS = 100
PEOPLE, BIRTHS = 68_200_000.0, 814_000.0  # the preset's
ROWS = [f"{rollout}_{uptake}_NA_NA" for rollout, uptake in product("SMA", "PL")]
DEFAULTS = {"transmission_scale": 1.0, "alpha": 1.0, "omega": 0.001, "leaky": 0.81, "fall_in_births": 0.0}


@jax.jit
def cases_by_period(values: dict[str, float], varicella: jax.Array, zoster: jax.Array) -> jax.Array:
    """Without noise, (scenario, period, disease). Coverages are (scenario, year), and protect for life."""
    model = {name: values[name] for name in ("transmission_scale", "alpha", "omega")}
    parameters = seasonal.bakker2022().replace(**model, zoster_duration=np.inf)
    setting = seasonal.Setting(PEOPLE, BIRTHS * jnp.exp(-values["fall_in_births"] * jnp.arange(YEARS)))
    flows = jax.vmap(lambda *coverages: seasonal.simulate(parameters, setting, *coverages)[1])(
        varicella, zoster
    )
    return jnp.stack(flows[:2], axis=-1).reshape(len(varicella), len(PERIODS), -1, 2).sum(axis=2)


def calibrate(rollouts: dict[str, np.ndarray], starts: list[dict[str, float]]) -> dict[str, float]:
    """Least squares in the settings that the starts name, and how the best of them does."""
    names, printed = list(starts[0]), PRINTED.loc[ROWS, list(PERIODS)].to_numpy()

    def ratios(values: dict[str, float]) -> tuple[np.ndarray, float]:
        by_row = [rollouts[row[0]] * (values["leaky"] if row[2] == "L" else 1) for row in ROWS]
        # After the six rows: the zoster vaccine alone, and no vaccination.
        varicella = np.vstack([*by_row, np.zeros((2, YEARS))])
        zoster = np.outer(np.arange(len(varicella)) == len(ROWS), np.full(YEARS, 0.5))
        cases = np.asarray(cases_by_period(values, varicella, zoster))
        return 100 * (cases[:-2] / cases[-1]).reshape(len(ROWS), -1), cases[-2, 1:, 1].sum() / cases[
            -1, 1:, 1
        ].sum()

    def named(logarithms: np.ndarray) -> dict[str, float]:
        return DEFAULTS | dict(zip(names, np.exp(logarithms).tolist(), strict=True))

    def misses(logarithms: np.ndarray) -> np.ndarray:
        return np.nan_to_num(ratios(named(logarithms))[0] - printed, nan=1e3).clip(-1e3, 1e3).ravel()

    highest = [0.0 if name == "leaky" else np.inf for name in names]
    ends = [
        least_squares(
            misses, np.log(list(start.values())), bounds=(-np.inf, highest), x_scale="jac", max_nfev=30
        )
        for start in starts
    ]
    best = min(ends, key=lambda end: end.cost)
    distance, alone = float(np.sqrt(np.mean(best.fun**2))), float(ratios(named(best.x))[1])
    return named(best.x) | {"distance": distance, "zoster_vaccine_alone": alone}


def with_scaled_transmission(rollouts: dict[str, np.ndarray]) -> dict[str, float]:
    return calibrate(rollouts, [{"transmission_scale": 0.05, "alpha": 0.9, "leaky": 0.8}])


def with_printed_transmission(rollouts: dict[str, np.ndarray]) -> dict[str, float]:
    grid = product((1.2, 1.24, 1.28), (0.3, 2.0))
    return calibrate(
        rollouts, [{"alpha": a, "omega": w, "leaky": 0.8, "fall_in_births": 0.01} for a, w in grid]
    )
