"""Whatever users write in names stays text, in every file that a command writes."""

import base64
import csv
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl

import vzvjax as vz

NAMES = ["<script>alert(1)</script>", "=1+1", "../../up", r"$\nothing{$", "_under", '"><img src=x>{{7*7}}']
NAMES += ["https://example.invalid", "{=1+1}", "<r><t>x</t></r>"]
CURRENCY = "<u>$"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name == "src"]

    def handle_data(self, text):
        self.text += text


def test_names_in_a_study(cli, tmp_path):
    doses = 'doses = [{{ vaccine = "varicella", age = 1, coverage = 0.{} }}]'
    study = f'years = 30\n[population]\ncountry = "Netherlands"\n[economics]\ncurrency = "{CURRENCY}"\n'
    for number, name in enumerate(NAMES, start=1):
        study += f"[[scenario]]\nname = {json.dumps(name)}\n{doses.format(number)}\n"
    (tmp_path / "study.toml").write_text(study)
    out = tmp_path / "a" / "b" / "out"
    run = cli("project", tmp_path / "study.toml", "--out", out)
    assert run.exit_code == 0, run.output

    files = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    tables = {f"{name}.csv" for name in vz.load(out).tables}
    assert files == {"study.toml", "summary.json", "result.nc", "report.html", "results.xlsx", *tables}
    assert set(NAMES) < set(vz.load(out).tables["scenarios"]["scenario"])
    for path in out.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert "'=1+1" in cells or path.stem == "inputs"
        assert not any(re.match(r"[=+@]|-\D", cell) for cell in cells)

    book = openpyxl.load_workbook(out / "results.xlsx")
    assert set(NAMES) < {cell.value.strip() for cell in book["scenarios"]["A"]}
    for cell in (cell for sheet in book for row in sheet for cell in row):
        assert cell.data_type != "f" and cell.hyperlink is None

    page = Page((out / "report.html").read_text(encoding="utf-8"))
    assert not {"script", "u"} & page.tags and all(name in page.text for name in NAMES)
    assert page.sources and all(source.startswith("data:image/") for source in page.sources)
    for source in page.sources:
        if source.startswith("data:image/svg"):
            figure = ElementTree.fromstring(base64.b64decode(source.partition(",")[2]))
            assert not {"script", "img", "u"} & {each.tag.rpartition("}")[2] for each in figure.iter()}
