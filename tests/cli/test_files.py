"""The commands on files as people save them, and on the folders that they write to."""

import json
from datetime import date

import numpy as np
import openpyxl
import pytest

import vzvjax as vz

CLEAN = {
    "serology.csv": "age,positive,tested\n1-4,45,100\n5-9,85,100\n10-14,1400,1500\n",
    "population.csv": "age,population\n0-19,4000000\n20+,13000000\n",
    "contacts.csv": "age,0-19,20+\n0-19,8.5,3.25\n20+,1,6\n",
}
OPTIONS = ["--bootstrap", 0, "--no-report"]
FOI = ["foi", "serology.csv", "--population", "population.csv", "--contacts", "contacts.csv", *OPTIONS]


@pytest.fixture
def earlier(cli, tmp_path, monkeypatch):
    """The files of a result in `out`."""
    monkeypatch.chdir(tmp_path)
    for name, content in CLEAN.items():
        (tmp_path / name).write_text(content)
    assert cli(*FOI, "--out", "out").exit_code == 0
    return contents(tmp_path / "out")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_out_cannot_be_the_result_that_the_command_reads(cli, tmp_path, earlier):
    (tmp_path / "zoster.csv").write_text(
        "age,cases,person_years\n50-59,40,9000\n60-69,70,9000\n70+,90,9000\n"
    )
    for source in ("out", "out/foi.csv"):
        run = cli("fit", "zoster.csv", "--foi", source, "--out", "out")
        assert run.exit_code == 2 and "would delete" in run.stderr
    assert contents(tmp_path / "out") == earlier


def test_a_workbook_and_continental_files_give_the_clean_numbers(cli, tmp_path, earlier):
    book = openpyxl.Workbook()
    sheets = {
        "2005": [["Leeftijd", "Positief", "N"], ["1-4", 1, 2]],
        "2006": [
            ["Tabel 1. Waterpokken"],
            [],
            ["Leeftijd", "Positief", "N"],
            [date(2014, 10, 1), 1400, 1500],
            ["1–4", 45, 100],
            [date(2026, 9, 5), 85, 100],
            ["Totaal", 1530, 1700],
        ],
        "Bevolking": [["Age", "Inwoners (x 1 000)"], ["<20", 4000], ["20 and over", 13000]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("mes données.xlsx")
    contacts = CLEAN["contacts.csv"].replace(",", ";").replace(".", ",")
    (tmp_path / "matrix.txt").write_text(contacts, encoding="utf-16", newline="\r\n")

    run = cli(
        *("foi", "mes données.xlsx", "--sheet", "2006", "--column", "positive=Positief", *OPTIONS),
        *("--population", "mes données.xlsx#Bevolking#population=Inwoners (x 1 000)"),
        *("--contacts", "matrix.txt", "--out", "messy"),
    )
    assert run.exit_code == 0 and "turned into dates" in run.stderr, run.output
    assert (tmp_path / "messy" / "foi.csv").read_bytes() == earlier["foi.csv"]
    np.testing.assert_array_equal(*(vz.load(name).data["population"] for name in ("messy", "out")))


def test_a_full_disk_is_named_and_keeps_the_earlier_result(cli, tmp_path, earlier):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    for size in (100, len(earlier["result.nc"]) - 100):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
        try:
            run = cli(*FOI, "--out", "out", "--seed", 1)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
        assert run.exit_code == 2 and "while writing out. Free some space" in run.stderr
        assert contents(tmp_path / "out") == earlier


def test_a_folder_keeps_its_other_files(cli, tmp_path, earlier):
    for _ in range(2):
        assert cli(*FOI, "--out", ".").exit_code == 0
    assert {name: (tmp_path / name).read_text() for name in CLEAN} == CLEAN
    assert contents(tmp_path / "out") == earlier


def test_a_newer_result_is_refused(cli, tmp_path, earlier):
    summary = json.loads(earlier["summary.json"]) | {"format_version": 99}
    (tmp_path / "out" / "summary.json").write_text(json.dumps(summary))
    (tmp_path / "study.toml").write_text('[parameters]\nfoi = "out"\n')
    run = cli("project", "study.toml", "--out", "later")
    assert run.exit_code == 2 and "format version 99" in run.stderr and "Upgrade" in run.stderr
    assert not (tmp_path / "later").exists()
