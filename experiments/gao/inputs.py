"""The force of infection in Table S1, and Figures S2 to S4."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import vzvjax as vz
from experiments.gao.australia import CASES, END, START, UPTAKE, population, yearly
from vzvjax.models import transmission
from vzvjax.report.style import COLOURS, line_style, panels

# Table S1, for the ages 0-4 to 65-69, and 70+.
PRINTED = (
    0.14,
    0.182,
    0.086,
    0.053,
    0.047,
    0.057,
    0.077,
    0.086,
    0.051,
    0.03,
    0.034,
    0.025,
    0.03,
    0.032,
    0.011,
)
# The ends of the ranges in Table S2.
TWO_DOSES = {
    "base": {},
    "worst": {"take_2": 0.83, "vaccine_waning_2": 0.085},
    "best": {"take_2": 1.0, "vaccine_waning_2": 0.0},
}
YEARS_SINCE = 30


def force_of_infection(setting: transmission.Setting) -> pd.DataFrame:
    """Each band's mean hazard, weighted by population. Infants meet none in their first six months."""
    susceptible = transmission.endemic_state(transmission.gao2015(matrices=2), setting).S
    rows = vz.project(
        population(), UPTAKE["83%"].strategies(), start=START, years=END - START + 1, by_age=True
    )
    cases = rows.tables["by_age"].query(
        f"scenario == 'no vaccination' and outcome == 'varicella' and year == {START}"
    )
    counts = population().counts
    hazard = cases["value"].to_numpy() / counts / np.asarray(susceptible)
    band = np.minimum(np.arange(len(hazard)) // 5, len(PRINTED) - 1)
    ours = np.bincount(band, hazard * counts) / np.bincount(band, counts)
    labels = pd.Index([*(f"{age}-{age + 4}" for age in range(0, 70, 5)), "70+"], name="age")
    return pd.DataFrame({"paper": PRINTED, "ours": ours, "ratio": ours / PRINTED}, labels)


def protection(setting: transmission.Setting) -> pd.DataFrame:
    """The share of recipients who are still protected, where there is no chickenpox to boost them."""
    preset = transmission.gao2015(matrices=2)
    initial = transmission.endemic_state(preset, setting)
    one, two = (vz.Programme(*[vz.Dose("varicella", 0, 1)] * doses) for doses in (1, 2))
    shares = {}
    for label, programme, cases in (("one dose", one, CASES), ("two doses", two, TWO_DOSES)):
        schedule = transmission.Schedule.from_programme(programme, years=YEARS_SINCE + 1, like=[two])
        for case, values in cases.items():
            parameters = preset.replace(q=[0, 0], zoster_force=0, **values)
            states = transmission.trajectory(parameters, setting, schedule, initial=initial)
            by_age = (states.VTP1 if programme is one else states.VTP2)[-1, : YEARS_SINCE + 1]
            shares[label, case] = np.sqrt(by_age[:-1] * by_age[1:])  # on each birthday
    return pd.DataFrame(shares, pd.RangeIndex(1, YEARS_SINCE + 1, name="years_since"))


def uptake_by_year() -> pd.DataFrame:
    years, columns = np.arange(START, END + 1), {}
    for name, uptake in UPTAKE.items():
        offered = uptake.catch_up_dose().coverage_in(years)
        doses = offered * 1e6 * population().counts[12] / population().size
        columns["18 months", name] = uptake.infant_dose().coverage_in(years)
        columns["catch-up", name] = offered
        columns["wastage", name] = yearly(uptake)["wasted_doses", "S2"].to_numpy() / doses
    return pd.DataFrame(columns, pd.Index(years, name="year"))


def _lines(axes: Axes, table: pd.DataFrame, label: str, **texts: str) -> None:
    """A colour for each first level of the columns, and a dash for each second."""
    firsts, seconds = (list(table.columns.unique(level)) for level in (0, 1))
    for (first, second), values in table.items():
        style = line_style(seconds.index(second)) | {"color": COLOURS[firsts.index(first)]}
        axes.plot(100 * values, label=label.format(first, second), **style)
    axes.set(ylim=(0, 102), **texts)
    axes.legend(frameon=False, fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.22))


def results() -> dict[str, Any]:
    setting = transmission.Setting.from_population(population(), years=1)
    force, protected, uptake = force_of_infection(setting), protection(setting), uptake_by_year()
    figure, (bands, waning, coverage, wastage) = panels(2, 2, height=3.6)
    middles = np.arange(len(force)) * 5 + 2.5
    bands.plot(middles, force["paper"], "o", color="black", label="paper")
    bands.plot(middles, force["ours"], color=COLOURS[0], label="ours")
    bands.set(title="Table S1: force of infection", xlabel="Age (years)", ylabel="A year", ylim=(0, None))
    bands.legend(frameon=False)
    texts = {"xlabel": "Years since the last dose", "ylabel": "Recipients protected (%)"}
    _lines(waning, protected, "{}, {}", title="Figure S2: protection", **texts)
    texts = {"xlabel": "Year", "ylabel": "Share of the cohort (%)"}
    _lines(
        coverage, uptake[["18 months", "catch-up"]], "{}, {} scenario", title="Figure S3: coverage", **texts
    )
    texts = {"xlabel": "Year", "ylabel": "Catch-up doses wasted (%)"}
    _lines(wastage, uptake[["wastage"]], "{1} scenario", title="Figure S4: wastage, strategy 2", **texts)
    return {
        "force_of_infection": force,
        "protection": protected.loc[[1, 5, 10, 20, 30]],
        "uptake": uptake.loc[[START, *range(2010, END + 1, 5)]],
        "inputs": figure,
    }
