"""Sobol indices: the share of an outcome's variance that each uncertain input accounts for."""

from typing import Any

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_whole, import_extra
from vzvjax.policy.ranges import Ranges, distributions

Ends = dict[str, tuple[float, float]]


def sobol_design(ranges: Ranges, samples: int, seed: int) -> dict[str, FloatArray]:
    """Saltelli's design, of `samples * (inputs + 2)` runs."""
    samples = check_whole("samples", samples, 8, 4096)
    if samples & (samples - 1):
        raise InputError(f"samples is {samples}, but it must be a power of 2, such as 128 or 256.")
    sample = import_extra("SALib.sample.sobol", "salib").sample
    levels = sample(_problem(dict.fromkeys(ranges, (0, 1))), samples, calc_second_order=False, seed=seed)
    return {name: each.quantile(levels[:, i]) for i, (name, each) in enumerate(distributions(ranges).items())}


def sobol_indices(ranges: Ends, values: FloatArray, seed: int) -> dict[str, FloatArray]:
    """By input, from an outcome in each run of the design. A margin is half of a 95% interval."""
    keys = {"first_order": "S1", "first_order_margin": "S1_conf", "total": "ST", "total_margin": "ST_conf"}
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return dict.fromkeys(keys, np.zeros(len(ranges)))
    analyze = import_extra("SALib.analyze.sobol", "salib").analyze
    # SALib takes a seed of 0 for none.
    found = analyze(_problem(ranges), values, calc_second_order=False, seed=seed + 1)
    return {name: found[key] for name, key in keys.items()}


def _problem(ranges: Ends) -> dict[str, Any]:
    return {
        "num_vars": len(ranges),
        "names": list(ranges),
        "bounds": [list(ends) for ends in ranges.values()],
    }
