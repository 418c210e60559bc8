"""The study that the page starts from, as the tables of its file."""

from datetime import date
from itertools import product
from pathlib import Path
from typing import Any

import tomli_w

import vzvjax as vz
from vzvjax.explore.programmes import Toml
from vzvjax.io.inputs.study import read_study_file
from vzvjax.io.inputs.study_table import relative_to

_PATH_KEYS = ("ages", "contacts", "foi", "reactivation", "fit", "burden", "coverage_by_year", "file")


def without_a_study() -> Toml:
    return {
        "years": 50,
        "start": date.today().year + 1,
        "population": {"country": "United Kingdom", "demography": "projected"},
        "parameters": {"preset": "evidence"},
        "economics": {"burden": "uk_cprd"},
        "scenario": [],
    }


def of_study(path: Path) -> Toml:
    """Its paths are made absolute, so that a copy runs from any folder, and its grids are spelt out."""
    study = vz.read_study(path)
    document = read_study_file(path)[0].model_dump(by_alias=True, exclude_unset=True)
    if (model := document.get("model", "transmission")) != "transmission":
        raise vz.InputError(
            f"{path} uses the {model} model, which is too slow to follow a slider. "
            'Set model = "transmission", or run it with vzvjax project.'
        )
    points = [doses for scenario in document.get("scenario", ()) for doses in _grid(scenario["doses"])]
    document["scenario"] = [
        {"name": programme.name, "doses": doses}
        for programme, doses in zip(study.programmes, points, strict=True)
        if doses
    ]
    if study.population is not None and "country" in document["population"]:
        document["population"]["country"] = vz.Population.from_country(document["population"]["country"]).name
    return dict(_with_absolute_paths(document, path.absolute().parent))


def _grid(doses: list[Toml]) -> list[list[Toml]]:
    """The doses at each combination of their lists, in the order of the study's programmes."""

    def variants(dose: Toml) -> list[Toml]:
        axes = [
            each if isinstance(each, list) and key != "coverage_by_year" else [each]
            for key, each in dose.items()
        ]
        return [dict(zip(dose, point, strict=True)) for point in product(*axes)]

    return [list(point) for point in product(*map(variants, doses))]


def _with_absolute_paths(value: Any, folder: Path, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _with_absolute_paths(inner, folder, name) for name, inner in value.items()}
    if isinstance(value, list):
        return [_with_absolute_paths(inner, folder, key) for inner in value]
    # Some of these keys also take a name, as of a built-in burden, which is no file.
    if isinstance(value, str) and key in _PATH_KEYS:
        path = relative_to(folder, value)
        if path.exists() or not value.isidentifier():
            return path.as_posix()
    return value


def as_text(document: Toml) -> str:
    kept = {key: value for key, value in document.items() if value != {}}
    return (
        "# Written by vzvjax explore. `vzvjax project study.toml` gives the page's numbers.\n"
        + tomli_w.dumps(kept)
    )
