"""Study files and results of every format version open whole, and still feed a projection."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import vzvjax as vz
from vzvjax.core.version import FORMAT_VERSION
from vzvjax.io.store.netcdf import plain
from vzvjax.report import KINDS

FIXTURES = Path(__file__).parents[2] / "fixtures"
FORMATS = sorted(FIXTURES.glob("format-*"))
RESULTS = sorted(path.parent for path in FIXTURES.rglob("result.nc"))


def name(folder):
    return folder.relative_to(FIXTURES).as_posix()


def test_every_version_has_a_fixture():
    assert {folder.name for folder in FORMATS} == {f"format-{each + 1}" for each in range(FORMAT_VERSION)}


@pytest.mark.parametrize("folder", RESULTS, ids=name)
def test_a_result_holds_all_that_its_plain_files_do(folder):
    result, summary = vz.load(folder), json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    del summary["format_version"]
    assert result.kind == folder.name
    assert result.warnings == summary.pop("warnings")
    assert summary.items() <= plain(result.summary).items()
    for path in folder.glob("*.csv"):
        stored, table = pd.read_csv(path), result.tables[path.stem]
        assert len(table) == len(stored) and set(stored) <= set(table)
        digits = pd.read_csv(path, dtype=str)  # some versions of pandas round the last digit as they parse
        for column in stored.select_dtypes("number"):
            np.testing.assert_array_equal(table[column].astype(float), digits[column].map(float), column)


def test_every_kind_of_result_has_a_fixture():
    assert {folder.name for folder in RESULTS} == set(KINDS)


@pytest.mark.parametrize("folder", RESULTS, ids=name)
def test_saved_again_it_opens_as_a_tree_in_xarray(folder, tmp_path):
    result = vz.load(folder)
    result.save(tmp_path, report=False)
    with xr.open_datatree(tmp_path / "result.nc") as tree:
        assert set(tree["tables"].children) == set(result.tables)
        xr.testing.assert_equal(tree.to_dataset(), result.data)


@pytest.mark.parametrize("folder", FORMATS, ids=name)
def test_the_study_runs_on_its_stored_fits(folder):
    result, stored = vz.read_study(folder / "study.toml").project(), vz.load(folder / "project")
    now, then = (dict(each.settings["economics"]) for each in (result, stored))
    assert then.pop("prices").items() <= now["prices"].items() and then.items() <= now.items()
    columns = ["scenario", *stored.tables["scenarios"].filter(regex=r"^dose\d")]
    assert result.tables["scenarios"][columns].to_csv() == stored.tables["scenarios"][columns].to_csv()
    # Without vaccination, that is: the first release timed its doses wrongly.
    cases = ["varicella", "zoster"]
    baselines = [each.tables["scenarios"][cases].iloc[0].to_numpy(float) for each in (result, stored)]
    np.testing.assert_allclose(*baselines, rtol=0.01)


@pytest.mark.parametrize("folder", FORMATS, ids=name)
@pytest.mark.parametrize(("model", "options"), [("seasonal", {}), ("agents", {"size": 5_000})])
def test_a_stored_fit_of_a_stochastic_model_projects(folder, model, options):
    programme = vz.Programme(vz.Dose("varicella", 1, 0.9))
    result = vz.project(None, programme, model=model, fit=folder / model, years=30, runs=4, **options)
    without, with_it = result.tables["scenarios"]["varicella"]
    assert 0 < with_it < without / 2
