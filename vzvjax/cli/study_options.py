"""Flags that override a study file, in `project`, `optimize` and `sensitivity`."""

from typing import Annotated

import typer

Immunity = Annotated[
    str | None,
    typer.Option(
        "--immunity", metavar="NAME", help="temporary, partial or progressive. A fit brings its own."
    ),
]
Protection = Annotated[
    float | None,
    typer.Option("--protection", help="The share of shingles that one layer of immunity prevents."),
]
Comparator = Annotated[
    str | None, typer.Option("--comparator", metavar="NAME", help="The scenario to compare the others with.")
]


def given(**flags: str | float | None) -> dict[str, str | float]:
    return {name: value for name, value in flags.items() if value not in (None, "")}
