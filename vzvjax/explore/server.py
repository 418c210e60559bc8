"""The Shiny app: each change of a control gives the central run, and then the run with bands."""

import asyncio
import tempfile
import traceback
from collections.abc import AsyncIterator, Callable, Mapping
from pathlib import Path
from typing import Any

import plotly
from shiny import App, Inputs, Outputs, Session, reactive, render

from vzvjax.core.errors import InputError, NumericalError
from vzvjax.core.result import Result
from vzvjax.explore.charts import Json, charts
from vzvjax.explore.controls import ControlError
from vzvjax.explore.layout import layout
from vzvjax.explore.studies import Draft, Workbench, project
from vzvjax.report.projection.opening import sentences
from vzvjax.report.projection.tables import value_at_a_glance
from vzvjax.report.warnings import ranked


class _Overtaken(Exception):
    """A control has moved, so the run under way is no longer wanted."""


def view_of(result: Result, draft: Draft, *, is_final: bool) -> Json:
    """All that the page shows of a result."""
    runs, table = result.summary["runs"], value_at_a_glance(result)
    status = "The central run. The bands follow…"
    if is_final:
        bands = f"Means and 95% bands over {runs:,} {result.settings['run_noun']}."
        status = bands if runs > 1 else "One run, which shows no uncertainty."
    warnings, lesser = ranked(result.warnings)
    return {
        "stage": "final" if is_final else "central",
        "status": status,
        "opening": sentences(result),
        "warnings": warnings,
        "lesser_warnings": lesser,
        "table": {"columns": list(table), "rows": table.to_numpy().tolist()},
        "figures": charts(result, draft.colours),
    }


class Visit:
    """One browser tab. `draft` is the study on its screen."""

    def __init__(self, bench: Workbench, session: Session) -> None:
        self.bench, self.session = bench, session
        self.draft: Draft | None = None
        self.final: Result | None = None
        self.request: Mapping[str, Any] | None = None
        self.one_at_a_time = asyncio.Lock()
        self.tasks: set[asyncio.Task[None]] = set()

    def ask(self, request: Mapping[str, Any] | None) -> None:
        self.request = request
        if request:
            self.tasks.add(task := asyncio.create_task(self._answer(request)))
            task.add_done_callback(self.tasks.discard)

    async def _answer(self, request: Mapping[str, Any]) -> None:
        def check_wanted() -> None:
            if self.request is not request:
                raise _Overtaken

        try:
            draft = self.bench.draft(request["values"])
            async with self.one_at_a_time:
                await self._show(draft, request, check_wanted, is_final=False)
            await self._show(draft, request, check_wanted, is_final=True)
        except _Overtaken:
            return
        except ControlError as error:
            await self._refuse(request, error.messages)
        except (InputError, NumericalError) as error:
            await self._refuse(request, {request["changed"]: str(error)})
        except Exception as error:  # the page would otherwise wait for ever
            traceback.print_exc()
            await self._refuse(request, {request["changed"]: f"vzvjax failed ({type(error).__name__})."})

    async def _show(
        self, draft: Draft, request: Mapping[str, Any], check_wanted: Callable[[], None], *, is_final: bool
    ) -> None:
        def work() -> tuple[Result, Json]:
            check_wanted()
            result = project(draft, central=not is_final, between_chunks=check_wanted)
            check_wanted()
            return result, view_of(result, draft, is_final=is_final)

        result, view = await asyncio.to_thread(work)
        check_wanted()
        self.draft, self.final = draft, result if is_final else None
        await self.session.send_custom_message("view", view | {"turn": request["turn"]})

    async def _refuse(self, request: Mapping[str, Any], messages: Mapping[str, str]) -> None:
        await self.session.send_custom_message("problems", {"turn": request["turn"], "messages": messages})

    def on_screen(self) -> Draft:
        if self.draft is None:
            raise InputError("There is nothing to download until the first run has finished.")
        return self.draft

    async def saved(self, name: str) -> bytes:
        """One of the files that `vzvjax project` writes for the study on screen."""
        draft, final = self.on_screen(), self.final

        def work() -> bytes:
            with tempfile.TemporaryDirectory() as folder:
                (final or project(draft)).save(Path(folder) / "out")
                return (Path(folder) / "out" / name).read_bytes()

        return await asyncio.to_thread(work)


def make_app(bench: Workbench) -> App:
    def server(inputs: Inputs, _outputs: Outputs, session: Session) -> None:
        visit = Visit(bench, session)
        session.on_ended(lambda: visit.ask(None))

        @reactive.effect
        def _answer() -> None:
            visit.ask(inputs.controls())

        @render.download_button(filename="study.toml")
        async def study() -> AsyncIterator[bytes]:
            yield visit.on_screen().text.encode()

        @render.download_button(filename="report.html")
        async def report() -> AsyncIterator[bytes]:
            yield await visit.saved("report.html")

        @render.download_button(filename="results.xlsx")
        async def workbook() -> AsyncIterator[bytes]:
            yield await visit.saved("results.xlsx")

    assets = {
        "/static": Path(__file__).parent / "static",
        "/plotly": Path(plotly.__file__).parent / "package_data",
    }
    return App(layout(bench.controls), server, static_assets=assets)
