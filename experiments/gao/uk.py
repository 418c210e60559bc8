"""The UK's burden without vaccination, and Marinelli's prediction about zoster vaccines."""

from typing import Any

import numpy as np
import pandas as pd

import vzvjax as vz
from experiments.folders import data_folder
from vzvjax.models.reactivation import marinelli2017

# Brisson and Edmunds 2003: a year in England and Wales, then of about 52 million people.
PUBLISHED = pd.Series({"varicella": 651_000, "zoster": 189_000, "qalys_lost": 18_000})
PEOPLE = 52e6

YEARS = 50
VARICELLA = (vz.Dose("varicella", 1, 0.9), vz.Dose("varicella", 4, 0.9))
SHINGRIX = vz.Dose("rzv", 65, 0.7)
PROGRAMMES = (
    vz.Programme(*VARICELLA, name="varicella"),
    vz.Programme(SHINGRIX, name="rzv"),
    vz.Programme(*VARICELLA, SHINGRIX, name="both"),
)
RATES = ("waning", "endogenous", "exogenous", "reactivation")
ENDOGENOUS = (0, 0.02, 0.093)  # the last is Marinelli's estimate


def burden(projections: dict[str, vz.Result]) -> pd.DataFrame:
    columns = {"published": PUBLISHED}
    for name, result in projections.items():
        yearly = result.data["value"][0, 0].to_series()
        columns[name] = yearly[PUBLISHED.index] * PEOPLE / yearly["population"]
        columns[f"{name}, ratio"] = columns[name] / PUBLISHED
    return pd.DataFrame(columns)


def added_value(result: vz.Result) -> dict[str, float]:
    """Cases prevented by the zoster vaccine, for every 1,000 that there are with no vaccination."""
    scenarios = result.tables["scenarios"].set_index("scenario")
    zoster = 1000 * scenarios["zoster"] / scenarios["zoster"].iloc[0]
    alone, added = 1000 - zoster["rzv"], zoster["varicella"] - zoster["both"]
    peak = scenarios.loc["varicella", "zoster_peak_ratio"]
    return {
        "peak ratio, varicella only": peak,
        "rzv alone": alone,
        "rzv added": added,
        "ratio": added / alone,
    }


def results() -> dict[str, Any]:
    data = data_folder()
    uk = vz.read_population(data / "uk_population.csv", [data / "uk_contacts_physical.csv"])
    foi = vz.fit_foi(data / "uk_serology.csv", uk, bootstrap=0)

    def project(fit: vz.Result | None) -> vz.Result:
        return vz.project(uk, PROGRAMMES, years=YEARS, foi=foi, reactivation=fit)

    rows = {}
    for rate in ENDOGENOUS:
        fit = vz.fit(data / "uk_zoster.csv", foi, endogenous=rate, exogenous=1)
        rows[f"UK fit, endogenous {rate:g}"] = added_value(project(fit)) | {
            "log_likelihood": fit.summary["log_likelihood"]
        }
    netherlands = vz.Population.from_country("Netherlands")
    for variant in ("6*", "6"):
        rates = {name: np.asarray(getattr(marinelli2017(variant), name)).tolist() for name in RATES}
        result = vz.project(netherlands, PROGRAMMES, years=YEARS, parameters=rates | {"r0": 8.7})
        rows[f"Netherlands, variant {variant}"] = added_value(result)
    projections = {"UK fit": project(vz.fit(data / "uk_zoster.csv", foi)), "Gao's rates": project(None)}
    return {"uk_burden": burden(projections), "marinelli": pd.DataFrame(rows).T}
