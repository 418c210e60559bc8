import csv
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from vzvjax import InputError, Result, load
from vzvjax.io.store.digest import digest
from vzvjax.io.store.results import as_result, check_destination, destination, result_digest, save

TABLE = pd.DataFrame(
    {
        "scenario": pd.Categorical(["é <b>", None, "a,b"], categories=["é <b>", "a,b", "unused"]),
        "year": np.array([1, 2, 3], dtype=np.int16),
        "value": [0.1 + 0.2, np.nan, -1e-300],
        "label": ["x", None, "../../y"],
        "date": pd.to_datetime(["2003-01-01", "2003-02-01", None]),
        "dose 1/age": [True, False, True],
        "mixed": [1.5, "spline", None],
        "row": pd.array([1, None, 3], dtype="Int64"),
    }
)
RESULT = Result(
    "fit",
    {"aic": np.float64(1.5), "q": np.array([0.1]), "se": float("nan"), "parameters": {"waning": 2}},
    {"rates": TABLE, "empty": TABLE[:0][["year", "value"]]},
    xr.Dataset(
        {
            "draws": (("draw", "name"), np.eye(2), {"units": "1"}),
            "seen": ("date", [True, False]),
            "nothing": ("none", np.zeros(0)),
            "one": ((), 2.5),
            "word": ((), "é"),
        },
        {"name": ["a", "ß"], "date": pd.to_datetime(["2003-01-01", "2003-02-01"]), "lower": ("name", [0, 5])},
        {"note": None},
    ),
    ["Take care."],
    {"solver": "exact", "held": None},
    {"zoster": "ab12"},
    seed=2**32 - 1,
)
OTHER = Result("foi", {"r0": 4}, {"foi": pd.DataFrame({"age": np.arange(20_000.0)})}, xr.Dataset())


def report():
    return {"report.html": b"<p>"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


def test_everything_comes_back_from_result_nc_alone(tmp_path):
    save(RESULT, tmp_path / "a b" / "é")
    (tmp_path / "a b" / "é" / "result.nc").rename(tmp_path / "result.nc")
    loaded = load(tmp_path)
    for name, table in RESULT.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True)
    xr.testing.assert_identical(loaded.data, RESULT.data)
    assert loaded.summary == {"aic": 1.5, "q": [0.1], "se": None, "parameters": {"waning": 2}}
    for name in ("kind", "warnings", "settings", "inputs", "seed", "version"):
        assert getattr(loaded, name) == getattr(RESULT, name)
    assert (
        result_digest(loaded)
        == result_digest(RESULT)
        != result_digest(replace(RESULT, data=RESULT.data.assign(one=3.5)))
    )


def test_the_files_open_without_vzvjax(tmp_path):
    save(RESULT, tmp_path, report)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["format_version"], summary["warnings"], summary["aic"]) == (1, ["Take care."], 1.5)
    table = pd.read_csv(tmp_path / "rates.csv", converters={"value": lambda text: float(text or "nan")})
    np.testing.assert_array_equal(table.value, TABLE.value)
    assert (list(table), table.scenario[2], table.date[1]) == (list(TABLE), "a,b", "2003-02-01")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "result.nc"), RESULT.data)
    assert xr.load_dataset(tmp_path / "result.nc", group="tables/rates").year.values.tolist() == [1, 2, 3]


def test_xarray_reads_from_our_file_what_it_reads_from_its_own(tmp_path):
    """The arrays have a dimension `row` too, of another length than the tables'."""
    data = RESULT.data.assign(cases=("row", np.arange(7)))
    data.attrs = {}
    table = TABLE[["year", "value", "date"]]
    save(replace(RESULT, data=data, tables={"rates": table}), tmp_path)
    rates = xr.Dataset({name: ("table_row", column.to_numpy()) for name, column in table.items()})
    xr.DataTree.from_dict({"/": data, "tables/rates": rates}).to_netcdf(
        tmp_path / "own.nc", engine="h5netcdf"
    )
    with xr.open_datatree(tmp_path / "result.nc") as ours, xr.open_datatree(tmp_path / "own.nc") as theirs:
        xr.testing.assert_equal(ours, theirs)
    pd.testing.assert_frame_equal(load(tmp_path).tables["rates"], table)


@given(
    st.lists(
        st.sampled_from(["=1+1", "+A1", "-2+3", "@SUM(1)", "\t=1", " =1", "a;=1"]) | st.text(), min_size=1
    )
)
def test_text_is_inert_in_csv_and_true_in_result_nc(tmp_path_factory, names):
    folder = tmp_path_factory.mktemp("text")
    save(replace(RESULT, tables={"t": pd.DataFrame({"=name": names, "value": -1.0})}), folder)
    with (folder / "t.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "value"]
    for name, (cell, value) in zip(names, rows, strict=True):
        assert cell in (name, f"'{name}") and value == "-1.0"
        assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert load(folder).tables["t"]["=name"].tolist() == names


def test_a_new_result_replaces_the_old_one_and_nothing_else(tmp_path):
    save(RESULT, tmp_path, report)
    (tmp_path / "mine.csv").write_text("mine")
    (tmp_path / "folder").mkdir()
    save(OTHER, tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "mine.csv",
        "folder",
        "foi.csv",
        "summary.json",
        "result.nc",
    }


@pytest.mark.parametrize("name", ["rates.csv", "summary.json", "result.nc", "report.html"])
def test_a_users_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="saving would overwrite it"):
        save(RESULT, tmp_path, report)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize(
    "summary", ['{"format_version": 1}', '{"format_version": 1, "warnings": []}', "ours"]
)
def test_a_summary_alone_does_not_make_a_folder_ours(tmp_path, summary):
    if summary == "ours":
        save(RESULT, tmp_path / "earlier")
        summary = (tmp_path / "earlier" / "summary.json").read_text()
    else:
        (tmp_path / "result.nc").write_text("mine")
    (tmp_path / "summary.json").write_text(summary)
    (tmp_path / "rates.csv").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="saving would overwrite it"):
        save(RESULT, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "cause"), [("~nobody-at-all/x", "not a user"), ("a\0b", "NUL"), ("x" * 300, "too long")]
)
def test_impossible_names_are_refused(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    for use in (load, lambda name: save(RESULT, name)):
        with pytest.raises(InputError, match=cause):
            use(name)
    assert not list(tmp_path.iterdir())


def test_a_folder_has_one_writer_until_it_ends_or_is_killed(tmp_path):
    script = (
        "import pathlib, sys; from vzvjax.io.store.locks import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="Another run"), destination(tmp_path):
            pass
        with pytest.raises(InputError, match="Another run"):
            save(RESULT, tmp_path)
        other.kill()
    with destination(tmp_path):
        save(OTHER, tmp_path)
    assert contents(tmp_path).keys() == {"foi.csv", "summary.json", "result.nc"}


def test_a_command_cannot_read_the_result_that_it_would_replace(tmp_path):
    save(OTHER, tmp_path / "foi")
    with destination(tmp_path / "foi"), pytest.raises(InputError, match="would delete"):
        load(tmp_path / "foi" / ".." / "foi")
    assert load(tmp_path / "foi").kind == "foi"


@pytest.mark.parametrize("name", ["rates.csv", "summary.json"])
def test_a_file_that_excel_holds_open_never_leaves_a_mix_of_two_runs(tmp_path, monkeypatch, name):
    """As on Windows, where such a file can be neither moved, replaced nor deleted."""

    def refusing(function):
        def call(*paths, **options):
            if str(tmp_path / name) in map(str, paths):
                raise PermissionError(13, "The file is being used by another process")
            return function(*paths, **options)

        return call

    save(RESULT, tmp_path)
    before = contents(tmp_path)
    with monkeypatch.context() as windows:
        for function in ("replace", "rename", "unlink"):
            windows.setattr(os, function, refusing(getattr(os, function)))
        with pytest.raises(InputError, match=f"{name} .* close it"), destination(tmp_path):
            pytest.fail("The work began.")
        with pytest.raises(InputError, match=f"{name} .* close it. The new result is kept"):
            save(OTHER, tmp_path)
        assert contents(tmp_path) == before
    assert load(tmp_path).kind == "foi"
    assert contents(tmp_path).keys() == {"foi.csv", "summary.json", "result.nc"}


def test_bad_destinations_and_names_leave_nothing(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file"):
        check_destination(tmp_path / "file" / "out")
    with pytest.raises(InputError, match="cannot name a table"):
        save(replace(RESULT, tables={"../x": TABLE}), tmp_path / "out")
    with pytest.raises(UnicodeError):
        save(RESULT, tmp_path / "new" / "out", lambda: {"report.html": "\ud800".encode()})
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def save_in_another_process(tmp_path, prelude):
    """Replace RESULT by OTHER, after `prelude` has set a trap."""
    save(OTHER, tmp_path / "other")
    save(RESULT, tmp_path / "out", report)
    before = contents(tmp_path / "out")
    script = "from vzvjax.io.store.results import load, save\n"
    script += f"result = load('other')\n{prelude}\nsave(result, 'out')"
    return before, subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize(("renames", "kind"), [(0, "fit"), (2, "foi")])
def test_a_kill_leaves_one_whole_result(tmp_path, renames, kind):
    trap = (
        f"import os, sys; left = iter(range({renames}, -1, -1))\n"
        "sys.addaudithook(lambda event, to: event == 'os.rename' and to[0] != to[1] and not next(left) and "
        "os.kill(os.getpid(), 9))"
    )
    before, process = save_in_another_process(tmp_path, trap)
    assert process.returncode == -signal.SIGKILL
    assert load(tmp_path / "out").kind == kind
    if kind == "fit":
        assert contents(tmp_path / "out") == before
    else:
        assert contents(tmp_path / "out").keys() == contents(tmp_path / "other").keys()
        assert "r0" in (tmp_path / "out" / "summary.json").read_text()
    save(OTHER, tmp_path / "out")
    assert not list((tmp_path / "out").glob(".*"))


def test_a_newer_format_is_neither_read_nor_overwritten(tmp_path):
    save(RESULT, tmp_path)
    with h5py.File(tmp_path / "result.nc", "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match=r"result.nc has format version 2.*Upgrade"):
        load(tmp_path)
    (tmp_path / "summary.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="would overwrite"):
        save(RESULT, tmp_path)


def test_a_damaged_result_is_named_and_can_be_made_again(tmp_path):
    save(RESULT, tmp_path)
    (tmp_path / "result.nc").write_bytes((tmp_path / "result.nc").read_bytes()[:3000])
    with pytest.raises(InputError, match="is damaged"):
        load(tmp_path)
    save(RESULT, tmp_path)
    assert load(tmp_path).kind == "fit"


def test_the_wrong_folder_is_named(tmp_path):
    save(RESULT, tmp_path / "fit")
    with pytest.raises(InputError, match=r"has no result.nc. Name one of: .*fit"):
        load(tmp_path)
    with pytest.raises(InputError, match=r"--foi needs a result of foi, but .* is a result of fit"):
        as_result(tmp_path / "fit", ("foi",), "--foi")


def test_a_digest_takes_none_and_nan_for_the_same_missing_cell():
    none, nan, text = (digest(np.array(["a", cell], dtype=object)) for cell in (None, np.nan, "nan"))
    assert none == nan != text
