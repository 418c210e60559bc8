import numpy as np
import pandas as pd
import pytest

import vzvjax as vz

YEARS = np.arange(2020, 2026)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"coverage": 0.5}, [0.5] * 6),
        ({"coverage": 0.5, "from_year": 2022, "until": 2023}, [0, 0, 0.5, 0.5, 0, 0]),
        ({"coverage_by_year": [0.1, 0.2], "from_year": 2021}, [0, 0.1, 0.2, 0.2, 0.2, 0.2]),
        ({"coverage_by_year": {2023: 0.6, 2021: 0.2}}, [0.2, 0.2, 0.4, 0.6, 0.6, 0.6]),
        ({"coverage_by_year": pd.Series([0.6, 0.2], [2023, 2021])}, [0.2, 0.2, 0.4, 0.6, 0.6, 0.6]),
        (
            {"coverage_by_year": pd.Series([0.2, 0.6], pd.to_datetime(["2021", "2023"]))},
            [0.2, 0.2, 0.4] + [0.6] * 3,
        ),
        ({"coverage_by_year": pd.Series([0.1, 0.2])}, [0.1] + [0.2] * 5),
        ({"coverage": 0.5, "from_year": 2022, "up_to_age": 10}, [0, 0, 0.5, 0, 0, 0]),
    ],
)
def test_coverage_over_time(settings, expected):
    np.testing.assert_allclose(vz.Dose("varicella", 1, **settings).coverage_in(YEARS), expected)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"coverage": 85}, "For 85%, write 0.85"),
        ({"coverage": float("nan")}, "finite"),
        ({"coverage": None}, "needs coverage"),
        ({"coverage_by_year": [0.5]}, "not both"),
        ({"coverage": None, "coverage_by_year": [0.5, 70]}, "write 0.7"),
        ({"age": 101}, "from 0 to 100"),
        ({"from_year": 2030, "until": 2029}, "before it starts"),
        ({"vaccine": "varicela"}, "Did you mean 'varicella'"),
        ({"up_to_age": 0.5}, "campaign"),
        ({"vaccine": "rzv", "returning": True}, "varicella doses only"),
        ({"vaccine": "rzv", "efficacy": 0.9}, "its own efficacy"),
        ({"vaccine": ["rzv"]}, "a name or a Vaccine"),
        ({"returning": "no"}, "True or False"),
        ({"recall": "yes"}, "True or Recall"),
        ({"coverage": None, "coverage_by_year": "0.5"}, "list of shares"),
        (
            {"coverage": None, "coverage_by_year": pd.DataFrame({"year": [1], "coverage": [1]})},
            "list of shares",
        ),
        ({"coverage": None, "coverage_by_year": pd.Series([0.1, 0.2], [2020, 2020])}, "comes twice"),
        ({"coverage": None, "coverage_by_year": pd.Series([0.1, np.nan], [2020, 2021])}, "in 2021 is nan"),
        ({"price": -1}, "at least 0"),
        ({"group": "frail"}, "shingles only"),
    ],
)
def test_impossible_doses_are_refused(settings, cause):
    with pytest.raises(vz.InputError, match=cause):
        vz.Dose(**{"vaccine": "varicella", "age": 1, "coverage": 0.8} | settings)


def test_recall_is_given_as_in_a_study_file_or_by_year():
    assert vz.Dose("varicella", 12, 0.3, recall=True).recall == vz.Recall(0.65, 0.5)
    assert vz.Dose("varicella", 12, 0.3, recall=False) == vz.Dose("varicella", 12, 0.3)
    assert vz.Recall(pd.Series([0.5, 0.7], [2020, 2022]), 0.5).sensitivity == {2020: 0.5, 2022: 0.7}
