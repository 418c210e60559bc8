"""Discounting, cost-effectiveness ratios with dominance, and acceptability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import check_choice, check_number
from vzvjax.policy.outcomes import MEASURES, TOTALS
from vzvjax.policy.prices import PRICES

if TYPE_CHECKING:
    from jaxtyping import Array, Float


@dataclass(frozen=True, kw_only=True)
class Economics:
    """How cases and doses are valued. Whatever is left out is that of England and Wales.

    Args:
        discount_rate: a year, for both costs and QALYs. The first year is not discounted.
        willingness_to_pay: for one QALY.
        currency: a label; nothing is converted.
        prices: replacements by name, such as `{"rzv_dose": 120}`.
        burden: a path or DataFrame with `age` and the burden columns to replace.
    """

    discount_rate: float = 0.035
    willingness_to_pay: float = 20_000.0
    currency: str = "£"
    prices: Mapping[str, float] = field(default_factory=dict)
    burden: Any = None

    def __post_init__(self) -> None:
        check_number("discount_rate", self.discount_rate, 0, 1)
        check_number("willingness_to_pay", self.willingness_to_pay)
        for name, price in self.prices.items():
            check_choice("price", name, PRICES)
            check_number(f"The price {name}", price)


def discount_factors(years: int, rate: float) -> FloatArray:
    return np.asarray((1.0 + rate) ** -np.arange(years), float)


def headlines(
    yearly: Float[Array, "*batch year measure"],
    baseline: Float[Array, "*#batch year measure"],
    discount: Float[Array, " year"],
    willingness_to_pay: float,
) -> dict[str, Float[Array, " *batch"]]:
    """HEADLINES, in order, from yearly counts in NumPy or JAX."""
    own, without = ({name: each[..., i] for i, name in enumerate(MEASURES)} for each in (yearly, baseline))

    def averted(name: str) -> Float[Array, "*batch year"]:
        return without[name] - own[name]

    qalys, cost = averted("qalys_lost") @ discount, (own["cost"] - without["cost"]) @ discount
    no_zoster = without["zoster"] == 0  # such a year counts as no rise
    return {name: own[name].sum(axis=-1) for name in TOTALS} | {
        "varicella_averted": (averted("varicella") + averted("breakthrough")).sum(axis=-1),
        "zoster_averted": averted("zoster").sum(axis=-1),
        "zoster_peak_ratio": (own["zoster"] * ~no_zoster / (without["zoster"] + no_zoster)).max(axis=-1),
        "qalys_gained": qalys,
        "extra_cost": cost,
        "net_benefit": willingness_to_pay * qalys - cost,
    }


def frontier(cost: FloatArray, qalys: FloatArray) -> tuple[FloatArray, list[str]]:
    """Each option's ICER against the next cheaper efficient one, and its standing.

    An option is `dominated` if another gains as much for no more, `extendedly dominated` if a mix of two
    does, and otherwise `efficient`. Only efficient options, other than the cheapest, have an ICER.
    """
    standing = ["dominated"] * len(cost)
    hull: list[int] = []

    def ratio(cheaper: int, dearer: int) -> float:
        return (cost[dearer] - cost[cheaper]) / (qalys[dearer] - qalys[cheaper])

    for option in np.lexsort((-qalys, cost)):
        if hull and qalys[option] <= qalys[hull[-1]]:
            continue
        while len(hull) > 1 and ratio(hull[-2], hull[-1]) > ratio(hull[-1], option):
            standing[hull.pop()] = "extendedly dominated"
        hull.append(option)
        standing[option] = "efficient"
    icer = np.full(len(cost), np.nan)
    icer[hull[1:]] = [ratio(*pair) for pair in pairwise(hull)]
    return icer, standing


def acceptability(cost: FloatArray, qalys: FloatArray, thresholds: FloatArray) -> FloatArray:
    """From (option, run) arrays, the share of runs in which each option is best, (threshold, option)."""
    options, runs = cost.shape
    best = ((threshold * qalys - cost).argmax(axis=0) for threshold in thresholds)
    return np.stack([np.bincount(winners, minlength=options) for winners in best]) / runs
