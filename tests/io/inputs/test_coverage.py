import pytest

import vzvjax as vz
from vzvjax.io.inputs.coverage import read_coverage

WHO_LONG = """GROUP,CODE,NAME,YEAR,ANTIGEN,ANTIGEN_DESCRIPTION,COVERAGE_CATEGORY,TARGET_NUMBER,DOSES,COVERAGE
COUNTRIES,PER,Peru,2020,VAR1,"Varicella, 1st dose",ADMIN,500,200,40
COUNTRIES,URY,Uruguay,2020,MCV1,"Measles, 1st dose",OFFICIAL,,,96
COUNTRIES,URY,Uruguay,2020,VAR1,"Varicella, 1st dose",ADMIN,100,103,103
COUNTRIES,URY,Uruguay,2021,VAR1,"Varicella, 1st dose",OFFICIAL,,,93.5
COUNTRIES,URY,Uruguay,2020,VAR1,"Varicella, 1st dose",OFFICIAL,,,91
COUNTRIES,URY,Uruguay,2019,VAR1,"Varicella, 1st dose",OFFICIAL,,,
COUNTRIES,URY,Uruguay,2020,VAR1,"Varicella, 1st dose",WUENIC,,,
COUNTRIES,URY,Uruguay,2021,VAR2,"Varicella, 2nd dose",ADMIN,100,1,1
"""
WHO_WIDE = """unicef_region,iso3,country,vaccine,2022,2021,2020,2019
LACR,PER,Peru,MCV1,74,78,77,85
LACR,URY,Uruguay,MCV1,96,96,95,
"""
TWO_DOSES = "year,dose,doses,coverage\n2015,1,300,0.45\n2017,1,600,0.9\n2017,2,200,0.3\n"


def read(tmp_path, text, choice="", **options):
    (tmp_path / "coverage.csv").write_text(text)
    return read_coverage(f"{tmp_path / 'coverage.csv'}{choice}", **options)


@pytest.mark.parametrize(
    ("text", "options", "shares", "note"),
    [
        (WHO_LONG, {"country": "Uruguay"}, {2020: 0.91, 2021: 0.935}, "OFFICIAL"),
        (WHO_LONG, {"country": "URY", "dose": 2}, {2021: 0.01}, "VAR2"),
        (WHO_WIDE, {"country": "Uruguay"}, {2020: 0.95, 2021: 0.96, 2022: 0.96}, "'MCV1' was used"),
        (TWO_DOSES, {}, {2015: 0.45, 2017: 0.9}, "no coverage for 2016"),
        (TWO_DOSES, {"dose": 2}, {2017: 0.3}, ""),
        ("Year;Coverage (%)\n2020;0,5\n2021;1,2\n", {}, {2020: 0.005, 2021: 0.012}, ""),
        ("year,coverage\n2020,55\n2021,104\n", {}, {2020: 0.55, 2021: 1.0}, "above 100%"),
    ],
)
def test_each_layout_gives_the_shares_of_this_country_and_dose(tmp_path, text, options, shares, note):
    coverage = read(tmp_path, text, **options)
    assert coverage.shares == pytest.approx(shares)
    assert note in " ".join(coverage.notes)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (WHO_LONG, {}, "more than one 'NAME'"),
        (WHO_WIDE, {"country": "Japan"}, "more than one 'country'"),
        (TWO_DOSES, {"dose": 3}, "#where:dose=1"),
        ("year,coverage\n2020,0.5\n2020,0.6\n", {}, "2020 comes twice"),
        ("year,coverage\n2020,50000\n", {}, "not a coverage"),
        ("year,coverage\n2020,-0.5\n", {}, "negative"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, options, cause):
    with pytest.raises(vz.InputError, match=cause):
        read(tmp_path, text, **options)


def test_rows_can_be_chosen_in_the_path(tmp_path):
    assert read(tmp_path, TWO_DOSES, "#where:dose=2").shares == {2017: 0.3}


def test_a_study_gives_each_dose_its_own_rows_from_their_first_year(data, tmp_path):
    file = (data / "colombia_coverage.csv").as_posix()
    doses = ", ".join(
        f'{{ vaccine = "varicella", age = {age}, coverage_by_year = "{file}" }}' for age in (5, 1)
    )
    (tmp_path / "study.toml").write_text(f"start = 2025\n[history]\nfrom = 2010\ndoses = [{doses}]")
    second, first = vz.read_study(tmp_path / "study.toml").history.doses
    assert first.coverage_in([2014, 2015, 2016]).tolist() == [0, 0.4673, 0.9059]
    assert second.coverage_in([2018, 2019]).tolist() == [0, 0.3043]
