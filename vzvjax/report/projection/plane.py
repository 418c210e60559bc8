"""The cost-effectiveness plane, and each programme's chance of being best."""

from __future__ import annotations

from typing import TYPE_CHECKING

from vzvjax.core.result import Result
from vzvjax.report.projection import series
from vzvjax.report.projection.emphasis import MOST_NAMED, legend_below, named
from vzvjax.report.style import GREY, panels, plain, plain_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 2000


def cost_effectiveness(result: Result) -> Figure:
    scenarios, economics = result.tables["scenarios"], result.settings["economics"]
    currency, threshold = plain(economics["currency"]), economics["willingness_to_pay"]
    has_runs = "acceptability" in result.tables
    figure, axes = panels(1, 2 if has_runs else 1, height=3.6)
    plane = axes[0]
    others = "other programmes" if len(scenarios) > MOST_NAMED + 1 else None
    some = scenarios.iloc[:: -(-len(scenarios) // _MOST_POINTS)]
    plane.plot(some["qalys_gained"], some["extra_cost"] / 1e6, ".", color="#bbbbbb", label=others)
    efficient = scenarios[scenarios["dominance"] == "efficient"].sort_values("extra_cost")
    plane.plot(
        efficient["qalys_gained"], efficient["extra_cost"] / 1e6, color=GREY, label="efficient frontier"
    )
    by_run = result.data["headlines"].isel(run=slice(100))
    cost, qalys = (by_run.sel(headline=name).values for name in ("extra_cost", "qalys_gained"))
    for (row, style), marker in zip(named(result), "osD^vP*", strict=False):
        look = {"color": style["color"], "linestyle": "", "marker": marker}
        if has_runs and row:
            plane.plot(qalys[row], cost[row] / 1e6, alpha=0.25, markersize=2, **look)
        point = scenarios["qalys_gained"][row], scenarios["extra_cost"][row] / 1e6
        plane.plot(
            *point,
            label=style["label"],
            markeredgecolor="white",
            markersize=12 if row == series.recommended(result) else 8,
            zorder=3,
            **look,
        )
    plane.axline((0, 0), slope=threshold / 1e6, color=GREY, linestyle=":", label="willingness to pay")
    plane.set(xlabel="QALYs gained (discounted)", ylabel=f"Extra cost ({currency}, millions, discounted)")
    plain_numbers(plane.xaxis, plane.yaxis)
    if has_runs:
        _acceptability(axes[1], result)
        axes[1].axvline(threshold, color=GREY, linestyle=":")
        axes[1].set(xlabel=f"Willingness to pay ({currency} a QALY)", ylabel="Chance of being best (%)")
    return legend_below(figure, plane)


def _acceptability(axes: Axes, result: Result) -> None:
    names = result.tables["scenarios"]["scenario"]
    styles = {names[row]: style for row, style in named(result)}
    for name, curve in result.tables["acceptability"].groupby("scenario", observed=True):
        style = styles.get(name, {"color": "#bbbbbb", "linewidth": 0.8, "zorder": 1})
        axes.plot(curve["willingness_to_pay"], 100 * curve["probability_best"], **style)
    axes.set_ylim(-3, 103)
    plain_numbers(axes.xaxis)
