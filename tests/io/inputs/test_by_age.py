import numpy as np
import pytest

from vzvjax import InputError
from vzvjax.io.inputs.by_age import read_by_age


def test_bands_are_spread_and_the_last_extends(file):
    read = read_by_age(file("Age,FOI\n5-19,0.2\n0-4,0.1\n"), ["force_of_infection"])
    np.testing.assert_array_equal(read.values["force_of_infection"], [0.1] * 5 + [0.2] * 96)
    assert "age 19 were also used for the ages above" in read.notes[0]


def test_optional_columns_and_a_misspelt_one(file):
    read = read_by_age(file("age,cost,qalis\n50+,3,4\n"), [], optional=["cost", "qalys"], fill=True)
    assert {name: set(values) for name, values in read.values.items()} == {"cost": {3}}
    assert "Did you mean 'qalys'" in read.notes[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0-4,a,1\n10+,a,2", "ages 5 to 9 are missing"),
        ("1+,a,1", "age 0 is missing"),
        ("0+,a,1\n0+,b,2", "twice"),
    ],
)
def test_bad_input(file, rows, message):
    with pytest.raises(InputError, match=message):
        read_by_age(file("age,sex,rate\n" + rows), ["rate"])
