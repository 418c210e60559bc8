"""Whatever a file holds, a reader gives a table or an `InputError`. Set VZVJAX_FUZZ for more examples."""

import os
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from vzvjax import InputError, Table, read_study
from vzvjax.analyses.check.kinds import KINDS
from vzvjax.io.inputs.diaries import read_diaries

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
thorough = settings(max_examples=int(os.environ.get("VZVJAX_FUZZ", 25)))

DIGITS = "9" * 5000
SAMPLES = [
    ("serology", "age,positive,tested,% positive\n1,3,10,30\n2-4,15,20,75\n5+,9,10,90"),
    ("serology", "age,result,n\n1.5,pos,1\n2,neg,2\n3,equi,3"),
    (
        "zoster",
        "age,sex,cases,population,rate per 1000\n50-69,1,12,3000,4\n70+,1,9,1000,9\n50+,1,21,4000,5.2",
    ),
    ("zoster", "age_min,age_max,cases,incidence\n50,69,12,0.004\n70,,9,0.009"),
    ("population", "age,year,population,deaths,mx\n0-49,2020,5000,5,0.001\n50+,2020,3000,30,0.01"),
    ("population", "Name,0-4,5-9,10-14,15+\nX,5,5,5,60"),
    (
        "population",
        "date,2020\nsex,M\n\nage,2019,2020\nY_LT1,4,4\nY_OPEN,5,5\n"
        "sex,F\nage,2019,2020\nY_LT1,4,4\nY_OPEN,5,5",
    ),
    ("cases", "year,week,North,South\n2020,52,4,\n2020,53,1,1\n2021,1,1,2"),
    ("cases", "year,1,2,3,4,5\n2020,4,5,6,7,8"),
    ("cases", "date,type,cumulative cases,zoster\n2020-01,a,4,1\n2020-02,a,6,1\n2020-03,a,9,2"),
    (
        "cases",
        "PeriodStartDate,PeriodEndDate,PartOfCumulativeCountSeries,CountValue\n"
        "2020-01-05,2020-01-11,0,4\n2020-01-12,2020-01-18,0,4",
    ),
    ("births", "year,births,population,cbr\n2000,100,10000,10\n2002,120,10000,12"),
    ("contacts", "age,0-19,20+\n0-19,8,3\n20+,1,6"),
    ("contacts", "age,contact_age,contacts\n0,0,8\n0,20,3\n20,0,1\n20,20,6"),
    ("coverage", "year,dose,coverage\n2000,1,0.5\n2001,1,0.8\n2001,2,0.3"),
    (
        "population",
        "year,age,population\n2000,0-49,500\n2000,50+,300\n"
        "2008,0-49,510\n2008,50+,310\n2016,0-49,520\n2016,50+,320",
    ),
    ("household", "age,years_since,ratio,lower,upper\n18-49,0-2,0.66,0.61,0.72\n18-49,2-5,0.68,0.62,0.75"),
    ("observations", "year,age,cases,population\n2000,0-4,50,900\n2000,5+,9,9000\n2001,all,40,9900"),
    ("foi", "age,foi\n0-19,0.2\n20+,0.05"),
    ("diaries", "part_id,cnt_age_l,cnt_age_r,touch\n1,4,,1\n2,30,39,2"),
]
ODD = [
    *(
        "",
        "0",
        "1",
        "-1",
        "0.5",
        "1,5",
        "1.234",
        "1e308",
        "1e-320",
        "nan",
        "inf",
        "999",
        "53",
        "2020",
        "9999",
        "30%",
    ),
    *(
        "NA",
        "-",
        "<5",
        "Total",
        "unknown",
        "0-4",
        "85+",
        "[0,Inf)",
        "5-Sep",
        "6 months",
        "2020-W53",
        "0001-01-01",
    ),
    *(
        "age",
        "year",
        "cases",
        "country",
        "Males",
        "Y_OPEN",
        "cumulative",
        '"',
        "\0",
        "²",
        "٣",
        "\n",
        ";",
        "\t",
    ),
    *(DIGITS, f"{DIGITS} months-5", f"Sep {DIGITS}", f"per 1{'0' * 5000}", f"1e{DIGITS}"),
]
CELLS = st.sampled_from(ODD) | st.text(max_size=6)


@st.composite
def spoiled(draw, text):
    """The table with a few cells, rows or columns replaced, repeated or removed."""
    grid = [line.split(",") for line in text.split("\n")]
    for _ in range(draw(st.integers(1, 3))):
        row = draw(st.integers(0, len(grid) - 1))
        column, cell = draw(st.integers(0, len(grid[row]))), draw(CELLS)
        change = draw(st.sampled_from(["cell", "cell", "column", "add", "drop", "repeat", "cut", "title"]))
        if change in ("cell", "column"):
            for each in [grid[row]] if change == "cell" else grid[1:]:
                each[column : column + 1] = [cell]
        elif change in ("add", "drop"):
            grid = [[*each, cell] if change == "add" else each[:column] + each[column + 1 :] for each in grid]
        elif change == "cut":
            grid = grid[: row + 1]
        else:
            grid.insert(row, list(grid[row]) if change == "repeat" else [cell])
    return grid


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "table.csv"


def frame(grid):
    return pd.DataFrame([dict(enumerate(row)) for row in grid[1:]]).rename(columns=dict(enumerate(grid[0])))


def read(kind, source):
    with suppress(InputError):
        if kind == "diaries":
            read_diaries(
                pd.DataFrame({"part_id": [1, 2], "part_age": [3, 40]}), source, None, True, [0, 20], False
            )
        else:
            assert "nan" not in " ".join(KINDS[kind].read(Table(source), None).figures).split()


@pytest.mark.parametrize(("kind", "text"), SAMPLES, ids=[kind for kind, _ in SAMPLES])
@thorough
@given(data=st.data(), separator=st.sampled_from([",", ";", "\t", " ", None]))
def test_spoiled_tables(path, kind, text, data, separator):
    grid = data.draw(spoiled(text))
    path.write_text("\n".join((separator or "").join(row) for row in grid), encoding="utf-8")
    read(kind, path if separator else frame(grid))


@thorough
@given(
    content=st.binary(max_size=200),
    start=st.sampled_from([b"", b"PK\3\4", b"\x1f\x8b", b"\xff\xfe", b"\xd0\xcf\x11\xe0", b"sep="]),
)
@example(content=b"\n\n", start=b"sep=")
def test_any_bytes(path, content, start):
    path.write_bytes(start + content)
    for kind in ("serology", "contacts", "cases"):
        read(kind, path)


STUDY = """years = 30
start = 2027
runs = 4
comparator = "as now"
[population]
country = "Netherlands"
contacts = []
demography = "stationary"
size = 1000
[history]
from = 2000
doses = [{ vaccine = "varicella", age = 1, coverage_by_year = { 2000 = 0.5 } }]
[parameters]
foi = "out/foi"
reactivation = ["a", "b"]
[economics]
discount_rate = 0.03
burden = "burden.csv"
prices = { rzv_dose = 70 }
[vaccines.own]
like = "rzv"
efficacy = 0.9
[[scenario]]
name = "a"
[[scenario.doses]]
vaccine = "varicella"
age = [1, 2]
up_to_age = 12
coverage = 0.9
from = 2028
recall = true
[[scenario.doses]]
vaccine = "own"
age = 70
until = 2030
coverage_by_year = [0.1, 0.5]
""".splitlines()
VALUES = [
    *(
        "0",
        "-1",
        "0.5",
        "1e308",
        "nan",
        "inf",
        "true",
        "2020-01-01",
        '""',
        '"x"',
        '"~nobody/x"',
        '"a\\u0000"',
        '"out\\foi"',
    ),
    *(
        "[]",
        "[[]]",
        "[0, 0]",
        '["x", 1]',
        "[nan]",
        "{}",
        "{ x = 1 }",
        '{ "٣" = 1 }',
        "{ 2030 = nan }",
        "[{}]",
    ),
    *(DIGITS, "9" * 400, "0x" + "f" * 5000, f'"{"x" * 5000}"', "{ " + DIGITS + " = 1 }", "[" * 2000),
]


@settings(max_examples=6 * thorough.max_examples)
@given(
    changes=st.dictionaries(
        st.integers(0, len(STUDY) - 1), st.sampled_from(VALUES) | st.none() | st.text(max_size=5), max_size=2
    )
)
@example(changes={})
def test_spoiled_studies(path, changes):
    lines = list(STUDY)
    for at, value in changes.items():
        lines[at] = "" if value is None else f"{lines[at].partition('=')[0]}= {value}"
    path.write_text("\n".join(lines), encoding="utf-8")
    with suppress(*[InputError] * bool(changes)):
        assert all(map(str, read_study(path).programmes))
