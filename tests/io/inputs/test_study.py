import pytest

import vzvjax as vz
from vzvjax.io.inputs.study import read_study_file
from vzvjax.io.inputs.study_doses import expand_scenarios

GRID = """
model = "transmission"  # café
[[scenario]]
name = "two doses"
doses = [
  { vaccine = "varicella", age = 1, coverage = [0.8, 0.9, 1] },
  { vaccine = "varicella", age = [1.5, 4], coverage = 0.85, from = 2030 },
]
[[scenario]]
name = "catch-up"
[[scenario.doses]]
vaccine = "varicella"
age = 12
coverage_by_year = { 2015 = 0.35, 2020 = 0.19 }
recall = { sensitivity = { 2015 = 0.65, 2020 = 0.73 }, specificity = 0.5 }
"""


def programmes(folder, content):
    path = folder / "study.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return expand_scenarios(read_study_file(path)[0])


def test_no_break_spaces_from_a_web_page_are_spaces(tmp_path):
    assert programmes(tmp_path, GRID.replace(" = ", "\u00a0=\u00a0")) == programmes(tmp_path, GRID)


def test_lists_are_the_axes_of_a_grid(tmp_path):
    *grid, catch_up = programmes(tmp_path, GRID)
    assert [(each.doses[0].coverage, each.doses[1].age) for each in grid] == [
        (coverage, age) for coverage in (0.8, 0.9, 1) for age in (1.5, 4)
    ]
    assert grid[0].name == "two doses [dose 1 coverage 0.8, dose 2 age 1.5]"
    assert grid[0].doses[1].from_year == 2030
    assert catch_up.name == "catch-up"
    assert catch_up.doses[0].recall == vz.Recall({2015: 0.65, 2020: 0.73}, 0.5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_encodings_and_line_ends(tmp_path, encoding):
    assert programmes(tmp_path, GRID.replace("\n", "\r\n").encode(encoding)) == programmes(tmp_path, GRID)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("yeers = 10", "Did you mean 'years'"),
        ("[population]\ncontry = 'UK'", "in population: Unknown key 'contry'. Did you mean 'country'"),
        ("[population]\nyears = 10", "top of the file"),
        (GRID.replace("from =", "form ="), "scenario 1 > doses 2: Unknown key 'form'. Did you mean 'from'"),
        (GRID.replace("specificity", "specifity"), "Did you mean 'specificity'"),
        (GRID.replace("0.85", "85"), "scenario 'two doses': Coverage is 85.*write 0.85"),
        (GRID.replace("0.85", "'85%'"), "doses 2 > coverage is '85%'"),
        (GRID.replace("0.85", "0,85"), "not valid TOML"),
        (GRID.replace("[1.5, 4]", "[]"), "empty"),
        (GRID.replace("2020 = 0.19", "late = 0.19"), "'late' is not a year"),
        ("[[scenario]]\nname = 'x'", "doses is missing"),
        ("[scenario]\nname = 'x'", "double brackets"),
        ("format_version = 2\nnew = 1", "newer vzvjax"),
    ],
)
def test_faults_are_named(tmp_path, text, cause):
    with pytest.raises(vz.InputError, match=cause):
        programmes(tmp_path, text)


def test_a_huge_grid_is_refused_before_it_is_built(tmp_path):
    dose = f"{{ vaccine = 'varicella', age = {list(range(100))}, coverage = 0.5 }},"
    with pytest.raises(vz.InputError, match="10,000,000,000"):
        programmes(tmp_path, f"[[scenario]]\ndoses = [{dose * 5}]")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[parameters]\nfoi = "out\\foi"', r'"out\\foi" holds a character.*forward slashes'),
        ('[parameters]\nfoi = "out\\sample"', "forward slashes"),
        ('[population]\nages = "a\\u0000b"', "holds a character"),
        ('[population]\nages = "~nobody-here/x"', "not a user here"),
        (f"years = {'9' * 5000}", "thousands of digits"),
        ("[history]\ndoses = []", "from is missing"),
        (
            "[history]\nfrom = 2000\ndoses = [{ vaccine = 'rzv', age = [60, 70] }]",
            "Lists belong in scenarios",
        ),
        ("[history]\nfrom = 2000\ncontacts = { covid = 0.5 }", "'covid' is not a year"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_in_paths_and_history_are_named(tmp_path, text, cause):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(vz.InputError, match=cause):
        vz.read_study(tmp_path / "study.toml")
