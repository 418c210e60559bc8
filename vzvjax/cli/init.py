from pathlib import Path
from typing import Annotated

import typer

from vzvjax.cli import options
from vzvjax.cli.runner import exit_codes


def command(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write in.")] = Path(),
    country: Annotated[str, typer.Option(help="The study's country, by name or ISO code.")] = "Netherlands",
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Write a commented study file that runs as it is, and example inputs."""
    with exit_codes():
        from vzvjax.analyses.examples.starter import write_starter

        written = write_starter(out, country, seed)
    if not quiet:
        typer.echo(f"Written in {out}: {', '.join(written)}.")
        typer.echo(
            "The serology and shingles counts are simulated for the Netherlands: replace them with yours."
        )
        typer.echo(f'Next: vzvjax project "{out / "study.toml"}"')
