"""The report of a sensitivity analysis: the inputs that matter, largest first."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vzvjax.core.result import Result
from vzvjax.policy.outcomes import MONEY, TOTALS, outcome_named
from vzvjax.report.page import Page, Section
from vzvjax.report.projection.opening import comparator
from vzvjax.report.style import COLOURS, panels, plain
from vzvjax.report.wording import money, percent, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SCENARIOS = 6
_MOST_BARS = 15
_METHODS = {
    "elasticity": "Each bar is the effect of a 1% rise in one input, all else held. It says nothing of how "
    "uncertain that input is.",
    "tornado": "Each input is set to the two ends of its range in turn, all else held.",
    "sobol": "The inputs vary together, over their ranges or distributions. A first-order index is the "
    "share of the variance that an input explains alone, and a total index adds its interactions. "
    "Lines span 95%.",
}


def build(result: Result) -> Page:
    outcome, ranked = _label(result.summary["outcome"]), result.summary["most_influential"]
    title = f"What {outcome} depends on"
    names = [name for name in ranked if ranked[name]]
    if not names:
        return Page(title, [f"None of the inputs changes {outcome} in any scenario."])
    # Programmes come before the comparator, which is first in the table.
    names = sorted(names, key=lambda name: name == next(iter(ranked)))
    lead = [_sentence(result, name) for name in names[:3]]
    if result.summary["outcome"] not in TOTALS:
        lead.append(f"Each programme is set against {comparator(result)}.")
    if len(names) > 3:
        lead.append(f"sensitivity.csv has all {len(ranked):,} scenarios.")
    text = _METHODS[result.summary["method"]]
    sections = [
        Section(name, "" if index else text, partial(_figure, result, name))
        for index, name in enumerate(names[:_MOST_SCENARIOS])
    ]
    return Page(title, lead, sections)


def _label(outcome: str) -> str:
    return outcome_named(outcome).label


def _rows(result: Result, scenario: str) -> pd.DataFrame:
    table = result.tables["sensitivity"]
    rows = table[(table["scenario"] == scenario) & (table["outcome"] == result.summary["outcome"])]
    return rows.set_index("parameter").loc[result.summary["most_influential"][scenario][:_MOST_BARS]]


def _sentence(result: Result, scenario: str) -> str:
    outcome, method = result.summary["outcome"], result.summary["method"]
    shown = (
        partial(money, currency=result.settings["economics"]["currency"])
        if outcome_named(outcome).unit == MONEY
        else rounded
    )
    top = _rows(result, scenario).iloc[0]
    opening = f"Under '{scenario}', {_label(outcome)} ({shown(top['value'])}) depends most on {top.name}"
    if method == "tornado":
        return (
            f"{opening}: from {top['low']:.4g} to {top['high']:.4g}, "
            f"it goes from {shown(top['at_low'])} to {shown(top['at_high'])}."
        )
    if method == "sobol":
        return f"{opening}, which has a part in {percent(min(top['total'], 1))} of its variance."
    change = top["change_for_1_percent"]
    return f"{opening}: 1% more {'raises' if change > 0 else 'lowers'} it by {shown(abs(change))}."


def _figure(result: Result, scenario: str) -> Figure:
    rows, outcome, method = _rows(result, scenario), result.summary["outcome"], result.summary["method"]
    figure, (axes,) = panels(height=1.3 + 0.26 * len(rows))
    is_money = outcome_named(outcome).unit == MONEY
    scale = 1e6 if is_money else 1
    unit = f" ({plain(result.settings['economics']['currency'])}, millions)" if is_money else ""
    places, labels = np.arange(len(rows)), list(rows.index)
    if method == "elasticity":
        change = rows["change_for_1_percent"] / scale
        axes.barh(places, change, color=[COLOURS[int(each < 0)] for each in change])
        axes.set_xlabel(f"Change in {_label(outcome)} for 1% more{unit}")
    elif method == "tornado":
        _tornado(axes, rows[["value", "at_low", "at_high"]] / scale)
        labels = [f"{row.Index} ({row.low:.4g} to {row.high:.4g})" for row in rows.itertuples()]
        axes.set_xlabel(f"{_label(outcome)[0].upper()}{_label(outcome)[1:]}{unit}")
    else:
        for shift, column, colour in ((-0.2, "first_order", COLOURS[0]), (0.2, "total", COLOURS[4])):
            margin = 100 * rows[f"{column}_margin"]
            axes.barh(
                places + shift, 100 * rows[column], 0.4, xerr=margin, color=colour, label=_label(column)
            )
        axes.set_xlabel(f"Share of the variance in {_label(outcome)} (%)")
    axes.set_yticks(places, labels)
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter("{x:,.10g}")
    if method != "elasticity":
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def _tornado(axes: Axes, rows: pd.DataFrame) -> None:
    centre, places = rows["value"].iloc[0], np.arange(len(rows))
    for shift, end, colour in ((-0.2, "low", COLOURS[0]), (0.2, "high", COLOURS[4])):
        axes.barh(places + shift, rows[f"at_{end}"] - centre, 0.4, centre, color=colour, label=f"{end} end")
    axes.axvline(centre, color="black", linewidth=1)
    axes.use_sticky_edges = False
