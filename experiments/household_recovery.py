"""How often a posterior's 95% intervals hold the truth, when a household study joins the zoster counts.

The counts are those of `experiments.recovery`. The study has the windows and the errors of Forbes et al.
2020. Every data set has the same shape, so the code is compiled once.
"""

import argparse

import jax
import numpy as np
import pandas as pd

import vzvjax as vz
from experiments.folders import output_folder
from vzvjax.analyses.examples import simulated as examples
from vzvjax.io.inputs.household import BUILT_IN
from vzvjax.models.reactivation import Parameters, household_ratios, marinelli2017

SETS = 100
SAMPLER = {"chains": 2, "warmup": 100, "draws": 250}
RUNS = 200
YEARS = 40
TARGET = (88, 99)
WINDOWS = ((0, 2), (2, 5), (5, 10), (10, 20))
EXPOSURE_AGES = (35, 60)
CORRELATION = 0.5
TWO_DOSES = vz.Programme(vz.Dose("varicella", 1, 0.9), vz.Dose("varicella", 4, 0.9), name="two doses")


def true_parameters() -> Parameters:
    published = marinelli2017("6*")
    reactivation = examples.true_rates()["reactivation"].to_numpy()
    return Parameters(float(published.waning), 0.0, float(published.exogenous), reactivation)


def simulated_study(true_ratios: np.ndarray, seed: int) -> pd.DataFrame:
    study = pd.DataFrame(BUILT_IN["forbes2020"][1], columns=["age", "years_since", "ratio", "lower", "upper"])
    margin = np.sqrt(study.upper / study.lower)
    random = np.random.default_rng([seed, 3])
    shared = np.repeat(random.standard_normal(len(EXPOSURE_AGES)), len(WINDOWS))
    scores = np.sqrt(CORRELATION) * shared + np.sqrt(1 - CORRELATION) * random.standard_normal(len(study))
    ratio = true_ratios * margin ** (scores / 1.96)
    return study.assign(ratio=ratio, lower=ratio / margin, upper=ratio * margin)


def peak_rise(parameters: dict[str, object], **fitted: object) -> pd.Series:
    parameters = parameters | {"r0": examples.R0}
    result = vz.project(
        examples.example_population(), [TWO_DOSES], years=YEARS, parameters=parameters, **fitted
    )
    row = result.tables["scenarios"].set_index("scenario").loc[TWO_DOSES.name]
    return row.filter(like="zoster_peak_ratio").astype(float) - 1


def one_set(seed: int, true_ratios: np.ndarray) -> pd.DataFrame:
    zoster = examples.simulated_zoster(seed)
    force = pd.DataFrame({"age": zoster["age"], "force_of_infection": examples.true_force_of_infection()})
    posterior = vz.sample(zoster, force, household=simulated_study(true_ratios, seed), **SAMPLER, seed=seed)
    ends = {name: posterior.summary["posterior_intervals"][name] for name in ("exogenous", "waning")}
    peak = peak_rise({}, reactivation=posterior, runs=RUNS)
    ends["peak rise"] = peak[["zoster_peak_ratio_lower", "zoster_peak_ratio_upper"]].tolist()
    table = pd.DataFrame(ends, index=["lower", "upper"]).T.rename_axis("quantity").reset_index()
    health = {name: posterior.summary[name] for name in ("max_rhat", "min_ess", "divergences")}
    return table.assign(set=seed, **health)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=SETS, help="the number of simulated data sets")
    parser.add_argument("--resume", action="store_true", help="keep the sets of an interrupted run")
    arguments, out = parser.parse_args(), output_folder("household_recovery")
    truth, force = true_parameters(), examples.true_force_of_infection()
    ratios_at = jax.jit(household_ratios, static_argnums=(2, 3))
    true_ratios = np.concatenate([ratios_at(truth, force, age, WINDOWS) for age in EXPOSURE_AGES])
    rates = {name: getattr(truth, name) for name in ("waning", "endogenous", "exogenous", "reactivation")}
    true_values = rates | {"peak rise": peak_rise(rates)["zoster_peak_ratio"]}
    tables = [pd.read_csv(out / "intervals.csv")] if arguments.resume else []
    for seed in range(tables[0]["set"].max() + 1 if tables else 0, arguments.sets):
        table = one_set(seed, true_ratios)
        tables.append(table.assign(truth=[true_values[name] for name in table.quantity]))
        pd.concat(tables).to_csv(out / "intervals.csv", index=False)
    table = pd.concat(tables)
    table["covered"] = 100.0 * table.truth.between(table.lower, table.upper)
    summary = table.groupby("quantity", sort=False).agg(
        truth=("truth", "first"),
        median_lower=("lower", "median"),
        median_upper=("upper", "median"),
        coverage=("covered", "mean"),
        standard_error=("covered", "sem"),
    )
    summary["on_target"] = summary.coverage.between(*TARGET)
    summary.to_csv(out / "coverage.csv")
    health = table.drop_duplicates("set")[["max_rhat", "min_ess", "divergences"]].describe()
    print(summary.round(3).to_string(), health.round(3).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
