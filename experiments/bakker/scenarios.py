"""The 30 scenarios of Tables S2 and S3, and Figures S1 to S3."""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

import vzvjax as vz
from experiments.bakker import calibration
from experiments.bakker.calibration import BIRTHS, PEOPLE, YEARS
from experiments.bakker.printed import PERIODS, PRINTED
from experiments.folders import data_folder
from vzvjax.models import seasonal
from vzvjax.report.style import COLOURS, GREY, line_style, panels

ROLLOUTS = {"S": "measles", "M": "hepatitis_b", "A": "japanese_encephalitis"}
ZOSTER_COVERAGE = {"US": 0.33, "UK": 0.5}
ZOSTER_DURATION = {"5": 5.0, "L": math.inf}
LEAKY = 0.8  # calibrated
HORIZONS = (25, 50, 75, 100)
DISEASES = {"varicella": "Chickenpox", "zoster": "Shingles"}


def read_rollouts() -> dict[str, np.ndarray]:
    """Each vaccine's recorded coverage from its first year on, and then its last."""
    recorded = pd.read_csv(data_folder() / "thailand_rollouts.csv").groupby("vaccine")
    histories = {code: recorded.get_group(vaccine) for code, vaccine in ROLLOUTS.items()}
    return {
        code: np.interp(np.arange(YEARS), rows["year"] - rows["year"].min(), rows["coverage"])
        for code, rows in histories.items()
    }


def scenario(name: str, rollouts: dict[str, np.ndarray]) -> vz.Programme:
    rollout, uptake, coverage, duration = name.split("_")
    doses = [vz.Dose("varicella", coverage_by_year=list(rollouts[rollout] * (LEAKY if uptake == "L" else 1)))]
    if coverage != "NA":
        doses.append(
            vz.Dose("zoster", coverage=ZOSTER_COVERAGE[coverage], duration=ZOSTER_DURATION[duration])
        )
    return vz.Programme(*doses, name=name)


def project(programmes: list[vz.Programme], runs: int) -> np.ndarray:
    """Mean cases, (scenario, year, disease), with no vaccination first."""
    result = vz.project(None, programmes, model="seasonal", years=YEARS, runs=runs)
    return result.data["value"].sel(outcome=list(DISEASES)).to_numpy()


def percentages(cases: np.ndarray) -> pd.DataFrame:
    by_period = cases.reshape(len(cases), len(PERIODS), -1, 2).sum(axis=2)
    totals = np.concatenate([by_period.sum(axis=1, keepdims=True), by_period], axis=1)
    return pd.DataFrame(
        100 * (totals[1:] / totals[0]).reshape(len(PRINTED), -1), PRINTED.index, PRINTED.columns
    )


def zoster_vaccine_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Shingles over that of the same row without a zoster vaccine: the mean of the six rows of each kind."""
    shingles = table.xs("zoster", axis=1, level=1)[list(PERIODS)]
    without = shingles.loc[[f"{name[:3]}_NA_NA" for name in shingles.index]].to_numpy()
    return (shingles / without).groupby(lambda name: name[4:]).mean().drop("NA_NA")


def distances(ours: pd.DataFrame) -> pd.DataFrame:
    """Root mean square, in percentage points."""
    misses = ours - PRINTED
    rows = {
        "all 30": misses,
        "6 calibrated": misses.loc[calibration.ROWS],
        "24 with a zoster vaccine": misses.drop(calibration.ROWS),
    }
    columns = {
        "Table S3": list(PERIODS),
        **{title: list(product(PERIODS, [disease])) for disease, title in DISEASES.items()},
        "Table S2": ["1-100"],
    }
    return pd.DataFrame(
        {
            table: {name: np.sqrt(np.mean(part[chosen].to_numpy() ** 2)) for name, part in rows.items()}
            for table, chosen in columns.items()
        }
    )


def lifelong_gaps(cases: np.ndarray) -> pd.DataFrame:
    """How far a lifelong zoster vaccine's ratio strays from 1 - chi, in any year from 26."""
    late = dict(zip(PRINTED.index, cases[1:, 25:, 1], strict=True))
    gaps = {
        name: np.abs(late[name] / late[f"{name[:3]}_NA_NA"] - (1 - ZOSTER_COVERAGE[name[4:6]])).max()
        for name in late
        if name.endswith("_L")
    }
    return pd.DataFrame({"largest_gap": gaps})


def agreement_figure(ours: pd.DataFrame) -> Figure:
    figure, all_axes = panels(1, 2, height=3.8)
    for axes, (disease, title) in zip(all_axes, DISEASES.items(), strict=True):
        for period, colour, marker in zip(PERIODS, COLOURS, "os^D", strict=False):
            points = PRINTED[period, disease], ours[period, disease]
            axes.plot(*points, marker, color=colour, markersize=4, fillstyle="none", label=f"Years {period}")
        corner = float(PRINTED.xs(disease, axis=1, level=1).min().min())
        axes.axline((corner, corner), slope=1, color=GREY, linewidth=0.8)
        axes.set(title=title, xlabel="Table S3 (% of no vaccination)", ylabel="vzvjax (% of no vaccination)")
    all_axes[0].legend(frameon=False)
    return figure


def figure_s1() -> Figure:
    coverages = np.linspace(0, 1, 21)
    cases = project([vz.Programme(vz.Dose("varicella", coverage=each)) for each in coverages[1:]], runs=30)
    so_far = cases[..., 0].cumsum(axis=1)
    figure, (total, marginal) = panels(1, 2)
    for index, horizon in enumerate(HORIZONS):
        reduction = 100 * (1 - so_far[:, horizon - 1] / so_far[0, horizon - 1])
        total.plot(100 * coverages, reduction, label=f"{horizon} years", **line_style(index))
        marginal.plot(100 * coverages[1:], np.diff(reduction), **line_style(index))
    marginal.axhline(5, color=GREY, linestyle=":")
    total.set(xlabel="Varicella coverage (%)", ylabel="Chickenpox prevented (%)")
    marginal.set(xlabel="Varicella coverage (%)", ylabel="Gain from 5 more points (%)")
    total.legend(frameon=False)
    return figure


def monthly_shingles(programme: vz.Programme) -> np.ndarray:
    """Without noise, from `seasonal.simulate`, because `project` reports whole years."""
    coverages = [dose.coverage_in(range(1, YEARS + 1)) for dose in programme.doses] + [np.zeros(YEARS)] * 2
    duration = programme.doses[1].duration if len(programme.doses) == 2 else 5.0
    parameters, setting = seasonal.bakker2022(), seasonal.Setting(PEOPLE, np.full(YEARS, BIRTHS))
    flows = seasonal.simulate(
        parameters.replace(zoster_duration=duration), setting, *coverages[:2], by_step=True
    )[1]
    so_far = np.append(0, np.cumsum(flows.zoster))
    return np.diff(np.interp(np.arange(12 * YEARS + 1) / 12, np.arange(len(so_far)) / setting.steps, so_far))


def figure_s2(programmes: list[vz.Programme]) -> Figure:
    figure, (axes,) = panels(height=4.4)
    baseline, labelled = monthly_shingles(vz.Programme()), {}
    kinds = {"US_L": "33% for life", "UK_L": "50% for life"}
    for programme in programmes:
        uptake = "leaky" if programme.name[2] == "L" else "perfect"
        label = f"{kinds.get(programme.name[4:], 'None, or 5 years')}; {uptake}"
        style = {
            "color": COLOURS[[*labelled, label].index(label)],
            "linestyle": "--" if uptake == "leaky" else "-",
        }
        ratio = 100 * monthly_shingles(programme) / baseline
        (labelled[label],) = axes.plot(np.arange(len(ratio)) / 12, ratio, linewidth=0.8, **style)
    axes.axhline(100, color="black")
    axes.set(xlabel="Year of the programme", ylabel="Shingles a month (% of no vaccination)")
    title = "Zoster vaccine; varicella uptake"
    figure.legend(
        labelled.values(), labelled, title=title, loc="outside lower center", ncols=2, frameon=False
    )
    return figure


def figure_s3() -> Figure:
    coverages = np.linspace(0, 1, 11)
    programmes = [
        vz.Programme(
            vz.Dose("varicella", coverage=tau, duration=40), vz.Dose("zoster", coverage=chi, duration=years)
        )
        for years, tau, chi in product(ZOSTER_DURATION.values(), coverages, coverages)
    ]
    so_far = project(programmes, runs=10)[..., 1].cumsum(axis=1)
    change = 100 * (so_far[1:] / so_far[0] - 1).reshape(2, len(coverages), len(coverages), YEARS)
    figure, all_axes = panels(2, 4, sharex=True, sharey=True)
    figure.set_size_inches(9, 4.6)
    norm = TwoSlopeNorm(0, -100, 100)
    for axes, ((row, lasting), horizon) in zip(
        all_axes, product(enumerate(("5 years", "Life")), HORIZONS), strict=True
    ):
        mesh = axes.pcolormesh(
            100 * coverages, 100 * coverages, change[row, ..., horizon - 1], norm=norm, cmap="RdBu_r"
        )
        axes.set_title(f"{lasting}; by year {horizon}", fontsize=10)
    figure.supxlabel("Zoster coverage (%)")
    figure.supylabel("Varicella coverage (%)")
    figure.colorbar(mesh, ax=all_axes, label="Change in shingles (%)")
    return figure


def results() -> dict[str, Any]:
    rollouts = read_rollouts()
    calibrated = {
        "transmission scaled": calibration.with_scaled_transmission(rollouts),
        "transmission as printed": calibration.with_printed_transmission(rollouts),
    }
    programmes = [scenario(name, rollouts) for name in PRINTED.index]
    cases = project(programmes, runs=100)
    ours = percentages(cases)
    both = {"ours": ours, "paper": PRINTED}
    return {
        "calibration": pd.DataFrame(calibrated),
        "tables_s2_s3": pd.concat(both, axis=1).round(1),
        "distances": distances(ours),
        "zoster_vaccine": pd.concat({name: zoster_vaccine_ratios(table) for name, table in both.items()}),
        "lifelong": lifelong_gaps(cases),
        "tables": agreement_figure(ours),
        "s1": figure_s1(),
        "s2": figure_s2(programmes),
        "s3": figure_s3(),
    }
