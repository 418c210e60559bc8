"""One look for every figure. Matplotlib loads with the first one, so that printing an answer never waits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart; dashes keep lines apart in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
GREY = "#666666"


def panels(rows: int = 1, columns: int = 1, *, height: float = 3.2, **options: Any) -> tuple[Figure, Any]:
    """A figure and a flat array of its axes. It needs no display and is not known to pyplot."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4 if columns == 1 else 4.0 * columns, height * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(color="#e6e6e6", linewidth=0.6)
        each.set_axisbelow(True)
    return figure, axes


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def line_with_band(
    axes: Axes,
    x: ArrayLike,
    y: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **style: Any,
) -> None:
    (line,) = axes.plot(x, y, **{"color": COLOURS[0], **style})
    if lower is not None and upper is not None and np.isfinite(np.asarray(lower, dtype=float)).any():
        axes.fill_between(x, lower, upper, color=line.get_color(), alpha=0.18, linewidth=0)


def plain(text: object, width: int = 70) -> str:
    """A user's text as a label: matplotlib reads `$...$` as mathematics and hides `_names`."""
    label = " ".join(str(text).split())
    if len(label) > width:
        label = f"{label[: width // 2 - 1]}…{label[-width // 2 :]}"
    label = label.replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def plain_numbers(*axes: Any) -> None:
    """Thousands separators and few ticks, in place of an offset that is easy to miss."""
    from matplotlib.ticker import MaxNLocator

    for axis in axes:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:,.10g}")
