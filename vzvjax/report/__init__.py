"""Figures and the HTML page. The module named after a result's kind builds its `Page`."""

from importlib import import_module
from typing import TYPE_CHECKING

from vzvjax.core.errors import InputError
from vzvjax.core.result import Result
from vzvjax.report.html import to_html
from vzvjax.report.page import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = (
    "contacts",
    "foi",
    "fit",
    "sample",
    "compare",
    "calibrate",
    "project",
    "optimize",
    "sensitivity",
    "seasonal",
    "agents",
)


def page(result: Result) -> Page:
    if result.kind not in KINDS:
        raise InputError(f"There is no report for a result of kind '{result.kind}'.")
    return import_module(f"vzvjax.report.{result.kind}").build(result)


def main_figure(result: Result) -> "Figure":
    return next(section.figure for section in page(result).sections if section.figure)()


def render(result: Result) -> str:
    """The self-contained report."""
    return to_html(page(result), result, "report.html")


def render_fragment(result: Result) -> str:
    """The answer and its first figure, for a notebook."""
    whole = page(result)
    first = [section for section in whole.sections if section.figure][:1]
    return to_html(Page(whole.title, whole.lead, first), result, "body.html")
