"""Colombia's notified chickenpox: fitted to 2011-16, and forecast for 2017-19."""

import pandas as pd
from matplotlib.figure import Figure

import vzvjax as vz
from experiments.folders import data_folder, output_folder
from experiments.hindcasts import countries

ESTIMATE = ("q", "susceptibility", "take_1")
_SHOWN = (
    "fitted_error",
    "held_out_error",
    "held_out_coverage",
    "held_out_error_repeating",
    "converged",
    "pareto_k",
)


def calibrate(*, estimate: tuple[str, ...] = ESTIMATE, trend: bool = False, **options: object) -> vz.Result:
    reporting = (
        {"reporting": "by age", "background": "by age", "breakthrough_reporting": True} if estimate else {}
    )
    cases = vz.Observed(
        "varicella", data_folder() / "colombia_cases.csv", skip=[2008, 2009, 2010], trend=trend, **reporting
    )
    population, history = countries.population("Colombia"), countries.colombia()
    return vz.calibrate(
        population, cases, history=history, start=2020, until=2016, estimate=estimate, **options
    )


def _scores(result: vz.Result) -> dict[str, float]:
    young = result.tables["fitted"].query("age == '1-4'").set_index("year")
    left = young.loc[2019, ["observed", "value"]] / young.loc[2011:2014, ["observed", "value"]].mean()
    scores = {name: result.summary[name] for name in _SHOWN}
    return scores | {"left_at_1_to_4_reported": left["observed"], "left_at_1_to_4_model": left["value"]}


def results() -> dict[str, Figure | pd.DataFrame]:
    forms = {
        "uncalibrated": calibrate(estimate=()),
        "with a trend": calibrate(trend=True),
        "without": calibrate(),
    }
    forms["without"].save(output_folder("hindcasts") / "colombia")
    return {
        "colombia_scores": pd.DataFrame({name: _scores(result) for name, result in forms.items()}).T,
        "colombia_parameters": forms["without"].tables["parameters"],
        "colombia": forms["without"].plot(),
    }
