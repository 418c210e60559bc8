"""Which programmes a figure names, and how each looks, which is the same in every figure."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from vzvjax.core.result import Result
from vzvjax.report.projection import series
from vzvjax.report.style import COLOURS, DASHES, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More lines than this, with their bands, cannot be told apart.
MOST_NAMED = 4
_COMPARATOR_STYLE = {"color": "black", "linewidth": 1.0, "zorder": 2.5}


def highlighted(result: Result) -> list[int]:
    """The rows of the programmes to name: all of a few, or the recommended one and a spread of the rest."""
    programmes = result.tables["scenarios"].iloc[1:]
    if len(programmes) <= MOST_NAMED:
        return list(programmes.index)
    best = series.recommended(result) or programmes["net_benefit"].idxmax()
    ranked = programmes.drop(best).sort_values(["varicella_averted", "zoster_averted"]).index
    return sorted({best, *ranked[np.linspace(0, len(ranked) - 1, MOST_NAMED - 1).round().astype(int)]})


def banded(result: Result, row: int) -> bool:
    """Among many programmes, only the recommended one and the comparator have bands."""
    return len(result.tables["scenarios"]) <= MOST_NAMED + 1 or row in (0, series.recommended(result))


def label_of(result: Result, row: int) -> str:
    return plain(result.tables["scenarios"]["scenario"][row]) + series.mark(result, row)


def named(result: Result) -> Iterator[tuple[int, dict[str, Any]]]:
    """The row and the look of the comparator, and of each highlighted programme."""
    yield 0, {"label": label_of(result, 0), **_COMPARATOR_STYLE}
    for index, row in enumerate(highlighted(result)):
        look = {"linewidth": 1.4, "linestyle": DASHES[1 + index % (len(DASHES) - 1)]}
        if row == series.recommended(result):
            look = {"linewidth": 2.6, "linestyle": "-", "zorder": 1.9}
        yield row, {"label": label_of(result, row), "color": COLOURS[index], **look}


def legend_below(figure: Figure, axes: Axes) -> Figure:
    handles, labels = axes.get_legend_handles_labels()
    columns = 2 if max(map(len, labels)) * 0.075 < figure.get_figwidth() / 2 - 0.6 else 1
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    figure.set_figheight(figure.get_figheight() + 0.2 * len(labels) / columns)
    return figure


def label_years(axes: Axes, result: Result) -> None:
    axes.set_xlabel("Year of the programme" if result.settings["start"] is None else "Year")
    axes.locator_params("x", nbins=5, integer=True, steps=[1, 2, 5, 10])
