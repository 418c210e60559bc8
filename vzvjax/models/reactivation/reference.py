"""The shape of reactivation by age where no data say otherwise."""

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import MIDPOINTS, FloatArray


def reference_reactivation(ages: ArrayLike = MIDPOINTS) -> FloatArray:
    """Reactivations a year: a curve fitted to the six points in Table S1 of Gao et al. 2015."""
    years = np.asarray(ages, dtype=float)
    return _in_childhood(years) + 6.05e-6 * years**1.889


def childhood_share() -> FloatArray:
    """By age class, the share of that curve which is its childhood term, the one that fades with age."""
    return _in_childhood(MIDPOINTS.astype(float)) / reference_reactivation()


def _in_childhood(years: FloatArray) -> FloatArray:
    return 0.0603 * np.exp(-0.1295 * years)
