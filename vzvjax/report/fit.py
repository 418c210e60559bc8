"""The report of a maximum-likelihood fit."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from vzvjax.core.result import Result
from vzvjax.inference.profile import THRESHOLD
from vzvjax.report.evidence import evidence_lead, evidence_sections
from vzvjax.report.page import Page, Section
from vzvjax.report.reactivation import (
    NAMES,
    SHARE_OF,
    describe_data,
    describe_model,
    fit_section,
    join,
    rates_section,
)
from vzvjax.report.style import COLOURS, GREY, panels
from vzvjax.report.wording import rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEPTH = 6


def build(result: Result) -> Page:
    sections = [fit_section(result), *evidence_sections(result), rates_section(result)]
    if len(result.tables["profiles"]):
        text = (
            "Each curve is the best log-likelihood with that rate held and all others refitted. Values above "
            "the dashed line form the 95% region. A flat curve means that the data cannot tell."
        )
        sections.append(Section("What the data identify", text, partial(_profile_figure, result)))
    sections.append(Section("Estimates", _criteria(result), table=_estimates(result)))
    return Page("Waning, boosting and reactivation", _lead(result), sections)


def _lead(result: Result) -> list[str]:
    summary = result.summary
    joint = ", jointly with serology" if "q" in summary else ""
    lead = [f"Fitted to {describe_data(result)}{joint}, with {describe_model(result)}."]
    estimates = [
        f"{NAMES[name]} {_number(summary['parameters'][name])}{_unit(name)} "
        f"(95% interval {_between(result, lower, upper)})"
        for name, (lower, upper) in summary["profile_intervals"].items()
    ]
    if estimates:
        lead.append(f"The best fit has {join(estimates)}.")
    if unidentified := [NAMES[name] for name in summary["unidentified"]]:
        lead.append(
            f"These data leave {join(unidentified)} open, and fits that are equally good can disagree about "
            "what vaccination will do. Project from `vzvjax sample`, to carry that uncertainty."
        )
    elif estimates:
        lead.append("Within this form of the model, the data identify each of these rates.")
    return lead + evidence_lead(result)


def _number(value: float) -> str:
    return "0" if value < 1e-9 else rounded(value)


def _between(result: Result, lower: float, upper: float) -> str:
    is_unbounded = upper > 0.999 * result.summary["highest_rate"]
    return f"{_number(lower)} upwards" if is_unbounded else f"{_number(lower)} to {_number(upper)}"


def _unit(name: str) -> str:
    return "" if name in SHARE_OF else " a year"


def _criteria(result: Result) -> str:
    summary = result.summary
    kind = "effective degrees" if result.settings["smoothing"] else "degrees"
    text = (
        f"The log-likelihood is {summary['log_likelihood']:.2f} on {summary['df']:.3g} {kind} of freedom: "
        f"AIC {summary['aic']:.1f}, BIC {summary['bic']:.1f}."
    )
    if result.settings["smoothing"]:
        weights = [f"{weight:.3g} for {NAMES[name]}" for name, weight in summary["smoothing"].items()]
        text += f" The smoothing weight is {join(weights)}."
    if "dispersion" in summary:
        text += f" Beyond Poisson noise, the rows' rates vary by {100 * summary['dispersion'] ** 0.5:.1f}%."
    if "q" in summary:
        text += f" The chance of infection per contact, q, is {join(list(map(rounded, summary['q'])))}."
    if "attack_rate" in summary:
        text += f" Within its prior, the attack rate at home is {rounded(summary['attack_rate'])}."
    if bootstrap := summary.get("bootstrap"):
        text += f" Of {bootstrap['replicates']:,} bootstrap replicates, {bootstrap['failed']:,} failed."
    return text


def _estimates(result: Result) -> pd.DataFrame:
    rows = []
    for row in result.tables["parameters"].itertuples():
        is_held = row.parameter not in result.summary["profile_intervals"]
        cells = {"Rate": NAMES[row.parameter] + _unit(row.parameter).replace(" a", ", a"), "Value": row.value}
        cells["95% profile"] = "held" if is_held else _between(result, row.profile_lower, row.profile_upper)
        if "bootstrap" in result.summary:
            cells["95% bootstrap"] = "held" if is_held else _between(result, row.lower, row.upper)
        rows.append(
            cells | {"Identified": None if is_held else row.parameter not in result.summary["unidentified"]}
        )
    return pd.DataFrame(rows)


def _profile_figure(result: Result) -> Figure:
    groups = result.tables["profiles"].groupby("parameter", sort=False)
    columns = min(len(groups), 2)
    figure, all_axes = panels(-(-len(groups) // columns), columns, height=2.8)
    for axes in all_axes[len(groups) :]:
        axes.remove()
    for axes, (name, points) in zip(all_axes, groups, strict=False):
        axes.plot(points.value, points.relative_log_likelihood, color=COLOURS[0])
        axes.plot(result.summary["parameters"][name], 0, "o", color=COLOURS[1], clip_on=False)
        axes.axhline(-THRESHOLD, color=GREY, linestyle="--", linewidth=1)
        if name in SHARE_OF:
            axes.set_xlim(0, 1)
        elif points.value.max() > 10 * max(points.value.min(), 1e-3):
            axes.set_xscale("symlog", linthresh=0.01, linscale=0.5)
            axes.set_xlim(points.value.min(), points.value.max())
            axes.xaxis.set_major_formatter("{x:g}")
        unit = SHARE_OF.get(name, "a year")
        axes.set(xlabel=f"{NAMES[name].capitalize()} ({unit})", ylabel="Log-likelihood less the best")
        axes.set_ylim(-_DEPTH, 0.4)
    return figure
