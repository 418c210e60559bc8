"""Rows such as `50+` or `0-15` that only sum up the narrower age bands beside them."""

from itertools import pairwise

import numpy as np

from vzvjax.io.tables.age_bands import age_column, read_bands
from vzvjax.io.tables.rows import Rows

# Publishers round a total and its parts separately.
_ROUNDING = 0.01
_MOST_BANDS = 500


def drop_summary_bands(rows: Rows, size: str) -> None:
    """Leave out each band whose narrower bands fill it and add up to it in the column `size`."""
    bands, codes = np.unique(np.stack(read_bands(rows), axis=1), axis=0, return_inverse=True)
    lower, upper = bands.T
    if len(bands) > _MOST_BANDS:
        return
    holds = (
        (lower[:, None] <= lower)
        & (upper <= upper[:, None])
        & (lower < upper)
        & ~np.eye(len(bands), dtype=bool)
    )
    is_wide = holds.any(axis=1)
    if not is_wide.any():
        return
    sums = np.bincount(codes.ravel(), np.nan_to_num(rows.numbers(size, missing=True, people=True)))

    def sums_up(wide: int) -> bool:
        parts = np.flatnonzero(holds[wide] & ~is_wide)
        follow = all(upper[first] == lower[second] for first, second in pairwise(parts))
        return follow and len(parts) > 1 and np.isclose(sums[parts].sum(), sums[wide], rtol=_ROUNDING)

    summaries = np.isin(codes.ravel(), [wide for wide in np.flatnonzero(is_wide).tolist() if sums_up(wide)])
    labels = ", ".join(list(dict.fromkeys(rows.text(age_column(rows))[summaries]))[:5])
    rows.leave_out(summaries, f"summing up other ages ({labels})")
