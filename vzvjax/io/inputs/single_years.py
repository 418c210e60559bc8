"""Spreading a population and its death rates from bands over single years of age."""

import numpy as np

from vzvjax.core.ages import AGES, MAX_AGE, N_AGES, FloatArray, IntArray

# Adult death rates double about every seven years (Gompertz).
_AGEING = 0.1


def spread_death_rates(lower: IntArray, upper: IntArray, rates: FloatArray, *, is_open: bool) -> FloatArray:
    """Single years keep their rates. Bands are joined log-linearly, and the last rate rises with age."""
    if (upper - lower == 1).all():
        last = rates[-1] * np.exp(_AGEING * np.maximum(AGES[len(rates) :] - lower[-1], 0))
        return np.append(rates, np.minimum(last, max(rates[-1], 0.5)))
    middle = (lower + upper - 1) / 2
    if is_open and rates[-1] > 0:
        # An open band's rate is one over its life expectancy; its people are about half that far into it.
        middle[-1] = min(lower[-1] + 0.7 / rates[-1], max(middle[-1], lower[-1] + 2))
    smooth = np.exp(np.interp(AGES, middle, np.log(np.maximum(rates, 1e-12))))
    rising = np.minimum(smooth * np.exp(_AGEING * np.maximum(AGES - middle[-1], 0)), np.maximum(smooth, 0.5))
    if len(rates) > 1 and upper[0] == 1 < upper[1] - 1:
        # Infancy is a spike, which says nothing of age 1.
        rising[1 : int(middle[1]) + 1] = rates[1]
    return rising


def spread_counts(lower: IntArray, upper: IntArray, counts: FloatArray, death_rate: FloatArray) -> FloatArray:
    """People by single year. A band keeps its total, shared evenly, or by survival if it reaches 100."""
    survival = np.exp(-np.cumsum(death_rate))
    by_age = np.zeros(N_AGES)
    for start, end, count in zip(lower, upper, counts, strict=True):
        thins_out = end > MAX_AGE and survival[start] > 0
        shares = survival[start:end] if thins_out else np.ones(end - start)
        by_age[start:end] = count * shares / shares.sum()
    return by_age
