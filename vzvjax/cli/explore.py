from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from vzvjax.cli.runner import exit_codes
from vzvjax.core.errors import import_extra


def command(
    study: Annotated[
        Path | None,
        typer.Argument(help="A study file to start from. Without one, pick a country on the page."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1. With 0, any free one is taken.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Try programmes live in a browser, on this computer alone."""
    with exit_codes(), suppress(KeyboardInterrupt):
        for module in ("shiny", "plotly", "tomli_w"):
            import_extra(module, "explore")
        from vzvjax.explore.serving import serve

        serve(study, port, open_browser=not no_browser, say=typer.echo)
