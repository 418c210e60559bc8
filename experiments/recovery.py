"""How often 95% bootstrap and posterior intervals hold the truth, over simulated Dutch-like data sets."""

import argparse

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import vzvjax as vz
from experiments.folders import FIGURES, output_folder
from vzvjax.analyses.examples import simulated as examples
from vzvjax.models.reactivation import marinelli2017
from vzvjax.report.style import GREY, line_style, panels

SETS = 100
REPLICATES = 200
SAMPLER = {"chains": 2, "warmup": 100, "draws": 250}
TARGET = (90, 99)
CURVES = ("incidence", "reactivation", "waned_fraction")


def intervals(result: vz.Result) -> pd.DataFrame:
    """A row for each curve at each age, and for each scalar, beside its true value."""
    truth, rates = examples.true_rates(), result.tables["rates"]
    curves = [
        pd.DataFrame(
            {"quantity": name, "age": rates["age"], "truth": truth[name], "value": rates[name]}
            | {end: rates[f"{name}_{end}"] for end in ("lower", "upper")}
        )
        for name in CURVES
    ]
    scalars = result.tables["parameters"].query("parameter in ['waning', 'exogenous']")
    scalars = scalars[["value", "lower", "upper"]].assign(
        quantity=scalars["parameter"],
        truth=[float(getattr(marinelli2017("6*"), name)) for name in scalars["parameter"]],
    )
    return pd.concat([*curves, scalars])


def one_set(seed: int) -> tuple[pd.DataFrame, dict[str, float]]:
    zoster = examples.simulated_zoster(seed)
    force = pd.DataFrame({"age": zoster["age"], "force_of_infection": examples.true_force_of_infection()})
    fit = vz.fit(zoster, force, bootstrap=REPLICATES, seed=seed)
    posterior = vz.sample(zoster, force, **SAMPLER, seed=seed)
    table = pd.concat(
        [intervals(fit).assign(method="bootstrap"), intervals(posterior).assign(method="posterior")]
    )
    health = {name: posterior.summary[name] for name in ("max_rhat", "min_ess", "divergences")}
    return table.assign(set=seed), health | {"failed_replicates": fit.summary["bootstrap"]["failed"]}


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Coverage in percent. Its standard error is between data sets, because ages err together."""
    keys = ["quantity", "method"]
    by_set, by_age = (table.groupby([*keys, each])["covered"].mean().groupby(keys) for each in ("set", "age"))
    ratios = table.assign(width=(table["upper"] - table["lower"]) / table["truth"]).groupby(keys)["width"]
    columns = {
        "coverage": by_set.mean(),
        "standard_error": by_set.sem(),
        "lowest_age": by_age.min(),
        "highest_age": by_age.max(),
        "ages_on_target": by_age.agg(lambda ages: ages.between(*TARGET).sum()),
        "width_over_truth": ratios.median(),
    }
    return pd.DataFrame(columns).reset_index()


def figure(table: pd.DataFrame) -> Figure:
    whole, all_axes = panels(1, 2, sharey=True)
    for axes, name in zip(all_axes, CURVES, strict=False):
        axes.axhspan(*TARGET, color=GREY, alpha=0.15, linewidth=0, label="90 to 99%")
        by_age = table[table["quantity"] == name].pivot_table("covered", "age", "method")
        for index, method in enumerate(by_age):
            axes.plot(by_age[method], label=method, **line_style(index))
        axes.set(title=name.capitalize(), xlabel="Age (years)")
    all_axes[0].set(ylabel="95% intervals that hold the truth (%)")
    all_axes[0].legend(frameon=False, loc="lower right")
    return whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=SETS, help="the number of simulated data sets")
    sets, out = parser.parse_args().sets, output_folder("recovery")
    tables, health = zip(*map(one_set, range(sets)), strict=True)
    table, diagnostics = pd.concat(tables, ignore_index=True), pd.DataFrame(health)
    table["covered"] = np.where(table["truth"].between(table["lower"], table["upper"]), 100.0, 0.0)
    table.to_csv(out / "intervals.csv", index=False)
    diagnostics.to_csv(out / "diagnostics.csv", index_label="set")
    summary = summarise(table)
    summary.to_csv(out / "coverage.csv", index=False)
    print(summary.round(2).to_string(index=False), diagnostics.describe().round(3).to_string(), sep="\n\n")
    if sets >= SETS:
        figure(table).savefig(FIGURES / "recovery.png", dpi=110)


if __name__ == "__main__":
    main()
