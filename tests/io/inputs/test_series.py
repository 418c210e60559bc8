import numpy as np
import pandas as pd
import pytest

from vzvjax import InputError, Table
from vzvjax.io.inputs.series import read_births, read_cases

MONTHS = pd.date_range("2003-01-01", periods=30, freq="MS")
WEEKS = pd.date_range("2004-01-05", periods=60, freq="7D")


def table(dates, pattern, header="date"):
    rows = [f"{day:{pattern}},{100 + number}\n" for number, day in enumerate(dates)]
    return f"{header},varicella\n" + "".join(rows[::-1])


def assert_series(series, dates, period):
    assert series.period == period
    np.testing.assert_array_equal(series.dates, dates.to_numpy())
    assert series.counts["varicella"].tolist() == list(range(100, 100 + len(dates)))


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m",
        "%Y-%m-15",
        "%Y/%m/%d",
        "%Y%m",
        "%YM%m",
        "%m/%Y",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%b-%y",
        "%B %Y",
        "%Y %b",
        "%Y-%m-%dT00:00:00Z",
    ],
)
def test_monthly_dates(file, pattern):
    assert_series(read_cases(file(table(MONTHS, pattern))), MONTHS, "month")


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%G-W%V",
        "%GW%V",
        "%G%V",
        "%G-%V",
        "%d-%b-%y",
        '"%B %d, %Y"',
        "%Y%m%d",
    ],
)
def test_weekly_dates(file, pattern):
    assert_series(read_cases(file(table(WEEKS, pattern))), WEEKS, "week")


def test_dates_in_two_columns_or_a_data_frame(file):
    assert_series(read_cases(file(table(MONTHS, "%Y,%m", "Year,Month"))), MONTHS, "month")
    assert_series(read_cases(file(table(MONTHS, "%B,%Y", "month,year") + "Total,2003,9\n")), MONTHS, "month")
    assert_series(read_cases(file(table(WEEKS, "%G,%V", "year,week"))), WEEKS, "week")
    assert_series(read_cases(file(table(WEEKS.shift(6, "D"), "%F", "Week ending"))), WEEKS, "week")
    assert_series(
        read_cases(pd.DataFrame({"cases": range(100, 130)}, MONTHS.rename("date"))), MONTHS, "month"
    )


def test_gaps_blanks_and_suppressed_counts_are_missing(file):
    series = read_cases(file("date,varicella,shingles\n2003-01,5,\n2003-02,<5,7\n2003-04,0,NA\n"))
    np.testing.assert_array_equal(series.counts["varicella"], [5, np.nan, np.nan, 0])
    np.testing.assert_array_equal(series.counts["zoster"], [np.nan, 7, np.nan, np.nan])
    assert "2 of 4 months have no count of varicella" in " ".join(series.notes)


@pytest.mark.parametrize(
    "content",
    [
        "date,North,South\n2003-01,1,2\n2003-02,3,4\n",
        ",date,North,South,Total,population\n1,2003-01,1,2,3,900\n2,2003-02,3,4,7,900\n",
        "date,Nation,North,South\n2003-01,3,1,2\n2003-02,7,3,4\n",
        "date,Varicella zoster (chickenpox),Varicella zoster (shingles)\n2003-01,3,9\n2003-02,7,8\n",
        "date,varicella_north,varicella_south,zoster_north\n2003-01,1,2,9\n2003-02,3,4,9\n",
        "X,date,North,South\n14,2003-02,3,4\n13,2003-01,1,2\n",
        "Year,Jan,Feb,Total\n2003,3,7,10\n",
        "Month,2003,2004\nDecember,3,\nJanuary,,7\n",
        "date,region,cases\n2003-01,N,1\n2003-01,S,2\n2003-02,N,3\n2003-02,S,4\n",
        "date,disease,cases\n2003-01,Chickenpox,3\n2003-01,Shingles,9\n2003-02,Chickenpox,7\n2003-02,Mumps,4\n",
    ],
)
def test_regions_are_added_once_and_diseases_are_not(file, content):
    assert read_cases(file(content)).counts["varicella"].tolist() == [3, 7]


def test_a_year_that_stands_only_beside_its_first_month(file):
    series = read_cases(file("year,month,cases\n2003,Nov,1\n,Dec,2\n2004,Jan,3\n,Feb,4\n,Mar,5\n"))
    assert (str(series.dates[-1]), series.counts["varicella"].tolist()) == ("2004-03-01", [1, 2, 3, 4, 5])


def test_one_region_can_be_chosen(file):
    path = file("date,North,South\n2003-01,1,2\n2003-02,3,4\n")
    assert read_cases(Table(path, columns={"varicella": "south"})).counts["varicella"].tolist() == [2, 4]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2003-01,1\n2003-02,2\n2003-01,3", "row 4.*repeats row 2"),
        ("2003-01,1\n2003-02,-2", "row 3.*negative"),
        ("2003-01,1\n2003-02,2.5", "not a whole number"),
        ("2003-01-01,1\n2003-01-02,2\n2003-01-03,2", "add up daily counts"),
        ("2003-01-06,1\n2003-01-13,2\n2003-01-20,2\n2003-01-28,2", "row 5.*8 days after"),
        ("13/01/2003,1\n01/20/2003,2", "is not a date like the others"),
        ("2003-01,1\nsoon,2", "row 3.*'soon' is not a date"),
        ("2003-01,1\n2004-01,2", "one row a month"),
        ("2003-01,1", "only one date"),
    ],
)
def test_bad_input(file, rows, message):
    with pytest.raises(InputError, match=message):
        read_cases(file("date,varicella\n" + rows))


def test_the_hungarian_counties(data):
    series = read_cases(data / "hungary_cases.csv")
    counties = pd.read_csv(data / "hungary_cases.csv", index_col=0)
    assert (series.period, str(series.dates[1])) == ("week", "2005-01-10")
    assert series.counts["varicella"].tolist() == counties.sum(axis=1).tolist()


@pytest.mark.parametrize(
    ("header", "first", "last"), [("births", 100, 120), ("CBR", 10, 12), ("Births per 1000", 10, 12)]
)
def test_births(file, header, first, last):
    births = read_births(file(f"Year,{header},Population\n2002,{last},10000\n2000,{first},10000\n"))
    assert births.year.tolist() == [2000, 2001, 2002]
    assert births.births == pytest.approx([100, 110, 120])


def test_births_and_population_in_different_units(file):
    with pytest.raises(InputError, match="not plausible"):
        read_births(file("year,births,population\n2000,190000,9339\n"))
