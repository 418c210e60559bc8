"""The report of `calibrate`."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vzvjax.core.result import Result
from vzvjax.inference.importance import K_LIMIT
from vzvjax.report.page import Page, Section
from vzvjax.report.style import COLOURS, GREY, panels, plain, plain_numbers
from vzvjax.report.wording import percent, rounded

_TITLES = {
    "varicella": "Chickenpox",
    "zoster": "Shingles",
    "varicella_admissions": "Admissions for chickenpox",
    "zoster_admissions": "Admissions for shingles",
    "serology": "Serology",
}
_MOST_PANELS = 12
_MOST_IN_LEAD = 6


def build(result: Result) -> Page:
    sections = [
        section for series in result.settings["series"] for section in _series_sections(result, series)
    ]
    sections.append(
        Section(
            "Estimates",
            "Each is the posterior's median. The last column is how much of the prior's spread is left: near "
            f"100%, the estimate only repeats the prior. {_method(result)}",
            table=_estimates(result),
        )
    )
    return Page("Calibration to the past", _lead(result), sections)


def _lead(result: Result) -> list[str]:
    summary, fitted = result.summary, result.tables["fitted"]
    past, later = fitted[~fitted["held_out"]], fitted[fitted["held_out"]]
    lead = [] if summary["converged"] else ["This calibration has not converged. Do not use its figures."]
    lead.append(
        f"The model matches the data of {_years(past)} with a mean error of "
        f"{percent(summary['fitted_error'])}, and {percent(summary['fitted_coverage'])} of the {len(past):,} "
        "observations lie inside their 95% intervals."
    )
    if len(later):
        repeating = summary["held_out_error_repeating"]
        against = (
            "" if repeating is None else f", against {percent(repeating)} for repeating the last fitted year"
        )
        lead.append(
            f"For {_years(later)}, which it did not see, its mean error is "
            f"{percent(summary['held_out_error'])}{against}. Of these {len(later):,} observations, "
            f"{percent(summary['held_out_coverage'])} lie inside their intervals."
        )
    else:
        lead.append("No years were held out, so this is a fit and not a test. Set until to score a forecast.")
    shown = [name for name in summary["parameters"] if "." not in name and "[" not in name][:_MOST_IN_LEAD]
    if shown:
        lead.append(
            "Estimates, with 95% intervals: " + "; ".join(_estimate(summary, name) for name in shown) + "."
        )
    stems = (name.partition("[")[0] + " by age" * ("[" in name) for name in summary["unidentified"])
    if open_names := [name for name in dict.fromkeys(stems) if not name.startswith("immunity ")]:
        lead.append(f"The data do not identify {', '.join(open_names)}.")
    return lead


def _estimate(summary: dict, name: str) -> str:
    lower, upper = map(rounded, summary["posterior_intervals"][name])
    return f"{'R0' if name == 'r0' else name} {rounded(summary['parameters'][name])} ({lower} to {upper})"


def _years(rows: pd.DataFrame) -> str:
    first, last = rows["year"].min(), rows["last_year"].max()
    return str(first) if first == last else f"{first} to {last}"


def _method(result: Result) -> str:
    summary = result.summary
    if summary["method"] == "nuts":
        check = f"The No-U-Turn sampler's largest R-hat is {summary['r_hat']:.2f}."
    else:
        check = f"The importance weights have a Pareto k of {summary['pareto_k']:.2f}; up to 0.7 is reliable."
        if summary["converged"] and summary["pareto_k"] > K_LIMIT:
            check += " Here they are so nearly equal that it does not matter."
    draws, effective = result.settings["draws"], summary["effective_draws"]
    return f"{check} The {draws:,} draws are worth about {effective:,.0f} independent ones."


def _estimates(result: Result) -> pd.DataFrame:
    table = result.tables["parameters"].copy()
    table["prior_spread_left"] = [
        "" if np.isnan(each) else f"{each:.0%}" for each in table["prior_spread_left"]
    ]
    return table.set_axis(["Parameter", "Estimate", "2.5%", "97.5%", "Prior", "Prior's spread left"], axis=1)


def _series_sections(result: Result, series: dict) -> list[Section]:
    fitted = result.tables["fitted"]
    rows = fitted[fitted["series"] == series["name"]]
    heading = _TITLES[series["outcome"]] + (
        "" if series["name"] == series["outcome"] else f": {series['name']}"
    )
    text = (
        "Points are the data. The line is the model, and the band holds 95% of the data that it would give."
    )
    text += " Orange is the forecast of the years that were held out." * bool(rows["held_out"].any())
    # Many ages in a few years, as in a serological survey, are clearer with age across.
    by_year = rows["age"].nunique() > max(rows["year"].nunique(), _MOST_PANELS / 2)
    groups = [
        group for _, group in rows.groupby(["year", "last_year"] if by_year else ["age_from", "age_to"])
    ]
    return [
        Section(
            heading + (", continued" if first else ""),
            "" if first else text,
            partial(_figure, groups[first : first + _MOST_PANELS], series["outcome"] == "serology", by_year),
        )
        for first in range(0, len(groups), _MOST_PANELS)
    ]


def _figure(groups: list[pd.DataFrame], is_serology: bool, by_year: bool) -> Figure:
    columns = len(groups) if len(groups) < 3 else 2 if len(groups) == 4 else 3
    figure, axes = panels(-(-len(groups) // columns), columns, height=2.8)
    for each, rows in zip(axes, groups, strict=False):
        _panel(each, rows, is_serology, by_year)
    for spare in axes[len(groups) :]:
        spare.remove()
    figure.supylabel("Seropositive (%)" if is_serology else "Reported per 100,000 a year", fontsize="medium")
    axes[0].legend(frameon=False, fontsize="small")
    return figure


def _panel(axes: Axes, rows: pd.DataFrame, is_serology: bool, by_year: bool) -> None:
    middle = (rows["age_from"] + rows["age_to"]) / 2 if by_year else (rows["year"] + rows["last_year"]) / 2
    scaled = rows[["observed", "value", "lower", "upper"]].div(rows["denominator"], axis=0)
    shown = (
        (scaled * (100 if is_serology else 1e5)).assign(x=middle, held_out=rows["held_out"]).sort_values("x")
    )
    for is_later, part in shown.groupby("held_out"):
        colour, label = (COLOURS[1], "Forecast") if is_later else (COLOURS[0], "Fit")
        axes.plot(
            part["x"], part["value"], "-" if len(part) > 1 else "_", color=colour, label=label, markersize=14
        )
        if len(part) > 1:
            axes.fill_between(part["x"], part["lower"], part["upper"], color=colour, alpha=0.18, linewidth=0)
        else:
            axes.vlines(part["x"], part["lower"], part["upper"], color=colour, alpha=0.25, linewidth=10)
    if 0 < shown["held_out"].sum() < len(shown):
        axes.axvline(shown["x"][shown["held_out"]].min() - 0.5, color=GREY, linewidth=0.8, linestyle=":")
    axes.plot(shown["x"], shown["observed"], "o", color=COLOURS[-1], markersize=3.5, label="Data")
    age = rows["age"].iloc[0]
    axes.set_title(
        _years(rows) if by_year else "All ages" if age == "all" else plain(f"Age {age}"), fontsize="medium"
    )
    axes.set_xlabel("Age (years)" if by_year else "Year")
    axes.set_xlim(shown["x"].min() - 1, shown["x"].max() + 1)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.ticklabel_format(axis="x", useOffset=False)
    plain_numbers(axes.yaxis)
    axes.set_ylim(None if is_serology else 0, 101 if is_serology else None)
