"""The United States from 1995: calibrated to claims, serology and surveillance, beside other studies."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import vzvjax as vz
from experiments.folders import data_folder, output_folder
from experiments.hindcasts import countries
from experiments.hindcasts.published import draws_of, interval, rate, simulate, trends
from vzvjax.models.transmission import Past

ESTIMATE = ("q", "take_1", "vaccine_waning_1", "breakthrough_infectiousness")
# Only rates are published. These denominators, and a scatter of 10% about the model, are assumed.
_PEOPLE, _SCATTER = 10_000_000, 0.1
_SEROLOGY_BANDS = {"6-8": 8, "9-11": 11, "12-15": 15, "16-19": 19}
_AGES = {"all": (0, 100), "0": (0, 0), "9 and under": (0, 9)}
_DRAWS = 40


def _marketscan(outcome: str) -> pd.DataFrame:
    rows = trends().query("source == 'Leung2015' and age == '0-49' and outcome == @outcome")
    rates = [rows["value_from"].iloc[0], *rows["value_to"]]
    return pd.DataFrame(
        {
            "year": ["1994-95", *rows["period_to"]],
            "age": "0-49",
            "rate per 100000": rates,
            "population": _PEOPLE,
        }
    )


def _serology() -> pd.DataFrame:
    """Ages 6 to 19 alone were tested in the same way in every survey."""
    rows = pd.read_csv(data_folder() / "usa_serology.csv")
    bands = pd.cut(rows["age"], [5, *_SEROLOGY_BANDS.values()], labels=list(_SEROLOGY_BANDS))
    return rows.groupby(["year", bands], observed=True)[["positive", "tested"]].sum().reset_index()


def _surveillance() -> pd.DataFrame:
    """Active surveillance as an index: the sites' mean change from 1995, applied to 3,000 cases."""
    rows = trends().query("outcome == 'active surveillance' and period_from == '1995'")
    left = 1 + rows["change"].astype(float).groupby(rows["period_to"]).mean() / 100
    return pd.DataFrame(
        {"year": ["1995", *left.index], "cases": (3000 * np.append(1, left)).round(), "population": 300_000}
    )


def calibrate(form: str) -> vz.Result:
    """`uncalibrated` fits only the scale of each series. `claims` leaves out surveillance and the trials."""
    is_free = form != "uncalibrated"
    counts = {"overdispersion": True if form == "all" else _SCATTER, "background": is_free}
    # Later surveys depend on the catch-up, which is assumed. A fit bends the vaccine to match them.
    skip = [2001, 2003, 2009] if form == "all" else []
    data = [
        vz.Observed(
            "varicella",
            _marketscan("outpatient visits"),
            name="visits",
            breakthrough_reporting=is_free or 1,
            **counts,
        ),
        vz.Observed("varicella_admissions", _marketscan("admissions"), name="admissions", **counts),
        vz.Observed("serology", _serology(), sensitivity=is_free, vaccine_sensitivity=is_free, skip=skip),
    ]
    if form == "all":
        data.append(
            vz.Observed("varicella", _surveillance(), name="surveillance", breakthrough_reporting=True)
        )
    return vz.calibrate(
        countries.population("United States"),
        data,
        history=countries.united_states(),
        start=2020,
        estimate=ESTIMATE if is_free else (),
        priors={"take_1": "beta(84, 16)"} if form == "all" else {},
        draws=300,
    )


def stored(form: str = "all") -> vz.Result:
    """A calibration, which the other parts build on. Delete its folder to run it again."""
    folder = output_folder("hindcasts") / f"united_states_{form}"
    if not folder.exists():
        calibrate(form).save(folder)
    return vz.load(folder)


def past() -> Past:
    return Past.of(
        countries.population("United States"), countries.united_states().programme, first=1995, last=2025
    )


def _falls(result: vz.Result) -> pd.Series:
    rows = result.tables["fitted"].query("series in ('visits', 'admissions')").set_index(["series", "year"])
    rates = rows[["observed", "value"]].div(rows["denominator"], axis=0)
    return (100 * (rates / rates.groupby("series").transform("first") - 1)).drop(1994, level="year")


def _other_studies(runs: xr.Dataset) -> dict[tuple[str, ...], str]:
    """Percentage changes, with breakthrough cases in full. Only the form `all` saw active surveillance."""
    rows = trends().query(
        "source in ('Seward2002', 'VASP2008', 'Bialek2013', 'Kaiser2014', 'NHIS', 'Zhou2005')"
    )
    found = {}
    for row in rows[rows["outcome"] != "admissions"].itertuples():
        ages = _AGES.get(row.age) or tuple(map(int, row.age.split("-")))
        cases = runs["infected"] if row.source == "NHIS" else runs["varicella"] + runs["breakthrough"]
        first, last = (
            rate(cases, runs["people"], int(year[:4]), ages) for year in (row.period_from, row.period_to)
        )
        seen = 100 * (row.value_to / row.value_from - 1) if pd.isna(row.change) else float(row.change)
        found[row.source, row.place, row.age, row.period_from, row.period_to, f"{seen:+.0f}"] = interval(
            100 * (last / first - 1)
        )
    return found


def results() -> dict[str, Figure | pd.DataFrame]:
    fits = {form: stored(form) for form in ("uncalibrated", "claims", "all")}
    runs = {
        name: simulate(past(), draws_of(fit, _DRAWS if fit.settings["estimate"] else 1))
        for name, fit in fits.items()
    }
    return {
        "us_parameters": pd.concat({name: fit.tables["parameters"] for name, fit in fits.items()}),
        "us_falls": pd.concat({name: _falls(fit) for name, fit in fits.items()}, axis=1),
        "us_serology": pd.concat(
            {name: fit.tables["fitted"].query("series == 'serology'") for name, fit in fits.items()}
        ),
        "us_other_studies": pd.DataFrame({name: _other_studies(each) for name, each in runs.items()}),
    }
