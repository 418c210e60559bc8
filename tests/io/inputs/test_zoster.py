import pytest

from vzvjax import InputError, Table
from vzvjax.io.inputs.zoster import read_zoster


def test_the_uk_file(data):
    zoster = read_zoster(data / "uk_zoster.csv")
    assert (zoster.cases.sum(), zoster.lower[0], zoster.upper[-1], zoster.notes) == (80_260, 50, 101, ())


@pytest.mark.parametrize(
    ("title", "header", "rate"),
    [
        ("", "Rate per 1,000", "3.26"),
        ("", "rate_per_1000", "3.26"),
        ("", "Incidence (per 100 000 person-years)", "326"),
        ("", "cases/100k", "326"),
        ("", "rate_per_100000", "326"),
        ("", "incidence", "0.00326"),
        ("", "Rate (‰)", "3.26"),
        ("", "IR per 1000 (95% CI)", "3.26 (3.1–3.4)"),
        ("", "IR (95% CI)", "0.00326"),
        ("Zoster per 100000 people\n", "rate", "326"),
    ],
)
def test_rates_with_a_population(file, title, header, rate):
    zoster = read_zoster(file(f'{title}age,"{header}",population\n50,{rate},446000\n'))
    assert zoster.cases.tolist() == [1454]
    assert any("worked out from" in note for note in zoster.notes)


@pytest.mark.parametrize(
    "content",
    ["age\trate per 1000\tpop\n50\t3.125\t400000", "age;rate per 100.000;pop\n50;1.250;100.000"],
)
def test_three_digits_after_a_point_are_settled_by_the_table(file, content):
    assert read_zoster(file(content)).cases.tolist() == [1250]


def test_a_rate_without_a_unit_is_refused_until_one_is_given(file):
    path = file("age,rate,population\n50,3.26,446000\n")
    with pytest.raises(InputError, match="State the unit"):
        read_zoster(path)
    assert read_zoster(Table(path, columns={"rate_per_1000": "rate"})).cases.tolist() == [1454]


@pytest.mark.parametrize("hidden", ["<5", "< 10", "*", "1-4", "suppressed", "[c]"])
def test_a_suppressed_count_is_not_a_zero(file, hidden):
    zoster = read_zoster(file(f"age,cases,pyrs\n50,12,4000\n51,{hidden},900\n52,0,50\n"))
    assert (zoster.lower.tolist(), zoster.cases.tolist()) == ([50, 52], [12, 0])
    assert "1 row with a suppressed count" in zoster.notes[0]


@pytest.mark.parametrize("total", ["", "50,2001,Total,7,300\n", "50,2001,T,7,300\n51,2001,T,11,900\n"])
def test_rows_split_by_sex_and_year_are_pooled_once(file, total):
    rows = "50,2001,M,3,100\n50,2001,F,4,200\n51,2001,M,5,400\n51,2001,F,6,500\n"
    later = "" if ",T," in total else "50,2002,M,1,50\n"
    zoster = read_zoster(file(f"age,year,sex,cases,pyrs\n{rows}{total}{later}"))
    assert zoster.cases.tolist() == [7 + bool(later), 11]
    assert zoster.person_years.tolist() == [300 + 50 * bool(later), 900]
    assert "'sex'" in zoster.notes[0] and "pooled" in zoster.notes[0]


def test_an_age_given_only_for_both_sexes_is_kept(file):
    zoster = read_zoster(file("age,sex,cases,pyrs\n0-49,All,9,9000\n50,M,3,100\n50,F,4,200\n50,All,7,300\n"))
    assert zoster.cases.tolist() == [9, 7]


def test_years_without_a_split_and_a_total_with_one_part_lose_nobody(file):
    rows = "50,2001,All,7,300\n50,2002,M,1,50\n50,2002,F,2,60\n"
    rows += "50,2003,All,9,400\n50,2003,F,<5,210\n50,2003,M,6,190"
    zoster = read_zoster(file(f"age,year,sex,cases,pyrs\n{rows}"))
    assert (zoster.cases.tolist(), zoster.person_years.tolist()) == ([19], [810])


def by_area(file, **shares):
    rows = [
        f"{age},{area},{share},{share * age * 100 + rounding}"
        for age in range(50, 56)
        for area, (share, rounding) in shares.items()
    ]
    return read_zoster(file("\n".join(["age,area,cases,pyrs", *rows])))


def test_a_nation_among_its_regions_counts_once_though_rounded(file):
    assert set(by_area(file, GB=(9, 50), England=(6, 0), Wales=(1, 0), Scotland=(2, 0)).cases) == {9}
    with pytest.raises(InputError, match="EW is the sum of England and Wales"):
        by_area(file, EW=(7, 0), England=(6, 0), Wales=(1, 0), Scotland=(3, 0))


def test_patients_taken_for_cases_get_a_note(file):
    assert "far more than is known" in read_zoster(file("age,N,pyrs\n50,300,900\n")).notes[0]


def test_row_numbers_do_not_excuse_a_repeated_row(file):
    with pytest.raises(InputError, match="repeats row 2"):
        read_zoster(file("id,age,cases,pyrs\n1,50,3,100\n2,50,3,100\n"))


@pytest.mark.parametrize(
    ("ages", "lower"), [(("99", "100", "103"), [99, 100]), (("90", "95-104", "105+"), [90, 95])]
)
def test_ages_above_100_fold_into_the_last_class(file, ages, lower):
    zoster = read_zoster(file("age,cases,pyrs\n" + "".join(f"{age},1,50\n" for age in ages)))
    assert (zoster.lower.tolist(), zoster.upper[-1], zoster.cases.tolist()) == (lower, 101, [1, 2])


def test_ages_that_may_be_the_starts_of_bands_get_a_note(file):
    assert "write them as 50-59" in read_zoster(file("age,cases,pyrs\n50,1,90\n60,1,90\n70,1,90\n")).notes[0]


@pytest.mark.parametrize(
    "content",
    [
        'Age,Cases,"Incidence per 1,000"\n50-69,"1,200",4.0\n70+,900,9.0\n',
        "Age group (years);No. of cases;Incidence rate per 1000 PY (95% CI)\n50–69;1200;4.0 (3.8–4.2)\n"
        "≥70;900;9.0 (8.4–9.6)\n≥50;2100;5.3 (5.0–5.5)\nOverall;2100;5.3 (5.0–5.5)\n",
        "age,cases,population,rate per 100000\n50-69,1200,75000,400\n70+,900,25000,900\n",
        "age,cases,pyrs,incidence\n50-69,1200,300000,4\n70+,900,100000,9\n",
        "age,cases,pyrs\n≥50,2100,400001\n50-69,1200,300000\n70+,900,100000\n",
        "age,cases,rate per 1000\n50-69,1200,4\n70+,900,9\n50+,2100,5.25\n",
        "age,imd,cases,pyrs\n50-69,1,500,1e5\n50-69,2,700,2e5\n70+,1,400,4e4\n70+,2,500,6e4\n",
        "age,geslacht,cases,pyrs\n50-69,1,500,1e5\n50-69,2,700,2e5\n50-69,9,1200,3e5\n"
        "70+,1,400,4e4\n70+,2,500,6e4\n70+,9,900,1e5\n",
        *(
            f"age,cases,pyrs\n50-69,1200,300000\n70+,900,100000\n{word},7,\n"
            for word in ("Unbekannt", "onbekend", "Inconnu", "Desconocido", "Ignorado", "okänd", "不詳")
        ),
    ],
)
def test_published_layouts(file, content):
    zoster = read_zoster(file(content))
    assert zoster.cases.tolist() == [1200, 900]
    assert zoster.person_years == pytest.approx([300_000, 100_000])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "age,cases,pyrs,rate per 1000\n50-69,1200,60000,4\n70+,900,20000,9\n",
            "4 contradicts.*20 per 1,000",
        ),
        (
            "age,cases,pop,rate per 1000\n50,120,30000,4\n51,120,30000,4\n52,90,10000,3\n",
            "row 4.*contradicts",
        ),
        ("age,cases,pyrs\n50-69,1200,300000\n70+,900,100000\n50+,2900,600000\n", "overlap"),
    ],
)
def test_columns_and_rows_that_contradict_each_other(file, content, message):
    with pytest.raises(InputError, match=message):
        read_zoster(file(content))


def test_rounded_rates_contradict_nothing(file):
    rows = "0-9,14,10000,1\n10-19,4,10000,0\n20-49,26,10000,3\n50+,0,10,0\n"
    assert read_zoster(file("age,cases,pyrs,rate per 1000\n" + rows)).notes == ()


def test_too_few_cases_get_a_note(file):
    assert "far fewer than is known" in read_zoster(file("age,cases,pyrs\n50+,40,9000000\n")).notes[0]
