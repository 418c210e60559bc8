"""The value of information: what it would be worth to learn an uncertain input before choosing."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from vzvjax.core.ages import FloatArray

# A regression has at least this many runs for each coefficient.
_RUNS_PER_TERM = 5


def evpi(benefit: FloatArray) -> float:
    """From net benefit by (option, run): the mean of each run's best, less the best mean."""
    chosen = benefit[benefit.mean(axis=1).argmax()]
    return float((benefit - chosen).max(axis=0).mean())


def evppi(benefit: FloatArray, inputs: Sequence[np.ndarray], others: Sequence[FloatArray] = ()) -> float:
    """The worth of learning these inputs together. Each has a number, or a label, for each run.

    It is the EVPI of net benefit regressed on the inputs (Strong, Oakley and Brennan 2014). Each option's
    gain over the best choice takes the form with the lowest Bayesian information criterion. One form is a
    constant, so an input that explains nothing is mostly worth exactly nothing.

    Args:
        others: inputs that were drawn independently of these. Adjusting for them only removes noise.
    """
    gain = benefit - benefit[benefit.mean(axis=1).argmax()]
    runs = gain.shape[1]
    noise = [(each - each.mean()) / each.std() for each in others] if len(others) <= runs / 3 else []
    expected, least = np.zeros_like(gain), np.full(len(gain), np.inf)
    for terms in _forms([each for each in inputs if (each != each[0]).any()]):
        own = 1 + len(terms)
        if terms and own * _RUNS_PER_TERM > runs:
            continue
        design = np.column_stack([np.ones(runs), *terms, *noise])
        coefficients, _, rank, _ = np.linalg.lstsq(design, gain.T)
        score = ((gain.T - design @ coefficients) ** 2).sum(axis=0) * runs ** (rank / runs)
        expected[score < least] = (design[:, :own] @ coefficients[:own]).T[score < least]
        least = np.minimum(least, score)
    return min(evpi(expected), evpi(benefit))


def _forms(inputs: Sequence[np.ndarray]) -> Iterator[list[np.ndarray]]:
    """The terms of ever more flexible regressions."""
    numbers = [(each - each.mean()) / each.std() for each in inputs if each.dtype.kind == "f"]
    labels = [each == label for each in inputs if each.dtype.kind != "f" for label in np.unique(each)[1:]]
    linear = [*numbers, *labels]
    squares, cubes = ([each**power for each in numbers] for power in (2, 3))
    knots = [
        np.maximum(each - knot, 0) ** 3 for each in numbers for knot in np.quantile(each, (0.2, 0.5, 0.8))
    ]
    yield from ([], linear, linear + squares, linear + squares + cubes + knots)
    if 1 < len(linear) <= 12:
        products = [one * other for one, other in combinations(linear, 2)]
        yield from (linear + squares + products, linear + squares + cubes + products)
