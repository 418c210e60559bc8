"""Shingles after varicella vaccination in the United States and Japan, under each theory of immunity."""

import numpy as np
import pandas as pd
import xarray as xr

import vzvjax as vz
from experiments.hindcasts import countries, united_states
from experiments.hindcasts.preset import THEORIES
from experiments.hindcasts.published import interval, simulate, trends
from vzvjax.analyses.projection.simulators.transmission.evidence import evidence_draws
from vzvjax.models import transmission

_DRAWS = 40
_ASSUMED_R0 = 5.0


def _japan() -> transmission.Past:
    """Doses that nobody takes give it the shape of the American history, so that both share compiled code."""
    unused = [vz.Dose("varicella", age, 0, from_year=1990) for age in (5, 12)]
    programme = vz.Programme(*countries.japan().doses, *unused)
    return transmission.Past.of(countries.population("Japan"), programme, first=1990, last=2020)


def _assumed_q(past: transmission.Past, year: int) -> float:
    setting = transmission.Setting(
        *(each[past.calendar == year] for each in (past.setting.counts, past.setting.contacts)),
        past.setting.bands,
    )
    return _ASSUMED_R0 / float(
        transmission.reproduction_number(transmission.gao2015().replace(q=1.0), setting)
    )


def _change(runs: xr.Dataset, ages: tuple[int, int], first: int, last: int) -> str:
    """In percent, standardised to the ages of the first year."""
    band = runs.sel(age=slice(*ages))
    rates = (band["zoster"] / band["people"] * band["people"].sel(year=first, drop=True)).sum("age")
    return interval(100 * (rates.sel(year=last) / rates.sel(year=first) - 1))


def _hindcast(theory: str, draws: list[dict[str, np.ndarray]]) -> dict[str, str]:
    usa, japan = united_states.past(), _japan()
    places = {
        "US, R0 5": (usa, _assumed_q(usa, 1995)),
        "US, calibrated q": (usa, united_states.stored().summary["parameters"]["q"]),
        "Japan, R0 5": (japan, _assumed_q(japan, 2014)),
    }
    found = {}
    for place, (past, q) in places.items():
        runs = simulate(past, [each | {"q": q} for each in draws], theory)
        if past is usa:
            found[f"{place}: 0-17, 2003-14"] = _change(runs, (0, 17), 2003, 2014)
            for ages in ((18, 64), (65, 100)):
                found[f"{place}: {ages[0]}-{ages[1]}, 1995-2016"] = _change(runs, ages, 1995, 2016)
            continue
        for row in trends().query("source == 'Shiraki2021' and period_from == '2014'").itertuples():
            ages = (60, 100) if row.age == "60+" else tuple(map(int, row.age.split("-")))
            found[f"{place}: {row.age}, 2014-20"] = _change(runs, ages, 2014, 2020)
    return found


def results() -> dict[str, pd.DataFrame]:
    columns = {"gao2015": _hindcast("temporary", [{}])}
    for theory in THEORIES:
        evidence = evidence_draws(theory)
        picks = np.linspace(0, len(evidence["waning"]) - 1, _DRAWS).astype(int)
        columns[theory] = _hindcast(
            theory, [{name: each[at] for name, each in evidence.items()} for at in picks]
        )
    return {"shingles": pd.DataFrame(columns).rename_axis("change in percent")}
