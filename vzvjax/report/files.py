"""What a saved result holds for people to read."""

from collections.abc import Callable

from vzvjax.core.result import Result
from vzvjax.report import page
from vzvjax.report.drawing import Drawing
from vzvjax.report.html import to_html
from vzvjax.report.workbook import workbook


def report_files(
    result: Result, drawings: Callable[[], dict[int, Drawing] | None] = lambda: None
) -> Callable[[], dict[str, bytes]]:
    """The function that makes them, by name. `drawings` waits for figures that are being drawn elsewhere."""

    def make() -> dict[str, bytes]:
        content, book = page(result), workbook(result)
        html = to_html(content, result, "report.html", drawings())
        return {"report.html": html.encode(), **({} if book is None else {"results.xlsx": book})}

    return make
