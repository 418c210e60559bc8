import numpy as np
import pytest

from vzvjax.core.errors import InputError
from vzvjax.io.inputs.observations import read_observations


@pytest.fixture
def read(tmp_path):
    def read_text(text, outcome="varicella", choice=""):
        (path := tmp_path / "cases.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_observations(f"{path}{choice}", outcome)

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "year,age,cases|2015,0-4,10|2015,5+,20|2016,0-4,30|2016,5+,40",
        "Jahr;Altersgruppe;Anzahl|2016;5+;40|2016;0-4;30|2015;5+;20|2015;0-4;10",
        "year,age,cases|2015,0-4,10|,5+,20|,Total,30|2016,0-4,30|,5+,40|,Total,70",
        "age,2015,2016|0-4,10,30|5+,20,40",
        "year,sex,age,cases|2015,F,0-4,4|2015,M,0-4,6|2015,F,5+,9|2015,M,5+,11|2016,F,0-4,30|2016,F,5+,40",
        "year,disease,age,cases|2015,Chickenpox,0-4,10|2015,Chickenpox,5+,20|2015,Shingles,5+,7"
        "|2016,Chickenpox,0-4,30|2016,Chickenpox,5+,40",
        "year,age,shingles,chickenpox|2015,0-4,1,10|2015,5+,1,20|2016,0-4,1,30|2016,5+,1,40",
        "year,age,rate per 1000,population|2015,0-4,5,2000|2015,5+,2,10000|2016,0-4,15,2000|2016,5+,4,10000",
    ],
)
def test_layouts_give_the_same_counts(read, text):
    found = read(text)
    table = np.column_stack([found.first, found.lower, found.upper, found.observed])
    assert table.tolist() == [[2015, 0, 5, 10], [2015, 5, 101, 20], [2016, 0, 5, 30], [2016, 5, 101, 40]]


@pytest.mark.parametrize(
    "text", ["year,cases|2015,10|2016,30", "year,age,cases|2015,all,10|2016,All ages,30"]
)
def test_counts_may_be_of_all_ages(read, text):
    found = read(text)
    assert (found.lower.tolist(), found.upper.tolist(), found.observed.tolist()) == (
        [0, 0],
        [101, 101],
        [10, 30],
    )
    assert np.isnan(found.size).all()


def test_a_span_is_whole_years_unless_it_is_a_season(read):
    span = read("year,cases,population|1999-2000,10,1000|2001-02,30,1000")
    assert (span.first.tolist(), span.last.tolist(), span.size.tolist()) == (
        [1999, 2001],
        [2001, 2003],
        [2000, 2000],
    )
    for text in ("year,cases|1999/00,10|2000/01,30", "year,cases|1999-2000,10|2000-2001,30"):
        assert (read(text).first.tolist(), read(text).last.tolist()) == ([1999.5, 2000.5], [2000.5, 2001.5])


def test_serology_of_people_is_pooled_by_year_and_completed_age(read):
    found = read(
        "year,age,result|2001,3.2,pos|2001,3.9,neg|2001,5.5,pos|2009,3.1,pos|2009,4.5,neg", "serology"
    )
    table = np.column_stack([found.first, found.lower, found.observed, found.size])
    assert table.tolist() == [[2001, 3, 1, 2], [2001, 5, 1, 1], [2009, 3, 1, 1], [2009, 4, 0, 1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,age,cases|2015,0-5,10|2015,5-9,20", "overlap"),
        ("year,age,cases|2015,0-4,10|2015,0-4,20", "repeats row 2"),
        ("year,cases|2015-2017,10|2016,20", "overlaps the years"),
        ("age,cases|0-4,10|5+,20", "no column 'year'"),
        ("year,cases|2015,10|last,20", "not a year"),
        ("year,month,cases|2015,1,10|2015,2,20", "by month"),
        ("year,cases,population|2015,5000,47|2016,6000,48", "thousands"),
        ("year,cases,population,rate per 1000|2015,50,1000,50|2016,60,1000,6", "contradicts"),
        ("year,incidence,population|2015,50,1000|2016,60,1000", "no unit"),
        ("year,age,cases|2015,0,1|2015,5,2|2015,10,3|2015,15,4", "single years or bands"),
        ("country,year,cases|Peru,2015,10|Chile,2015,20|Peru,2016,1|Chile,2016,2", "where"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_what_is_left_out_or_does_not_add_up_is_noted(read):
    found = read("year,age,cases|2015,0-4,<5|2015,5+,20|2015,unknown,3|2015,Total,90")
    assert found.observed.tolist() == [20]
    assert all(words in " ".join(found.notes) for words in ("suppressed", "no known age", "add up to 20"))


def test_the_published_tables(data):
    colombia = read_observations(data / "colombia_cases.csv")
    assert (len(colombia.observed), colombia.observed[0], colombia.size[0]) == (90, 1603, 774_535)
    assert read_observations(data / "usa_serology.csv", "serology").size.sum() == 21_104
    assert read_observations(data / "japan_cases.csv").observed[0] == 174_342


def test_ages_may_run_across(read):
    assert read("year,0-4,5-14,15+|2015,10,20,5|2016,30,40,6").observed.tolist() == [10, 20, 5, 30, 40, 6]
