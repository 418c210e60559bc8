"""Rafferty et al. 2018: the preset, its checks, the ten pairs of boosting and waning, and Figures 2 to 10.

Run all parts, or those named: python -m experiments.rafferty [--size N] [--runs N] [PART ...]
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd

import vzvjax as vz
from experiments.folders import data_folder, output_folder
from experiments.publish import publish
from experiments.rafferty import figures
from vzvjax.core.batching import map_threads
from vzvjax.models.agents import PUBLISHED_PAIRS, Community, Counts, rafferty2018
from vzvjax.models.transmission import gao2015

FULL_SIZE = 500_000
# The paper's ages. Its coverages are not in the supplement, so these are assumed.
TWO_DOSES = vz.Programme(vz.Dose("varicella", 1, 0.9), vz.Dose("varicella", 5, 0.85), name="two doses")
BOTH = [vz.Programme(), TWO_DOSES]


def write(name: str, value: pd.DataFrame | figures.Figure) -> None:
    publish("rafferty", {name: value})


def paired_runs(community: Community, runs: int, **values: float) -> Counts:
    """Counts with the leading axes (scenario, run)."""
    simulate = partial(community.simulate, rafferty2018().replace(**values), BOTH)
    by_run = map_threads(lambda run: simulate(run=run), range(runs))
    return Counts(
        *(
            np.swapaxes([[getattr(each, name) for each in run] for run in by_run], 0, 1)
            for name in Counts._fields
        )
    )


def observed_zoster() -> pd.DataFrame:
    return pd.read_csv(data_folder() / "uk_zoster.csv")


def zoster_against_data(counts: Counts) -> dict[str, float]:
    """Simulated over observed rates without vaccination, in each ten-year band from 50 to 89."""
    cases, lived = counts.cases[0, :, :, :, 2].sum(axis=(0, 1, 2)), counts.people[0].sum(axis=(0, 1, 2))
    ratios = {}
    for first in range(50, 90, 10):
        band, rows = slice(first, first + 10), observed_zoster().query(f"{first} <= age < {first + 10}").sum()
        ratios[f"{first}-{first + 9}"] = (
            cases[band].sum() / lived[band].sum() * rows.person_years / rows.cases
        )
    return ratios


def preset(canada: vz.Population, _: argparse.Namespace) -> None:
    result = vz.calibrate_agents(data_folder() / "uk_serology.csv", data_folder() / "uk_zoster.csv", canada)
    result.save(output_folder("rafferty") / "calibration")
    found = result.summary["parameters"]
    in_preset = [getattr(rafferty2018(), name) for name in found]
    write(
        "preset", pd.DataFrame({"name": list(found), "calibrated": list(found.values()), "preset": in_preset})
    )


def targets(canada: vz.Population, _: argparse.Namespace) -> None:
    counts = paired_runs(Community(canada, size=FULL_SIZE, years=30), 4)
    yearly = 1e5 * counts.cases.sum(axis=(3, 5)).mean(axis=1) / FULL_SIZE
    measures = {
        "chickenpox per 100,000": yearly[0, :, 0].mean(),
        "chickenpox over births": counts.cases[0, :, :, :, 0].sum() / counts.flows[0, :, :, 0].sum(),
        "seropositive at 20": counts.seropositive[0, :, :, 20].sum() / counts.people[0, ..., 20].sum(),
        "zoster per 1,000": yearly[0, :, 2].mean() / 100,
        **{f"zoster over UK rate, {band}": ratio for band, ratio in zoster_against_data(counts).items()},
        "chickenpox per 100,000 in year 10": yearly[1, 9, :2].sum(),
        "of which breakthrough": yearly[1, 9, 1],
    }
    write("targets", pd.DataFrame({"measure": list(measures), "value": list(measures.values())}))


def like_transmission() -> tuple[dict[str, float], dict[str, float], dict[str, float]]:
    """The R0 of both models; the agents with everyone in range; and those with the same outside infection."""
    same = {"r0": rafferty2018().r0}
    everyone = same | {"contact_range": np.inf, "hesitant_share": 0, "refusing_share": 0}
    # Once vaccination has nearly stopped its spread, chickenpox is what imports and shingles seed.
    gao = gao2015()
    weaker = float(gao.zoster_force / (same["r0"] * gao.alpha))
    return (
        same,
        everyone,
        everyone | {"import_rate": 0, "zoster_range": np.inf, "zoster_infectiousness": weaker},
    )


def dose_age(canada: vz.Population, _: argparse.Namespace) -> None:
    """The share of chickenpox that one dose at 90% leaves over ten years, by its age."""
    # Imports damp the rebound, and so the noise: fewer runs then give a sharper comparison.
    write(
        "dose_age", pd.concat([by_dose_age(canada, 0.0, 16), by_dose_age(canada, 0.01, 6)], ignore_index=True)
    )


def by_dose_age(canada: vz.Population, imports: float, runs: int) -> pd.DataFrame:
    months = np.array([9, 12, 15, 18, 24])
    programmes = [vz.Programme(vz.Dose("varicella", age, 0.9)) for age in months / 12]
    same, _, seeded_alike = like_transmission()
    expected = (
        vz.project(canada, programmes, years=10, parameters=same | {"imports": imports})
        .data["cases_by_age"]
        .values
    )
    simulate = partial(
        Community(canada, size=FULL_SIZE, years=10).simulate,
        rafferty2018().replace(**seeded_alike | {"import_rate": imports}),
        [vz.Programme(), *programmes],
    )
    by_run = map_threads(lambda run: [each.cases[:, :, :2].sum() for each in simulate(run=run)], range(runs))
    shares = np.array(by_run)[:, 1:] / np.mean(by_run, axis=0)[0]
    table = {
        "imports": imports,
        "months": months,
        "transmission": expected[1:, :2].sum(axis=(1, 2)) / expected[0, :2].sum(),
        "agents": shares.mean(axis=0),
        "standard_error": shares.std(axis=0, ddof=1) / np.sqrt(runs),
    }
    return pd.DataFrame(table)


def well_mixed(canada: vz.Population, _: argparse.Namespace) -> None:
    same, everyone, seeded_alike = like_transmission()
    agents = partial(vz.project, canada, TWO_DOSES, model="agents", years=50, runs=2)
    results = {
        "transmission": vz.project(canada, TWO_DOSES, years=50, parameters=same),
        "agents": agents(parameters=everyone),
        "seeded_alike": agents(parameters=seeded_alike),
    }
    table = pd.DataFrame({"cases": ["0-4", "5-9", "10-14", "natural, two doses", "breakthrough, two doses"]})
    for name, result in results.items():
        cases = result.data["cases_by_age"].values / 50
        table[name] = [*cases[0, 0, :15].reshape(3, 5).sum(axis=1), *cases[1, :2].sum(axis=1)]
    write("well_mixed", table)


def pairs(canada: vz.Population, options: argparse.Namespace) -> None:
    community = Community(canada, size=options.size, years=figures.READINGS[-1])
    by_pair, rows = {}, []
    for years, coefficient in {0: PUBLISHED_PAIRS[0.42], **PUBLISHED_PAIRS}.items():
        counts = paired_runs(community, options.runs, boost_years=years, waning_coefficient=coefficient)
        zoster = counts.cases[:, :, :, :, 2].sum(axis=(3, 4))
        row = {"boost_years": years, "waning_coefficient": coefficient}
        row["zoster_per_1000"] = 1e3 * zoster[0].mean() / options.size
        row["worst_band"] = max((ratio - 1 for ratio in zoster_against_data(counts).values()), key=abs)
        for reading in figures.READINGS:
            without, with_it = zoster[:, :, :reading].sum(axis=2)
            change = (with_it - without) / without.mean()
            row[f"change_{reading}"] = change.mean()
            row[f"error_{reading}"] = change.std(ddof=1) / np.sqrt(options.runs)
        rows.append(row)
        if years:
            by_pair[years] = counts
    write("pairs", pd.DataFrame(rows))

    baseline = by_pair[rafferty2018().boost_years]
    met = {years: counts for years, counts in by_pair.items() if 2 <= years <= 7}
    homes = community.homes(rafferty2018())
    write("2_network", figures.network(homes))
    write("3_antibody", figures.antibody(baseline, pd.read_csv(data_folder() / "uk_serology.csv")))
    write("4_urban_rural", figures.urban_and_rural(baseline))
    write("5_zoster_met", figures.rates_by_age(met, "zoster", observed_zoster()))
    others = {years: counts for years, counts in by_pair.items() if years not in met}
    write("6_zoster_not_met", figures.rates_by_age(others, "zoster", observed_zoster()))
    write("7_chickenpox", figures.rates_by_age(by_pair, "varicella"))
    write("8_zoster_by_time", figures.zoster_at_readings(met))
    write("9_zoster_ages", figures.zoster_ages(baseline))
    write("10_connections", figures.connections(homes, rafferty2018().contact_range))


def simulators(canada: vz.Population, _: argparse.Namespace) -> None:
    """One dose, because the seasonal model has no ages at which to give a second."""
    programme, years = vz.Programme(vz.Dose("varicella", 1, 0.9), name="one dose"), 75
    results = {
        "transmission": vz.project(canada, programme, years=years, parameters={"r0": rafferty2018().r0}),
        "agents": vz.project(canada, programme, model="agents", years=years, size=200_000, runs=10),
        "seasonal": vz.project(
            None, programme, model="seasonal", years=years, parameters={"scale_kappa": True}
        ),
    }
    write("simulators", figures.simulators(results))
    rows = []
    for name, result in results.items():
        totals = result.tables["scenarios"]
        chickenpox, zoster = totals["varicella"] + totals["breakthrough"], totals["zoster"]
        rows.append((name, chickenpox[1] / chickenpox[0], zoster[1] / zoster[0]))
    write("simulators", pd.DataFrame(rows, columns=["model", "chickenpox_ratio", "zoster_ratio"]))


def main() -> None:
    parts = {part.__name__: part for part in (preset, targets, well_mixed, dose_age, pairs, simulators)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--size", type=int, default=50_000, help="people in the runs of the ten pairs")
    parser.add_argument("--runs", type=int, default=30, help="paired runs of each")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part is called {', '.join(unknown)}")
    canada = vz.Population.from_country("Canada")
    for name in options.parts or parts:
        parts[name](canada, options)


if __name__ == "__main__":
    main()
