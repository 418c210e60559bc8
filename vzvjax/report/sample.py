"""The report of a posterior."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vzvjax.core.result import Result
from vzvjax.report.evidence import evidence_lead, evidence_sections
from vzvjax.report.page import Page, Section
from vzvjax.report.reactivation import (
    AGE_LABEL,
    NAMES,
    SHARE_OF,
    describe_data,
    describe_model,
    fit_section,
    join,
    rates_section,
)
from vzvjax.report.style import COLOURS, GREY, panels
from vzvjax.report.wording import percent, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OTHER_LABELS = {
    "dispersion": "Dispersion (alpha)",
    "childhood": "Reactivation in childhood (factor)",
    "attack_rate": "Attack rate at home (share)",
}


def build(result: Result) -> Page:
    summary, settings = result.summary, result.settings
    priors = "; ".join(f"{NAMES.get(name, name)}: {prior}" for name, prior in settings["priors"].items())
    return Page(
        "Posterior of waning, boosting and reactivation",
        _lead(result),
        [
            fit_section(result),
            *evidence_sections(result),
            rates_section(result),
            Section(
                "What the data add to the priors",
                "Where a posterior looks like its prior, the estimate is an assumption and not a finding. "
                f"A spline's level is its geometric mean over the ages of the data. The priors are {priors}.",
                partial(_prior_figure, result),
                _estimates(result),
            ),
            Section(
                "Does the model predict the counts?",
                _predictive_text(summary),
                partial(_predictive_figure, result),
            ),
        ],
    )


def _lead(result: Result) -> list[str]:
    summary, settings = result.summary, result.settings
    joint = ", jointly with serology" if "q" in summary else ""
    lead = [f"Sampled from {describe_data(result)}{joint}, with {describe_model(result)}."]
    estimates = [
        f"{NAMES[row.parameter]} {rounded(row.value)}{'' if row.parameter in SHARE_OF else ' a year'} "
        f"(95% interval {rounded(row.lower)} to {rounded(row.upper)})"
        for row in result.tables["parameters"].itertuples()
        if row.parameter in NAMES
    ]
    if estimates:
        lead.append(f"The posterior medians are {join(estimates)}.")
    if unidentified := [NAMES[name] for name in summary["unidentified"]]:
        borrowed = join([NAMES[name] for name in summary["left_to_prior"]])
        prior = f": what is said of {borrowed} comes mostly from the priors" if borrowed else ""
        lead.append(
            f"These data leave {join(unidentified)} open{prior}. "
            "A projection from this posterior carries that uncertainty."
        )
    lead += evidence_lead(result)
    lead.append(
        f"Over {settings['chains'] * settings['draws']:,} draws, the largest R-hat is "
        f"{summary['max_rhat']:.3f}, the smallest effective sample size is {summary['min_ess']:,.0f}, and "
        f"{summary['divergences'] or 'no'} transitions diverged."
    )
    return lead


def _predictive_text(summary: dict[str, Any]) -> str:
    text = (
        "The band holds 95% of counts simulated from the posterior, and "
        f"{percent(summary['predictive_coverage'])} of the observed ones. Of simulated data sets, "
        f"{percent(summary['predictive_p_value'])} fit as badly as the real one. "
        "The leave-one-out score, for comparing models (elpd; higher is better), is "
        f"{summary['elpd_loo']:.1f}, with a standard error of {summary['elpd_loo_se']:.1f} and "
        f"{summary['p_loo']:.1f} effective parameters."
    )
    if rows := summary["loo_unreliable_rows"]:
        text += f" It is unreliable for {rows} of the rows, on which the fit leans heavily (a high Pareto k)."
    return text


def _label(parameter: str) -> str:
    name = parameter.removesuffix("_level")
    if name not in NAMES:
        return _OTHER_LABELS.get(name, f"{name} (per contact)")
    level = "" if name == parameter else ", level"
    return f"{NAMES[name].capitalize()}{level} ({SHARE_OF.get(name, 'a year')})"


def _estimates(result: Result) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Quantity": _label(row.parameter),
            "Median": rounded(row.value),
            "95% posterior": f"{rounded(row.lower)} to {rounded(row.upper)}",
            "95% prior": f"{rounded(row.prior_lower)} to {rounded(row.prior_upper)}",
            "R-hat": f"{row.rhat:.3f}",
            "Effective draws": round(row.ess),
        }
        for row in result.tables["parameters"].itertuples()
    )


def _prior_figure(result: Result) -> Figure:
    names, levels = result.data["parameter"].to_numpy(), result.data["level"].to_numpy()
    columns = min(len(names), 2)
    figure, all_axes = panels(-(-len(names) // columns), columns, height=2.5)
    for axes in all_axes[len(names) :]:
        axes.remove()
    for axes, name in zip(all_axes, names, strict=False):
        draws, prior = (
            result.data[key].sel(parameter=name).to_numpy() for key in ("parameter_draws", "prior_quantiles")
        )
        is_share = name in (*SHARE_OF, "attack_rate")
        ends = (min(prior[4], np.quantile(draws, 0.001)), max(prior[-5], np.quantile(draws, 0.999)))
        edges = np.linspace(0, 1, 26) if is_share else np.geomspace(*ends, 41)
        axes.stairs(
            100 * np.histogram(draws, edges)[0] / len(draws),
            edges,
            fill=True,
            color=COLOURS[0],
            alpha=0.6,
            label="Posterior",
        )
        middles = (edges[1:] + edges[:-1]) / 2
        shares = np.diff(np.interp(edges, prior, levels))
        axes.plot(middles, 100 * shares, color=COLOURS[1], linestyle="--", label="Prior")
        axes.set(
            xlabel=_label(str(name)), ylabel="Probability (% a bar)", xscale="linear" if is_share else "log"
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    all_axes[0].legend(frameon=False, ncols=2, loc="upper right")
    return figure


def _predictive_figure(result: Result) -> Figure:
    figure, (axes,) = panels()
    rows, lower, upper = result.tables["fitted"], result.data["zoster_lower"], result.data["zoster_upper"]
    # Dividing by Poisson's spread shows rows of ten cases and of ten thousand on one scale.
    observed, least, most = (
        (rows[name] - rows["expected"]) / np.sqrt(np.maximum(rows["expected"], 1))
        for name in ("cases", "predicted_lower", "predicted_upper")
    )
    band = {"color": COLOURS[0], "alpha": 0.18, "linewidth": 0, "label": "95% of simulated counts"}
    axes.bar(lower, most - least, upper - lower, least, align="edge", **band)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot((lower + upper) / 2, observed, "o", color=COLOURS[-1], markersize=3, label="Data")
    axes.use_sticky_edges = False
    axes.set(xlabel=AGE_LABEL, ylabel="Cases less expected\n(Poisson standard deviations)")
    figure.legend(frameon=False, ncols=2, loc="outside upper center")
    return figure
