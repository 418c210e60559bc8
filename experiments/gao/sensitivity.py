"""The paper's 39% and 70% beside ours, and every range of Table S2."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.gao.australia import CASES, CHANGE, UPTAKE, Uptake, by_period, yearly
from vzvjax.report.style import COLOURS, panels

DAYS = "varicella_hospital_days"

# Table S2: Gao's symbol, and the lowest and highest values.
UPTAKE_RANGES = {
    "infants": ("C1", (0.83, 0.7), (0.83, 0.95)),
    "catch_up": ("CR", (0.3, 0.19 * 0.3 / 0.35), (0.4, 0.19 * 0.4 / 0.35)),
    "specificity": ("ψ", (0.3, 0.63), (0.7, 0.9)),
    "sensitivity": ("φ", (0.5, 0.58), (0.9, 0.95)),
}
PARAMETER_RANGES = {
    "vaccine_waning_1": ("w1", 0.021, 0.085),
    "breakthrough_infectiousness": ("m", 0.2, 1.0),
    "take_1": ("T1", 0.83, 0.95),
    "susceptibility_1": ("b1", 0.5, 1.0),
    "vaccinee_boosting_1": ("k1", 0.0, 1.0),
    "failure_1": ("F1", 0.01, 0.06),
    "vaccine_waning_2": ("w2", 0.0, 0.085),
    "take_2": ("T2", 0.83, 1.0),
    "susceptibility_2": ("b2", 0.085, 1.0),
    "vaccinee_boosting_2": ("k2", 0.0, 1.0),
    "failure_2": ("F2", 0.0, 0.04),
}
TITLES = {
    "rise": "Rise from ending catch-up (%)",
    "S3": "Days saved by strategy 3",
    "S4": "Days saved by strategy 4",
}


def headlines(
    low: Uptake,
    high: Uptake,
    parameters: dict[str, float],
    outcome: str = DAYS,
    demography: str = "stationary",
) -> dict[str, float]:
    """In per cent: the rise from ending catch-up, and the fall in a second dose's benefit at 95%."""
    tables = [yearly(uptake, parameters, demography)[outcome] for uptake in (low, high)]
    late = [by_period(table).iloc[-1] for table in tables]
    whole = [table.loc[CHANGE:].mean() for table in tables]

    def fall(means: list[pd.Series], against: str) -> float:
        before, after = (each[against] - each["S3"] for each in means)
        return 100 * (1 - after / before)

    return {
        "rise, 2035-50": 100 * (late[0]["S1"] / late[0]["S2"] - 1),
        "fall, 2035-50": fall(late, "S1"),
        "fall, 2015-50": fall(whole, "S1"),
        "fall against S2, 2035-50": fall(late, "S2"),
    }


def readings() -> pd.DataFrame:
    low, high = UPTAKE.values()
    rows = {
        "ours": headlines(low, high, {}),
        "the UN's path": headlines(low, high, {}, demography="projected"),
        "a stable population": headlines(low, high, {}, demography="stable"),
        "90% reached, as at age 5": headlines(
            replace(low, infants=(0.9, 0.9)), replace(high, infants=(0.9, 0.95)), {}
        ),
        "second dose for earlier recipients": headlines(
            replace(low, returning=True), replace(high, returning=True), {}
        ),
        "natural cases, not days": headlines(low, high, {}, "varicella"),
        "worst case of one dose": headlines(low, high, CASES["worst"]),
        "best case of one dose": headlines(low, high, CASES["best"]),
    }
    return pd.DataFrame(rows).T


def _late(uptake: Uptake, parameters: dict[str, float]) -> dict[str, float]:
    days = by_period(yearly(uptake, parameters)[DAYS]).iloc[-1]
    saved = {name: days["S1"] - days[name] for name in ("S3", "S4")}
    return {"rise": 100 * (days["S1"] / days["S2"] - 1), **saved}


def tornado() -> pd.DataFrame:
    base, rows = UPTAKE["83%"], {}
    for name, (symbol, *ends) in (UPTAKE_RANGES | PARAMETER_RANGES).items():
        for end, value in zip(("low", "high"), ends, strict=True):
            is_uptake = name in UPTAKE_RANGES
            case = (replace(base, **{name: value}), {}) if is_uptake else (base, {name: value})
            rows[f"{name} ({symbol})", end] = _late(*case)
    return pd.DataFrame(rows).T.unstack()


def tornado_figure(table: pd.DataFrame, central: dict[str, float]) -> Figure:
    figure, axes = panels(1, 3, height=4.8, sharey=True)
    table = table.loc[(table["rise", "high"] - table["rise", "low"]).abs().sort_values().index]
    places = np.arange(len(table))
    for each, (outcome, title) in zip(axes, TITLES.items(), strict=True):
        for index, end in enumerate(("low", "high")):
            style = {"color": COLOURS[index], "hatch": "//" * index, "label": f"{end} end of the range"}
            change = table[outcome, end] - central[outcome]
            each.barh(places + 0.36 * (index - 0.5), change, 0.36, central[outcome], **style)
        each.axvline(central[outcome], color="black", linewidth=0.8)
        each.set(title=title, xlabel="Per cent" if outcome == "rise" else "Days a year per million")
    axes[0].set_yticks(places, table.index)
    axes[0].legend(frameon=False, loc="lower right", fontsize=8)
    figure.suptitle("Varicella hospital days in 2035-50, at 83% coverage")
    return figure


def results() -> dict[str, Any]:
    table = tornado()
    return {
        "headlines": readings(),
        "ranges": table,
        "tornado": tornado_figure(table, _late(UPTAKE["83%"], {})),
    }
