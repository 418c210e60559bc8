"""Heat maps of the programmes that fill a grid with two axes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vzvjax.core.programme import family_name
from vzvjax.core.result import Result
from vzvjax.report.projection import series
from vzvjax.report.style import panels, plain, plain_numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def two_axis_grids(scenarios: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
    """The name, rows and two settings of each family of programmes that fills a two-axis grid."""
    programmes = scenarios.iloc[1:]
    settings = programmes.filter(regex=r"^dose\d+_")
    if settings.empty:
        return
    family = programmes["scenario"].astype(str).map(family_name)
    for (name, _), rows in programmes.groupby([family, settings.filter(like="_vaccine").count(axis=1)]):
        levels = rows[settings.columns].nunique(dropna=False)
        axes = list(levels.index[levels > 1])
        is_full = len(axes) == 2 and levels[axes].prod() == len(rows) and not rows.duplicated(axes).any()
        if is_full and rows[axes].notna().all(axis=None):
            yield name, rows, axes


def heat_map(result: Result, rows: pd.DataFrame, settings: list[str]) -> Figure:
    currency = plain(result.settings["economics"]["currency"])
    shown = {
        "Chickenpox prevented (%)": 100
        * rows["varicella_averted"]
        / (series.comparator_chickenpox(result) or np.nan),
        f"Net benefit ({currency}, millions)": rows["net_benefit"] / 1e6,
    }
    figure, all_axes = panels(1, 2)
    for axes, (title, values) in zip(all_axes, shown.items(), strict=True):
        grid = rows.assign(shown=values).pivot(index=settings[1], columns=settings[0], values="shown")
        image = axes.imshow(grid.to_numpy(float), origin="lower", aspect="auto", cmap="viridis")
        for axis, levels, name in (
            (axes.xaxis, grid.columns, settings[0]),
            (axes.yaxis, grid.index, settings[1]),
        ):
            ticks = range(0, len(levels), -(-len(levels) // 6))
            axis.set_ticks(
                ticks, [f"{levels[i]:.4g}" if isinstance(levels[i], float) else levels[i] for i in ticks]
            )
            unit = " (years)" if name.endswith(("_age", "duration")) else ""
            axis.set_label_text(name.replace("dose", "Dose ").replace("_", " ") + unit)
        if (best := series.recommended(result)) in rows.index:
            at = grid.columns.get_loc(rows[settings[0]][best]), grid.index.get_loc(rows[settings[1]][best])
            axes.plot(*at, "*", color="white", markeredgecolor="black", markersize=14)
        axes.grid(False)
        axes.set_title(title)
        plain_numbers(figure.colorbar(image, ax=axes).ax.yaxis)
    return figure
