import re
import shutil
import sys
from base64 import b64decode
from pathlib import Path
from xml.etree import ElementTree

import pytest

import vzvjax as vz
from vzvjax.cli import drawers
from vzvjax.report import page
from vzvjax.report.drawing import draw, draw_page
from vzvjax.report.style import panels, plain

FIT = Path(__file__).parents[1] / "fixtures" / "format-1" / "fit"


@pytest.fixture(autouse=True)
def a_command_on_two_cores(monkeypatch):
    monkeypatch.setattr(drawers, "is_one_command", lambda: True)
    monkeypatch.setattr(drawers, "core_count", lambda: 2)


def svg(drawing):
    """Without the random names of its parts."""
    return re.sub(r"\b[a-z]+[0-9a-f]{10}\b", "", b64decode(drawing.url.partition(",")[2]).decode())


def test_other_processes_draw_what_the_command_would():
    result = vz.load(FIT)
    with drawers.drawers(True) as start:
        wait, own = start(result), draw_page(page(result))
        theirs = wait()
    assert len(own) > 1
    assert {at: svg(each) for at, each in theirs.items()} == {at: svg(each) for at, each in own.items()}


@pytest.mark.parametrize("program", ["no-such-program", shutil.which("false") or "absent"])
def test_if_they_fail_the_command_is_told_to_draw(monkeypatch, program):
    monkeypatch.setattr(sys, "executable", program)
    with drawers.drawers(True) as start:
        assert start(vz.load(FIT))() is None


def test_any_name_leaves_a_valid_image():
    figure, (axes,) = panels()
    axes.set_title(plain("<b>\x01 & 带状"))
    assert "<b>  & 带状" in ElementTree.fromstring(svg(draw(figure))).itertext()
