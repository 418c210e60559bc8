"""A block of scenarios summarised across its runs, each run being compared with the comparator's."""

import numpy as np

from vzvjax.analyses.projection.valuation import Valuation
from vzvjax.core.ages import FloatArray
from vzvjax.policy.counting import headlines, times_paid
from vzvjax.policy.decision import threshold_price, uk_rule_price
from vzvjax.policy.outcomes import MONEY, outcome_named

Arrays = dict[str, np.ndarray]

HORIZONS = (10, 20, 30, 50, 100)
# What must not be left higher than under the comparator without the report saying so.
HARMS = ("varicella_deaths", "adult_varicella")
ENDS = ("", "_lower", "_upper")

# Lasting effects are read over this many years at the end, to average out epidemic cycles.
_LAST_YEARS = 10
_LASTING_RISE = 1.01


def final_years(horizon: int) -> slice:
    return slice(max(horizon - _LAST_YEARS, 0), horizon)


def horizons_of(valuation: Valuation) -> list[int]:
    """The last is the whole run."""
    horizon, years = valuation.scope.horizon, len(valuation.scope.calendar)
    return sorted({*(each for each in HORIZONS if each < horizon), horizon, years})


def interval(values: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The mean and the middle 95% along the last axis. With one value, or a NaN, the ends are NaN."""
    mean, runs = values.mean(axis=-1), values.shape[-1]
    if runs == 1:
        return mean, np.full_like(mean, np.nan), np.full_like(mean, np.nan)
    # These are np.quantile's numbers. One sort is several times faster than its partitions.
    ordered = np.sort(values, axis=-1)
    ends = []
    for level in (0.025, 0.975):
        below, part = divmod(level * (runs - 1), 1)
        low, high = ordered[..., int(below)], ordered[..., int(below) + 1]
        ends.append(np.where(np.isnan(mean), np.nan, low + part * (high - low)))
    # The mean of equal values can round to just outside them.
    return np.clip(mean, ordered[..., 0], ordered[..., -1]), ends[0], ends[1]


def ratio(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """NaN, an empty cell, where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.full(shape, np.nan), where=denominator > 0)


def across_runs(block: FloatArray, comparator: FloatArray, valuation: Valuation, runs: range) -> Arrays:
    """From these runs of (scenario, column, year, run), and of the comparator's (column, year, run)."""
    block, comparator = block[..., runs.start : runs.stop], comparator[..., runs.start : runs.stop]
    own = dict(zip(valuation.columns, block.swapaxes(0, 1), strict=True))
    other = dict(zip(valuation.columns, comparator, strict=True))
    discount, measures = valuation.discount, valuation.measures
    value, lower, upper = (each.swapaxes(1, 2) for each in interval(block[:, : len(measures)]))
    _, ratio_lower, ratio_upper = interval(ratio(own["zoster"], other["zoster"]))
    by_run = headlines(block.transpose(0, 3, 2, 1), comparator.T, discount, valuation.willingness_to_pay)
    discounted = [
        (discount.cost if outcome_named(name).unit == MONEY else discount.health) @ own[name]
        for name in measures
    ]
    late = final_years(valuation.scope.horizon)
    infections = (own["varicella"][:, late] + own["breakthrough"][:, late]).sum(axis=(1, 2))
    return {
        "value": value,
        "lower": lower,
        "upper": upper,
        "headlines": np.stack(list(by_run.values()), axis=-1),
        "discounted_total": np.stack(discounted, axis=-1),
        # A ratio of means: the mean of ratios is biased upwards where cases are few.
        "zoster_ratio": ratio(own["zoster"].mean(axis=-1), other["zoster"].mean(axis=-1)),
        "zoster_ratio_lower": ratio_lower,
        "zoster_ratio_upper": ratio_upper,
        "late_age_at_infection": ratio(own["summed age at infection"][:, late].sum(axis=(1, 2)), infections),
        **lasting_change(own, other, late),
        **_by_horizon(own, other, valuation, runs),
    }


def lasting_change(own: Arrays, other: Arrays, late: slice) -> Arrays:
    """By (scenario, harm), over the last years: the ratio to the comparator, and whether it is a rise."""
    ratios, rises, clear = [], [], []
    for name in HARMS:
        level, usual = own[name][:, late].mean(axis=1), other[name][late].mean(axis=0)
        ratios.append(ratio(level.mean(axis=-1), usual.mean()))
        change = level - usual
        # A rise in what has all but gone does not count.
        least = 1e-3 * other[name].mean(axis=-1).max()
        rises.append((ratios[-1] > _LASTING_RISE) & (change.mean(axis=-1) > least))
        clear.append(change.mean(axis=-1) > 2 * change.std(axis=-1) / np.sqrt(change.shape[-1]))
    by_harm = {"final_ratio": ratios, "lasting_rise": rises, "beyond_chance": clear}
    return {name: np.stack(values, axis=-1) for name, values in by_harm.items()}


def _by_horizon(own: Arrays, other: Arrays, valuation: Valuation, runs: range) -> Arrays:
    """Arrays by (scenario, horizon), named `horizon_<column>`."""
    within = np.greater.outer(horizons_of(valuation), np.arange(len(valuation.scope.calendar))).astype(float)
    for_cost, for_health = (within * factors for factors in valuation.discount)

    def change(name: str, weights: FloatArray) -> FloatArray:
        """(scenario, horizon, run)"""
        return weights @ (own[name] - other[name])

    qalys, cost = 0 - change("qalys_lost", for_health), change("cost", for_cost)
    benefit = valuation.willingness_to_pay * qalys - cost
    columns = {
        "varicella_averted": 0 - (change("varicella", within) + change("breakthrough", within)).mean(axis=-1),
        "zoster_averted": 0 - change("zoster", within).mean(axis=-1),
    }
    for name, values in (("qalys_gained", qalys), ("extra_cost", cost), ("net_benefit", benefit)):
        columns |= {name + end: each for end, each in zip(ENDS, interval(values), strict=True)}
    columns["cost_per_qaly"] = ratio(columns["extra_cost"], columns["qalys_gained"])

    # The last place stands for no price, of which nothing is bought.
    names, prices = valuation.threshold_prices, valuation.prices_in(runs)
    price = np.stack([np.ravel(prices[name]) * np.ones(len(runs)) for name in names] + [np.zeros(len(runs))])
    bought = np.stack([change(times_paid(name), for_cost) for name in names] + [np.zeros_like(cost)])
    scale = np.array([for_cost[-1] @ other[times_paid(name)].mean(axis=-1) for name in names] + [0])
    extra = bought[:, :, -1].mean(axis=-1)  # (price, scenario)
    matters = np.abs(extra) > 1e-9 * scale[:, None]
    if valuation.scope.economics.threshold is None:
        matters &= extra > 0
    spending = np.abs(extra) * (price.mean(axis=1, keepdims=True) + 1e-9)
    chosen = np.where(matters.any(axis=0), (spending * matters).argmax(axis=0), len(names))
    bought, paid = bought[chosen, np.arange(len(chosen))], price[chosen][:, None]
    bought = np.where(np.abs(bought) > 1e-9 * scale[chosen, None, None], bought, np.nan)

    def by_run(value_of_qaly: float) -> FloatArray:
        return paid + (value_of_qaly * qalys - cost) / bought

    columns["threshold_price"] = threshold_price(benefit, np.nan_to_num(bought), paid)
    _, *ends = interval(by_run(valuation.willingness_to_pay))
    columns |= dict(zip(("threshold_price_lower", "threshold_price_upper"), ends, strict=True))
    columns["threshold_price_uk_rule"] = np.full(bought.shape[:-1], np.nan)
    if (rule := valuation.scope.economics.uk_rule) and len(runs) > 1:
        by_rule = uk_rule_price(by_run(rule[0]), by_run(rule[1]), rule[2])
        columns["threshold_price_uk_rule"] = np.where((bought > 0).all(axis=-1), by_rule, np.nan)
    return {f"horizon_{name}": values for name, values in columns.items()} | {
        "threshold_of": np.array([*names, ""], object)[chosen],
        "threshold_is_floor": bought[:, -1].mean(axis=-1) < 0,
    }
