"""The seasonal model fitted to Thai, Australian, Hungarian and Mexican notifications."""

from typing import Any

import pandas as pd

import vzvjax as vz
from experiments.folders import data_folder, output_folder

OPTIONS: dict[str, dict[str, Any]] = {
    "thailand": {"until": 2010},
    "australia": {"reporting": "linear"},
    "hungary": {},
    "mexico": {},
}


def results() -> dict[str, Any]:
    fits, rows = {}, {}
    for country, options in OPTIONS.items():
        tables = (data_folder() / f"{country}_{kind}.csv" for kind in ("cases", "births"))
        fits[country] = fit = vz.fit_seasonal(*tables, **options)
        fit.save(output_folder("bakker") / country)
        known = fit.tables["fitted"].dropna()
        rows[country] = {
            **{name: value for name, value in fit.summary.items() if not isinstance(value, dict)},
            **{name: fit.summary["parameters"][name] for name in ("reporting", "alpha", "noise")},
            "within_band": known["observed"].between(known["lower"], known["upper"]).mean(),
        }
        print(country, *fit.warnings, sep="\n  ")
    return {
        "fits": pd.DataFrame(rows),
        "thai_forecast": pd.DataFrame(fits["thailand"].summary["forecast_errors"]),
        "thailand": fits["thailand"].plot(),
    }
