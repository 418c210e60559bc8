"""The published before-and-after figures, and the model's rates to set beside them."""

from collections.abc import Iterable, Mapping

import jax
import numpy as np
import pandas as pd
import xarray as xr

import vzvjax as vz
from experiments.folders import data_folder
from vzvjax.models import transmission


def trends() -> pd.DataFrame:
    return pd.read_csv(data_folder() / "published_trends.csv", dtype={"period_from": str, "period_to": str})


def draws_of(result: vz.Result, count: int) -> list[dict[str, np.ndarray]]:
    """The parameters of a calibration's first draws, which are in random order."""
    data = result.data.isel(draw=slice(count))
    return [
        {
            name: data.get(f"{name}_draws", data[name].expand_dims(draw=count))[draw].to_numpy()
            for name in transmission.RANGES
        }
        for draw in range(count)
    ]


def simulate(
    past: transmission.Past, draws: Iterable[Mapping[str, object]], immunity: str = "temporary"
) -> xr.Dataset:
    """Cases and people by (draw, year, age)."""
    base = transmission.gao2015().replace(immunity=immunity)
    runs = [
        jax.device_get(transmission.run(base.replace(**draw), past.setting, past.schedule)) for draw in draws
    ]
    cases, people = np.array([run.events.cases for run in runs]), runs[0].events.population
    counts = {name: cases[:, :, at] for at, name in enumerate(("varicella", "breakthrough", "zoster"))}
    counts["infected"] = np.array([run.infected for run in runs]) * people
    variables = {name: (("draw", "year", "age"), each) for name, each in counts.items()}
    return xr.Dataset(
        variables | {"people": (("year", "age"), people)}, {"year": past.calendar, "age": np.arange(101)}
    )


def rate(cases: xr.DataArray, people: xr.DataArray, year: int, ages: tuple[int, int]) -> xr.DataArray:
    band = {"year": year, "age": slice(*ages)}
    return cases.sel(band).sum("age") / people.sel(band).sum("age")


def interval(draws: xr.DataArray, form: str = "+.0f") -> str:
    middle, low, high = (format(each, form) for each in np.quantile(draws, [0.5, 0.025, 0.975]))
    return middle if draws.size == 1 else f"{middle} ({low} to {high})"
