import shutil
from pathlib import Path

import pytest

from tests.browser import browser  # noqa: F401
from vzvjax.explore.studies import Workbench

STORED = Path(__file__).parents[1] / "fixtures" / "format-1"
STUDY = """
years = 30
start = 2030
runs = 4
ranges = { varicella_dose = [20, 40] }

[population]
country = "NLD"

[parameters]
r0 = 5
reactivation = "sample"

[economics]
currency = "€"
prices = { rzv_dose = 90 }

[[scenario]]
name = "infants"
doses = [{ vaccine = "varicella", age = 1.25, coverage = [0.6, 0.925] }]

[[scenario]]
name = "later"
doses = [{ vaccine = "rzv", age = 70, coverage = 0.6, from = 2035 }]
"""


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explored")
    shutil.copytree(STORED / "sample", folder / "sample")
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    return folder / "study.toml"


@pytest.fixture(scope="session")
def bench(study):
    return Workbench(study)
