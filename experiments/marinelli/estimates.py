"""Tables 2, 5 and 6 and Figures 3, 5 and 7; and how far the paper's recursion moves the estimates."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import vzvjax as vz
from experiments.marinelli.data import BEST, REPLICATES, dutch, uk
from vzvjax.analyses.examples import simulated as examples
from vzvjax.report.style import line_style, line_with_band, panels

SCALARS = ("waning", "endogenous", "exogenous")
CURVES = {
    "incidence": (1000, "Cases per 1,000 a year"),
    "waned_fraction": (100, "Immunity waned (%)"),
    "reactivation": (1, "Reactivation (a year)"),
}
# The paper scales the counts by 10%. `ascertainment` is the recorded cases for each true one.
ASCERTAINMENT = {"10% over-ascertained": 1 / 0.9, "10% under-ascertained": 1 / 1.1}

Fits = dict[str, vz.Result]


def both_variants(data: tuple[Any, Any], **options: Any) -> Fits:
    return {variant: vz.fit(*data, endogenous=form, **options) for variant, form in BEST.items()}


def scalars(fits: Fits) -> pd.DataFrame:
    tables = {variant: fit.tables["parameters"].set_index("parameter") for variant, fit in fits.items()}
    return pd.concat(tables, names=["variant"]).query("parameter in @SCALARS")


def figure(lines: dict[str, Fits], truth: pd.DataFrame | None = None) -> Figure:
    """A column for each variant, and a line for each set of fits, with its bootstrap band if it has one."""
    whole, all_axes = panels(len(CURVES), len(BEST), height=2.3, sharex=True, sharey="row")
    grid, zoster = all_axes.reshape(len(CURVES), -1), dutch()[0]
    for column, variant in zip(grid.T, BEST, strict=True):
        observed = 1000 * zoster["cases"] / zoster["person_years"]
        column[0].plot(zoster["age"], observed, "k.", markersize=3, label="simulated counts")
        column[0].set(title=f"Variant {variant}", ylim=(0, 16))
        column[-1].set(xlabel="Age (years)", yscale="log", ylim=(1e-3, 1))
        for axes, (name, (scale, _)) in zip(column, CURVES.items(), strict=True):
            for index, (label, fits) in enumerate(lines.items()):
                rates = fits[variant].tables["rates"]
                band = (scale * rates[name + end] for end in ("", "_lower", "_upper") if name + end in rates)
                line_with_band(axes, rates["age"], *band, label=label, **line_style(index))
            if truth is not None:
                axes.plot(truth["age"], scale * truth[name], "k:", label="truth")
    for axes, (_, label) in zip(grid[:, 0], CURVES.values(), strict=True):
        axes.set_ylabel(label)
    whole.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return whole


def recursion(data: tuple[Any, Any], name: str) -> pd.DataFrame:
    """Each solver's estimates, and the incidence that they give in the exact model over the exact fit's."""
    solvers = {
        "exact": {},
        "recursive, 5 cycles": {"solver": "recursive"},
        "recursive, 50 cycles": {"solver": "recursive", "cycles": 50},
    }
    rows, person_years = {}, data[0].set_index("age")["person_years"]
    for label, options in solvers.items():
        for variant, fit in both_variants(data, **options).items():
            level = vz.project(None, [], foi=data[1], reactivation=fit, years=1)
            cases = level.data["cases_by_age"].sel(case="zoster")[0].to_series()
            expected = (cases / fit.data["population"].to_series() * person_years).sum()
            reactivation = fit.tables["rates"].set_index("age")["reactivation"]
            rows[name, variant, label] = {
                "log_likelihood": fit.summary["log_likelihood"],
                **{each: fit.summary["parameters"][each] for each in SCALARS},
                **{f"reactivation_{age}": reactivation[age] for age in (5, 60, 80)},
                "projected_over_observed": expected / np.sum(data[0]["cases"]),
            }
    return pd.DataFrame(rows).T.sort_index(level=1, sort_remaining=False)


def results() -> dict[str, Any]:
    main = both_variants(dutch(), bootstrap=REPLICATES)
    recurrent = both_variants(dutch(), bootstrap=REPLICATES, recurrent=True)
    plain = both_variants(dutch())
    scaled = {name: both_variants(dutch(), ascertainment=share) for name, share in ASCERTAINMENT.items()}
    return {
        "table_2": scalars(main),
        "table_5": pd.concat({name: scalars(fits)["value"].unstack() for name, fits in scaled.items()}),
        "table_6": scalars(recurrent),
        "uk_table_2": scalars(both_variants(uk())),
        "3": figure({"fit": main}, examples.true_rates()),
        "5": figure({"as recorded": plain} | scaled),
        "7": figure({"recurrent": recurrent, "once in a life": plain}),
        "recursion": pd.concat([recursion(dutch(), "simulated"), recursion(uk(), "UK")]),
    }
