"""What every analysis returns."""

from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from vzvjax.core.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The whole outcome of one analysis. `save` stores all of it, and `vzvjax.load` reads it back.

    Attributes:
        kind: the analysis, such as `foi`, `fit`, `sample` or `project`.
        summary: headline figures, as in summary.json.
        tables: tidy tables by name, as in the CSV files.
        data: labelled arrays, such as posterior draws, that later steps and the report use.
        warnings: sentences on what to keep in mind when using the figures.
        settings: the options that it ran with.
        inputs: the SHA-256 of each input, by name.
    """

    kind: str
    summary: dict[str, Any]
    tables: "dict[str, pd.DataFrame]"
    data: "xr.Dataset"
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    seed: int = 0
    version: str = __version__

    def plot(self) -> "Figure":
        """The report's first figure."""
        from vzvjax.report import main_figure

        return main_figure(self)

    def save(self, directory: str | PathLike[str], *, report: bool = True) -> None:
        """Write summary.json, the tables, result.nc, report.html and any workbook: all of them, or none."""
        from vzvjax.io.store.results import save
        from vzvjax.report.files import report_files

        save(self, directory, report_files(self) if report else None)

    def _repr_html_(self) -> str:
        from vzvjax.report import render_fragment

        return render_fragment(self)

    def __repr__(self) -> str:
        return f"Result({self.kind!r}, tables={list(self.tables)}, {len(self.warnings)} warnings)"
