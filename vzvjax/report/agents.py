"""The report of `calibrate_agents`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from vzvjax.core.ages import N_AGES
from vzvjax.core.result import Result
from vzvjax.report.page import Page, Section
from vzvjax.report.style import COLOURS, GREY, panels
from vzvjax.report.wording import percent, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def build(result: Result) -> Page:
    settings = result.settings
    return Page(
        "Calibration of the agent model",
        _lead(result),
        [
            Section(
                "The agents against the data",
                f"Points are the data. Lines are {settings['runs']} fresh run(s) of {settings['size']:,} "
                "agents without vaccination, which the fit did not use.",
                partial(_fit_figure, result),
            ),
            Section(
                "Chickenpox and exposure by age",
                "An exposure is a contact that would infect a susceptible person. In someone who has had "
                "chickenpox, each one puts shingles off by the years of a boost.",
                partial(_exposure_figure, result),
            ),
            Section(
                "Parameters",
                "Distances are in kilometres, densities in people per square kilometre, and rates per year.",
                table=result.tables["parameters"].rename(columns=str.capitalize),
            ),
        ],
    )


def _lead(result: Result) -> list[str]:
    summary, immune = result.summary, result.tables["rates"]["seropositive"]
    lead = [
        f"Before vaccination the agents have {rounded(summary['varicella_per_100000'])} cases of "
        f"chickenpox per 100,000 people a year, and {rounded(summary['zoster_per_1000'])} of shingles "
        f"per 1,000. At age 20, {percent(immune[20])} have had chickenpox."
    ]
    if fitted := ", ".join(f"{name} = {value:.3g}" for name, value in summary["parameters"].items()):
        lead.append(f"Calibrated: {fitted}.")
    return lead


def _observed(axes: Axes, rows: pd.DataFrame, scale: float) -> None:
    values, wide = scale * rows["observed"], rows["age_to"] - rows["age_from"] > 1
    axes.hlines(values[wide], rows["age_from"][wide], rows["age_to"][wide], color=GREY, linewidth=0.8)
    axes.plot(
        (rows["age_from"] + rows["age_to"]) / 2, values, "o", color=COLOURS[-1], markersize=3, label="Data"
    )


def _fit_figure(result: Result) -> Figure:
    figure, (serology, zoster) = panels(1, 2)
    rates, survey = result.tables["rates"], result.tables["seroprevalence"]
    serology.plot(rates["age"] + 0.5, 100 * rates["seropositive"], color=COLOURS[0], label="Agents")
    _observed(serology, survey, 100)
    serology.set(xlabel="Age (years)", ylabel="Seropositive (%)", ylim=(0, 102))
    serology.set_xlim(0, min(N_AGES, survey["age_to"].max() + 1))
    serology.legend(frameon=False, loc="lower right")
    zoster.plot(rates["age"] + 0.5, 1000 * rates["zoster"], color=COLOURS[0])
    _observed(zoster, result.tables["zoster"], 1000)
    zoster.set(
        xlabel="Age (years)", ylabel="Shingles per 1,000 person-years", xlim=(0, N_AGES), ylim=(0, None)
    )
    return figure


def _exposure_figure(result: Result) -> Figure:
    figure, (chickenpox, exposure) = panels(1, 2)
    rates = result.tables["rates"]
    chickenpox.plot(rates["age"] + 0.5, 1000 * rates["varicella"], color=COLOURS[0])
    chickenpox.set(
        xlabel="Age (years)", ylabel="Chickenpox per 1,000 person-years", xlim=(0, 50), ylim=(0, None)
    )
    exposure.plot(rates["age"] + 0.5, rates["exposure"], color=COLOURS[0])
    exposure.set(xlabel="Age (years)", ylabel="Exposures per person-year", xlim=(0, N_AGES), ylim=(0, None))
    return figure
