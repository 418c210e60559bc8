"""The files that `vzvjax init` writes."""

import json
from importlib.resources import files
from pathlib import Path
from string import Template

from vzvjax.analyses.examples.simulated import simulated_serology, simulated_zoster
from vzvjax.core.errors import InputError
from vzvjax.core.paths import user_path
from vzvjax.core.population import Population


def write_starter(folder: Path, country: str, seed: int) -> list[str]:
    """Write a study file and example tables, never over a file that differs, and return their names."""
    folder = user_path(folder)
    name = Population.from_country(country).name
    template = Template(
        files("vzvjax.analyses.examples").joinpath("starter.toml").read_text(encoding="utf-8")
    )
    tables = {"serology.csv": simulated_serology(seed), "zoster.csv": simulated_zoster(seed)}
    contents = {"study.toml": template.substitute(country=json.dumps(name, ensure_ascii=False))} | {
        file: table.assign(source="simulated").to_csv(index=False, lineterminator="\n")
        for file, table in tables.items()
    }
    for file, text in contents.items():
        if (folder / file).exists() and (folder / file).read_bytes() != text.encode():
            raise InputError(f"{folder / file} exists, and init never overwrites. Choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    for file, text in contents.items():
        (folder / file).write_bytes(text.encode())
    return list(contents)
