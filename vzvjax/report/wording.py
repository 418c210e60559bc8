"""Numbers as they read in a sentence."""

import math
from collections.abc import Sequence


def rounded(value: float) -> str:
    """Three significant figures: a model earns no more."""
    if abs(value) >= 1e9:
        return f"{value / 1e9:,.3g} billion" if abs(value) < 1e12 else f"{value / 1e9:,.0f} billion"
    if abs(value) >= 999_500:
        return f"{value / 1e6:.3g} million"
    if abs(value) < 1e-9:  # what rounding leaves of nothing
        return "0"
    return f"{float(f'{value:.3g}'):,.10g}"


def digits(value: float) -> str:
    """For a table: three significant figures, two below 10, and nothing finer than a hundredth."""
    if not math.isfinite(value):
        return ""
    short = float(f"{value:.{2 if abs(value) < 10 else 3}g}")
    return f"{round(short, 2) + 0.0:,.15g}"


def joined(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def percent(share: float) -> str:
    is_extreme = abs(share) < 0.095 or 0.99 < share < 1
    return f"{100 * share:.{int(is_extreme)}f}%"


def money(value: float, currency: str) -> str:
    space = " " if currency[-1:].isalpha() else ""
    amount = rounded(abs(value))
    if amount[-2:-1] == ".":  # 64.7 reads as a price only with both its decimals
        amount += "0"
    return f"{'-' if value < 0 else ''}{currency}{space}{amount}"


def percent_interval(lower: float, upper: float) -> str:
    """Nothing where there is no interval."""
    if math.isnan(lower):
        return ""
    if percent(lower) == percent(upper):
        return f" (95% interval {lower:.1%} to {upper:.1%})"
    return f" (95% interval {percent(lower)} to {percent(upper)})"
