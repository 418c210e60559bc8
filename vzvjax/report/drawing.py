"""A figure as an image that a page can hold."""

import base64
import io
import re
import warnings
from typing import TYPE_CHECKING, NamedTuple

from vzvjax.report.page import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Drawing(NamedTuple):
    url: str
    inches_wide: float


def draw(figure: "Figure") -> Drawing:
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    image = io.StringIO()
    # Text stays text, which is quicker than outlines, and the browser has glyphs that our font lacks.
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        # `savefig` would draw everything twice.
        FigureCanvasSVG(figure).print_svg(
            image, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    content = base64.b64encode(_NOT_IN_XML.sub(" ", image.getvalue()).encode()).decode()
    return Drawing(f"data:image/svg+xml;base64,{content}", figure.get_figwidth())


def draw_page(page: Page, part: int = 0, parts: int = 1) -> dict[int, Drawing]:
    """Its figures by the number of their section: all of them, or one of several equal parts."""
    figures = [(number, section.figure) for number, section in enumerate(page.sections) if section.figure]
    return {number: draw(figure()) for number, figure in figures[part::parts]}
