"""Uncertain inputs, each a range or a distribution, and draws from them."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.core.distributions import Distribution, parse_distribution
from vzvjax.core.errors import InputError, check_mapping, check_number
from vzvjax.core.vaccines import Vaccine

# By name: two ends, between which the input is uniform, or text such as "beta(84, 16)".
Ranges = Mapping[str, Sequence[float] | str]

# Assumed for the `evidence` preset: prices of illness and the burden of a case are known to within a
# standard error of 20%, which is a gamma distribution of this shape.
_SHAPE = 25
_UNCERTAIN_BURDEN = (
    "varicella_admitted_share",
    "zoster_admitted_share",
    "varicella_fatal_share",
    "zoster_fatal_share",
    "neuralgia_share",
    "varicella_qalys",
    "breakthrough_qalys",
    "zoster_qalys",
    "neuralgia_qalys",
)


def distributions(ranges: Ranges) -> dict[str, Distribution]:
    return {name: _distribution(name, given) for name, given in check_mapping("ranges", ranges).items()}


def _distribution(name: str, given: Sequence[float] | str) -> Distribution:
    if isinstance(given, str):
        return parse_distribution(f"the range of {name}", given)
    if np.asarray(given, object).shape != (2,):
        raise InputError(
            f'The range of {name} must be [lowest, highest], or text such as "beta(84, 16)", '
            f"not {given!r:.60}."
        )
    low, high = (check_number(f"An end of the range of {name}", end, -np.inf) for end in given)
    if low >= high:
        raise InputError(f"The range of {name} runs from {low:g} to {high:g}. Put the lower end first.")
    return Distribution("uniform", (low, high))


def checked_ranges(ranges: Ranges) -> dict[str, tuple[float, float]]:
    """The two ends of each: those of a uniform input, and the middle 95% of any other."""
    ends = {
        name: each.numbers if each.family == "uniform" else each.quantile((0.025, 0.975))
        for name, each in distributions(ranges).items()
    }
    return {name: (float(low), float(high)) for name, (low, high) in ends.items()}


def recorded_ranges(ranges: Ranges) -> dict[str, list[float] | str]:
    """As a study file would give them."""
    given = distributions(ranges)
    return {
        name: list(each.numbers) if each.family == "uniform" else str(each) for name, each in given.items()
    }


def draw_from_ranges(ranges: Ranges, runs: int, seed: int) -> dict[str, FloatArray]:
    """A Latin hypercube, in which each input is independent of the others. One run has the medians."""
    given = distributions(ranges)
    if runs == 1:
        return {name: each.quantile([0.5]) for name, each in given.items()}
    from scipy.stats import qmc

    levels = qmc.LatinHypercube(len(given), seed=seed).random(runs)
    return {name: each.quantile(levels[:, index]) for index, (name, each) in enumerate(given.items())}


def default_ranges(
    illness_prices: Mapping[str, float], vaccines: Iterable[Vaccine], work_columns: Sequence[str]
) -> dict[str, str]:
    """Distributions around these values. A vaccine's price has none, because it is negotiated, not learnt."""
    ranges = {
        name: f"gamma({_SHAPE}, {_SHAPE / price:.6g})" for name, price in illness_prices.items() if price
    }
    ranges |= {f"{name}_factor": f"gamma({_SHAPE}, {_SHAPE})" for name in (*_UNCERTAIN_BURDEN, *work_columns)}
    for vaccine in vaccines:
        if vaccine.efficacy and vaccine.efficacy_sd:
            size = vaccine.efficacy * (1 - vaccine.efficacy) / vaccine.efficacy_sd**2 - 1
            if size <= 0:
                raise InputError(
                    f"The efficacy_sd of {vaccine.name} is too large for its efficacy. Lower it."
                )
            a, b = size * vaccine.efficacy, size * (1 - vaccine.efficacy)
            ranges[f"{vaccine.name}_efficacy"] = f"beta({a:.5g}, {b:.5g})"
        if vaccine.waning and vaccine.waning_sigma:
            ranges[f"{vaccine.name}_waning"] = f"lognormal({vaccine.waning:g}, {vaccine.waning_sigma:g})"
    return ranges
