"""Choosing among options: dominance, the chance of being best, and the price worth paying."""

from itertools import pairwise

import numpy as np

from vzvjax.core.ages import FloatArray


def with_ties(values: FloatArray, tolerance: float) -> FloatArray:
    """Values that differ by no more than rounding, made equal."""
    ordered = np.sort(values)
    firsts = ordered[np.diff(ordered, prepend=-np.inf) > tolerance]
    return firsts[np.searchsorted(firsts, values, side="right") - 1]


def frontier(cost: FloatArray, qalys: FloatArray) -> tuple[FloatArray, list[str]]:
    """Each option's ICER against the next cheaper efficient one, and its standing.

    An option is `dominated` if another is better in cost or QALYs and no worse in either, `extendedly
    dominated` if a mix of two is, and otherwise `efficient`. Options that tie share their ICER and standing.
    Only efficient options, other than the cheapest, have an ICER.
    """
    # Sorted by cost, and at one cost with the most QALYs first.
    distinct, which = np.unique(np.column_stack([cost, -qalys]), axis=0, return_inverse=True)
    cost, qalys = distinct[:, 0], -distinct[:, 1]
    standing = ["dominated"] * len(cost)
    hull: list[int] = []

    def ratio(cheaper: int, dearer: int) -> float:
        return (cost[dearer] - cost[cheaper]) / (qalys[dearer] - qalys[cheaper])

    for option in range(len(cost)):
        if hull and qalys[option] <= qalys[hull[-1]]:
            continue
        while len(hull) > 1 and ratio(hull[-2], hull[-1]) > ratio(hull[-1], option):
            standing[hull.pop()] = "extendedly dominated"
        hull.append(option)
        standing[option] = "efficient"
    icer = np.full(len(cost), np.nan)
    icer[hull[1:]] = [ratio(*pair) for pair in pairwise(hull)]
    return icer[which.ravel()], [standing[index] for index in which.ravel()]


def chance_of_best(benefit: FloatArray, tolerance: float = 0.0) -> FloatArray:
    """From net benefit by (option, run), the share of runs that each option wins. Ties share a run."""
    wins = benefit >= benefit.max(axis=0) - tolerance
    return (wins / wins.sum(axis=0)).mean(axis=1)


def threshold_price(benefit: FloatArray, bought: FloatArray, price: FloatArray) -> FloatArray:
    """The price at which the mean net benefit is 0, from arrays whose last axis is the run.

    `benefit` is at each run's own `price`, and falls by `bought` for each unit that the price rises.
    Where nothing more is bought there is no such price, and it is NaN.
    """
    mean = bought.mean(axis=-1)
    return (benefit + price * bought).mean(axis=-1) / np.where(mean == 0, np.nan, mean)


def uk_rule_price(at_median: FloatArray, at_cautious: FloatArray, certainty: float) -> FloatArray:
    """From each run's threshold price at the two values of a QALY, with the run as the last axis."""
    return np.minimum(np.median(at_median, axis=-1), np.quantile(at_cautious, 1 - certainty, axis=-1))
