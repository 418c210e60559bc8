from decimal import Decimal

import polars
import pytest

from vzvjax import InputError, Table
from vzvjax.io.inputs.zoster import read_zoster

ROWS = 'age,year,area,cases,pyrs\n50,2001,"North, upper",1,900\n50,2002,South,2,900\n50,2003,South,4,900\n'


@pytest.mark.parametrize(
    ("where", "cases"),
    [
        ({"year": 2002}, 2),
        ({"YEAR": 2002.0}, 2),
        ({"year": [2001, 2003]}, 5),
        ({"year": "2002..2010"}, 6),
        ({"year": range(2001, 2003)}, 3),
        ({"area": "north, upper"}, 1),
        ({"area": "South", "year": "2001,2003"}, None),
        ({"area": "*"}, 7),
    ],
)
def test_rows_are_chosen(file, where, cases):
    if cases is None:
        with pytest.raises(InputError, match=r"Unknown value '2001'.*2002, 2003"):
            read_zoster(Table(file(ROWS), where=where))
    else:
        assert read_zoster(Table(file(ROWS), where=where)).cases.tolist() == [cases]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"where": {"are": "South"}}, "Did you mean 'area'"),
        ({"where": {"area": "Suth"}}, "Did you mean 'South'"),
        ({"where": "area=South"}, "where must be a dict"),
        ({"where": {"year": 10**5000}}, "so large a number"),
        ({"sheet": 10**5000}, "so large a number"),
        ({"blanks": "zeros"}, "Did you mean 'zero'"),
    ],
    ids=range(6),
)
def test_bad_choices_are_named(file, choices, message):
    with pytest.raises(InputError, match=message):
        read_zoster(Table(file(ROWS), **choices))


@pytest.mark.parametrize(
    "path", ["~nobody-at-all/x.csv", "a\0b.csv", "~\0", "x" * 5000, "a#" * 3000], ids=range(5)
)
def test_impossible_paths_are_refused(path):
    with pytest.raises(InputError):
        read_zoster(path)


def test_polars_frames_are_read():
    frame = polars.DataFrame(
        {"age": ["0-49", "50+", None], "cases": [3, 4, None], "pyrs": [Decimal("900.5"), Decimal(800), None]}
    )
    for table in (frame, frame.lazy(), Table(frame.rename({"cases": "x"}), columns={"cases": "x"})):
        zoster = read_zoster(table)
        assert (zoster.cases.tolist(), zoster.person_years.tolist()) == ([3, 4], [900.5, 800])
