"""The report of `fit_foi`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vzvjax.core.ages import AGES, EXPOSURE, N_AGES, band_label
from vzvjax.core.result import Result
from vzvjax.report.page import Page, Section
from vzvjax.report.style import COLOURS, GREY, line_with_band, panels
from vzvjax.report.wording import percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODELS = {
    "contacts": "The force of infection is proportional to daily contacts with infectious people.",
    "piecewise": "The force of infection is constant within bands of age.",
    "spline": "The force of infection is a smooth curve in age.",
}
_Z = 1.96
_ENDS = ("", "_lower", "_upper")


def build(result: Result) -> Page:
    model = _MODELS[result.settings["model"]]
    band = " The band is a 95% interval." if result.settings["bootstrap"] else ""
    return Page(
        "Force of infection of chickenpox",
        _lead(result),
        [
            Section(
                "Serology against the fit",
                f"Points are the survey, with 95% intervals. The line is the model.{band}",
                partial(_seroprevalence_figure, result),
            ),
            Section(
                "Force of infection by age",
                f"The yearly rate at which people who have not had chickenpox catch it. {model} "
                f"Infants are protected for six months, so the rate at age 0 is halved.{band}",
                partial(_force_figure, result),
            ),
            Section("Estimates", table=_estimates(result)),
        ],
    )


def _lead(result: Result) -> list[str]:
    summary, force = result.summary, result.data["force_of_infection"].to_numpy()
    infected = -np.expm1(-np.cumsum(force))
    peak = AGES[np.isclose(force, force.max()) | np.isclose(force / EXPOSURE, force.max())]
    ages = f"age {peak[0]}" if len(peak) == 1 else f"ages {peak[0]} to {peak[-1]}"
    lead = [
        f"In the fitted model, {percent(infected[4])} of children have had chickenpox by their fifth "
        f"birthday, and {percent(infected[14])} by their fifteenth.",
        f"The force of infection is highest at {ages}, at {force.max():.2g} a year.",
    ]
    if summary["q"]:
        interval = ""
        if "r0_lower" in summary:
            interval = f" (95% interval {summary['r0_lower']:.2f} to {summary['r0_upper']:.2f})"
        q = " and ".join(f"{value:.3g}" for value in summary["q"])
        bands = _susceptibility_by_band(result)
        whose = f" at ages {bands[0][0]}" if bands else ""
        lead.append(
            f"R0 is {summary['r0']:.2f}{interval}, and q, the chance of infection per contact, is {q}{whose}."
        )
        if bands:
            others = ", ".join(f"{value:.2f} at ages {ages}" for ages, value, *_ in bands[1:])
            lead.append(f"That chance is multiplied by {others}.")
    return lead


def _susceptibility_by_band(result: Result) -> list[tuple[Any, ...]]:
    """Each band's ages, its estimate and the ends of its interval."""
    table = result.tables.get("susceptibility", pd.DataFrame())
    return [
        (band_label(row["age_from"], row["age_to"]), *(row.get(f"susceptibility{end}") for end in _ENDS))
        for row in table.to_dict("records")
    ]


def _estimates(result: Result) -> pd.DataFrame:
    summary = result.summary
    blank = [None] * len(summary["q"])
    names = [f"q, {name}" for name in result.settings.get("matrices", [])]
    rows: list[tuple[Any, ...]] = list(
        zip(names, summary["q"], summary.get("q_lower", blank), summary.get("q_upper", blank), strict=True)
    )
    if rows:
        rows.append(("R0", summary["r0"], summary.get("r0_lower"), summary.get("r0_upper")))
    rows += [(f"Susceptibility, ages {ages}", *rest) for ages, *rest in _susceptibility_by_band(result)[1:]]
    labels = {
        "log_likelihood": "Log-likelihood",
        "df": "Parameters",
        "aic": "AIC",
        "bic": "BIC",
        "p_value": "Goodness of fit, p-value",
    }
    rows += [(label, summary[key], None, None) for key, label in labels.items()]
    return pd.DataFrame(rows, columns=["Quantity", "Estimate", "2.5%", "97.5%"]).dropna(axis=1, how="all")


def _seroprevalence_figure(result: Result) -> Figure:
    figure, (axes,) = panels()
    rows, data = result.tables["seroprevalence"], result.data
    force = data["force_of_infection"].to_numpy()
    ages = np.append(0.5, AGES + 1)
    susceptible = (np.exp(-np.cumsum(force)), data.get("susceptible_upper"), data.get("susceptible_lower"))
    curves: list[Any] = [None if each is None else 100 * np.append(0, 1 - each) for each in susceptible]
    line_with_band(axes, ages, *curves, label="Model")

    # Wilson's interval, which keeps its width at 0% and 100%.
    share, tested = rows["observed"], rows["tested"]
    centre = (share + _Z**2 / (2 * tested)) / (1 + _Z**2 / tested)
    half = _Z * np.sqrt(share * (1 - share) / tested + (_Z / (2 * tested)) ** 2) / (1 + _Z**2 / tested)
    middle = (rows["age_from"] + rows["age_to"]) / 2
    axes.vlines(middle, 100 * (centre - half), 100 * (centre + half), color=GREY, linewidth=0.8)
    wide = rows[rows["age_to"] - rows["age_from"] > 1]
    axes.hlines(100 * wide["observed"], wide["age_from"], wide["age_to"], color=GREY, linewidth=0.8)
    axes.plot(middle, 100 * share, "o", color=COLOURS[-1], markersize=3, label="Survey")
    axes.set(xlabel="Age (years)", ylabel="Seropositive (%)", ylim=(0, 102))
    axes.set_xlim(0, min(N_AGES, rows["age_to"].max() + 1))
    axes.legend(frameon=False, loc="lower right")
    return figure


def _force_figure(result: Result) -> Figure:
    figure, (axes,) = panels()
    table, edges = result.tables["foi"], np.arange(N_AGES + 1)
    axes.stairs(table["force_of_infection"], edges, baseline=None, color=COLOURS[0], linewidth=1.5)
    if "force_of_infection_lower" in table:
        lower, upper = table["force_of_infection_lower"], table["force_of_infection_upper"]
        axes.stairs(upper, edges, baseline=lower, fill=True, color=COLOURS[0], alpha=0.18)
    axes.set(xlabel="Age (years)", ylabel="Force of infection (per year)", xlim=(0, N_AGES))
    axes.set_ylim(0, min(axes.get_ylim()[1], 3 * table["force_of_infection"].max()))
    return figure
