"""Figures of what each programme does to chickenpox and shingles."""

from __future__ import annotations

from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from vzvjax.core.ages import AGES
from vzvjax.core.result import Result
from vzvjax.report.projection import series
from vzvjax.report.projection.emphasis import MOST_NAMED, banded, label_of, label_years, legend_below, named
from vzvjax.report.style import DASHES, line_style, line_with_band, panels, plain, plain_numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_IN_BACKGROUND = 40


def over_time(result: Result) -> Figure:
    years = result.data["year"].values
    titles = {"varicella": "Chickenpox", "breakthrough": "Chickenpox in the vaccinated", "zoster": "Shingles"}
    if not result.data["value"].sel(outcome="breakthrough").any():
        del titles["breakthrough"]
    if not series.has_shingles(result):
        del titles["zoster"]
    figure, all_axes = panels(1, len(titles))
    figure.set_figwidth(min(figure.get_figwidth(), 9.0))
    looks = list(named(result))
    for axes, (outcome, title) in zip(all_axes, titles.items(), strict=True):
        value, lower, upper = series.per_thousand(result, outcome)
        if len(value) > MOST_NAMED + 1:
            rest = value[1 :: -(-len(value) // _MOST_IN_BACKGROUND)]
            axes.plot(years, rest.T, color="#cccccc", linewidth=0.5, zorder=1)
        for row, style in looks:
            band = (lower[row], upper[row]) if banded(result, row) else ()
            line_with_band(axes, years, value[row], *band, marker="o" if len(years) == 1 else None, **style)
        axes.set(title=title, ylabel="Cases per 1,000 people a year")
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        label_years(axes, result)
    return legend_below(figure, all_axes[0])


def one_by_one(result: Result) -> Figure:
    """A small panel for each programme, on shared scales."""
    data, count = result.data, len(result.tables["scenarios"]) - 1
    chickenpox = data["value"].sel(outcome=["varicella", "breakthrough"]).sum("outcome").values
    shingles = [100 * (data[f"zoster_ratio{end}"].values - 1) for end in ("", "_lower", "_upper")]
    figure, all_axes = panels(-(-count // 3), 3, height=1.9, sharex=True, sharey=True)
    figure.set_figwidth(9.0)
    for row, axes in enumerate(all_axes[:count], 1):
        axes.axhline(0, color="black", linewidth=0.8)
        axes.plot(data["year"], series.change(chickenpox)[row], label="chickenpox", **line_style(0))
        if series.has_shingles(result):
            line_with_band(
                axes, data["year"], *(each[row] for each in shingles), label="shingles", **line_style(1)
            )
        weight = "bold" if row == series.recommended(result) else "normal"
        axes.set_title(fill(label_of(result, row), 36), fontsize=9, fontweight=weight)
        if row > count - 3:
            label_years(axes, result)
            axes.tick_params(labelbottom=True)
    for axes in all_axes[count:]:
        axes.set_visible(False)
    figure.supylabel("Change from the comparator (%)", fontsize=10)
    return legend_below(figure, all_axes[0])


def by_theory(result: Result) -> Figure:
    """Shingles under each theory of immunity, and under their mixture."""
    table, names = result.tables["outcomes_by_theory"], result.tables["scenarios"]["scenario"]
    cases = {
        theory: rows.pivot(index="scenario", columns="year", values="value").loc[names].to_numpy()
        for theory, rows in table[table["outcome"] == "zoster"].groupby("theory", observed=True, sort=False)
    }
    cases["mixture"] = result.data["value"].sel(outcome="zoster").values
    figure, all_axes = panels(1, len(cases), height=2.8, sharey=True)
    figure.set_figwidth(9.0)
    for axes, (theory, values) in zip(all_axes, cases.items(), strict=True):
        for row, style in named(result):
            axes.plot(result.data["year"], series.change(values)[row], **style)
        axes.set_title(plain(theory, 24))
        label_years(axes, result)
        axes.locator_params("x", nbins=3)
    all_axes[0].set_ylabel("Change in shingles (%)")
    return legend_below(figure, all_axes[0])


def zoster_rise(result: Result) -> Figure:
    data = result.data
    has_ages = "zoster_by_cohort" in data
    figure, axes = panels(1, 2 if has_ages else 1)
    change, lower, upper = (100 * (data[f"zoster_ratio{end}"].values - 1) for end in ("", "_lower", "_upper"))
    for row, style in named(result):
        band = (lower[row], upper[row]) if banded(result, row) else ()
        line_with_band(axes[0], data["year"], change[row], *band, **style)
        if has_ages:
            # Ten-year groups, so that a stochastic model's single cohorts do not drown the pattern.
            cases = np.add.reduceat(data["zoster_by_cohort"].values, np.arange(0, 100, 10), axis=1)
            axes[1].plot(np.arange(5, 100, 10), cases[row] - cases[0], marker=".", **style)
    axes[0].set(title="When", ylabel="Change from the comparator (%)")
    label_years(axes[0], result)
    if has_ages:
        axes[1].set(
            title="Who", xlabel="Age in the first year (ten-year groups)", ylabel="Extra shingles cases"
        )
        plain_numbers(axes[1].yaxis)
    return legend_below(figure, axes[0])


def age_at_infection(result: Result) -> Figure:
    cases = result.data["late_cases_by_age"].sel(case=["varicella", "breakthrough"]).sum("case").values
    starts = AGES[:80:5]
    by_band = np.add.reduceat(cases[:, :80], starts, axis=1)
    figure, (axes,) = panels()
    for row, style in named(result):
        axes.plot(starts + 2.5, np.where(by_band[row] > 0, by_band[row], np.nan), marker=".", **style)
    if by_band.max() > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set(xlabel="Age (five-year groups)", ylabel="Chickenpox cases a year")
    return legend_below(figure, axes)


def by_group(result: Result) -> Figure:
    counts = result.tables["by_group"].pivot(
        index=["scenario", "group", "year"], columns="outcome", values="value"
    )
    rates = counts.div(counts["population"], axis=0) * 1000
    names, groups = result.tables["scenarios"]["scenario"], rates.index.unique("group")
    figure, axes = panels(1, 2)
    for row, style in list(named(result))[:3]:
        for group, dashes in zip(groups, DASHES, strict=False):
            part = rates.loc[(names[row], group)]
            look = style | {"label": f"{style['label']}, {group}", "linestyle": dashes}
            axes[0].plot(part.index, part["varicella"] + part["breakthrough"], **look)
            axes[1].plot(part.index, part["zoster"], **look)
    for each, title in zip(axes, ("Chickenpox", "Shingles"), strict=True):
        each.set(title=title, ylabel="Cases per 1,000 people a year")
        each.set_ylim(0, 1.05 * each.get_ylim()[1])
        label_years(each, result)
    return legend_below(figure, axes[0])
