"""The fit behind the `rzv` and `zvl` presets, and the model's fall in incidence beside the studies'."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import vzvjax as vz
from experiments.folders import data_folder
from experiments.gao.australia import population
from vzvjax.models.zoster_vaccines import RZV, ZVL, ZosterVaccine
from vzvjax.report.style import COLOURS, panels

BY_TIME = {"rzv": "Strezova 2023", "zvl": "Klein 2023"}
BY_AGE = {"rzv": "Izurieta 2021", "zvl": "Mbinta 2022"}
FITTED = {"rzv": ("initial", "waning"), "zvl": ("initial", "waning", "brief_share", "brief_waning")}
# Assumed: the mean age at the dose in each band, and in the studies by time.
MEAN_AGE = {"50-59": 55, "60-69": 65, "65-79": 72, "70-79": 75, "80+": 85}
AGE = 67
_WITHIN_YEAR = (np.arange(48) + 0.5) / 48


def studies() -> pd.DataFrame:
    return pd.read_csv(data_folder() / "zoster_vaccine_efficacy.csv")


def by_time(name: str) -> pd.DataFrame:
    rows = studies()[lambda table: table["study"] == BY_TIME[name]].dropna(subset="year_since_dose")
    return rows.set_index(rows["year_since_dose"].astype(int))[["efficacy", "lower", "upper"]]


def fit_vaccine(name: str) -> ZosterVaccine:
    """Weighted least squares on each year's log incidence ratio, and a line in log efficacy by age."""
    ages = studies()[lambda table: (table["study"] == BY_AGE[name]) & table["ages"].isin(MEAN_AGE)]
    decline = -np.polyfit(ages["ages"].map(MEAN_AGE), np.log(ages["efficacy"]), 1)[0]
    rows = by_time(name)
    width = np.log((1 - rows["lower"]) / (1 - rows["upper"]))

    def vaccine(values: np.ndarray) -> ZosterVaccine:
        return ZosterVaccine(**dict(zip(FITTED[name], values, strict=True)), age_decline=decline)

    def residuals(values: np.ndarray) -> np.ndarray:
        efficacy = vaccine(values).efficacy(AGE, rows.index.to_numpy()[:, None] - _WITHIN_YEAR).mean(axis=1)
        return np.log((1 - efficacy) / (1 - rows["efficacy"])) / width

    start, most = np.array([[0.9, 0.05, 0.3, 1], [1, 1, 1, 10]])[:, : len(FITTED[name])]
    return vaccine(least_squares(residuals, start, bounds=(0, most)).x)


def modelled_fall(name: str, years: int = 11) -> pd.Series:
    """The fall in zoster by year since the dose, once everyone of those ages has had it."""
    programme = vz.Programme(vz.Dose(name, AGE, 1), name=name)
    rows = vz.project(population(), programme, years=years + 1, by_age=True).tables["by_age"]
    rows = rows[(rows["outcome"] == "zoster") & (rows["year"] == years + 1)]
    cases = rows.pivot(index="age", columns="scenario", values="value").loc[AGE : AGE + years - 1]
    return (1 - cases[name] / cases["no vaccination"]).set_axis(range(1, years + 1))


def results() -> dict[str, Any]:
    figure, axes = panels(1, 2, sharey=True)
    tables = {}
    for each, name in zip(axes, BY_TIME, strict=True):
        study, ours = by_time(name), modelled_fall(name)
        tables[name] = study.assign(
            modelled=ours, inside=ours[study.index].between(study["lower"], study["upper"])
        )
        errors = 100 * abs(study[["lower", "upper"]].to_numpy().T - study["efficacy"].to_numpy())
        each.errorbar(
            study.index, 100 * study["efficacy"], errors, fmt="o", color="black", label=BY_TIME[name]
        )
        each.plot(100 * ours, color=COLOURS[0], label="model")
        each.set(title=name, xlabel="Year since the dose", ylabel="Fall in incidence (%)", ylim=(0, 102))
        each.legend(frameon=False, loc="lower left")
    values = {
        "rzv fit": fit_vaccine("rzv"),
        "rzv preset": RZV,
        "zvl fit": fit_vaccine("zvl"),
        "zvl preset": ZVL,
    }
    presets = pd.DataFrame(values, ZosterVaccine._fields).T
    return {"vaccine_presets": presets, "vaccine_efficacy": pd.concat(tables), "vaccines": figure}
