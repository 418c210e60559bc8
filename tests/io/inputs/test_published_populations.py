"""One population of 8,080,000, as statistical offices lay theirs out."""

import gzip

import numpy as np
import openpyxl
import pytest

from vzvjax import InputError, Table, read_population

PEOPLE = np.arange(130_002, 29_002, -1000) - 2
PEOPLE[:2] += [501, -501]
TOTAL = 8_080_000
AGES = [*map(str, range(100)), "100+"]
WORDY = ["Less than 1 year", *(f"{age} years" for age in range(1, 100)), "Open-ended age class"]
STARTS = range(0, 90, 5)
BANDED = np.add.reduceat(PEOPLE, STARTS)


def lines(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def by_sex(people):
    """Everyone, males and females."""
    return people, people * 2 // 5, people - people * 2 // 5


def un_csv(years=(2020,), places=("Ruritania",)):
    top = "LocID,ISO3_code,Location,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan"
    return lines(
        [top, "PopMale,PopFemale,PopTotal"],
        *(
            [
                code,
                place[:3],
                place,
                "Medium",
                year,
                year + 0.5,
                age,
                start,
                1,
                *(f"{n / 1000:.3f}" for n in sizes),
            ]
            for code, place in enumerate(places, 900)
            for year in years
            for start, (age, people) in enumerate(zip(AGES, PEOPLE + 100 * (year - 2020), strict=True))
            for sizes in [np.roll(by_sex(people), -1)]
        ),
    )


def eurostat_rows(people):
    codes = ["Y_LT1", *(f"Y{age}" for age in range(1, 100))]
    figures = [*people[:90], *[":"] * 10]
    return [
        ("TOTAL", people.sum()),
        ("UNK", 0),
        *zip(codes, figures, strict=True),
        ("Y_OPEN", people[90:].sum()),
    ]


def nomis_block(sex, people):
    top = f'"Population estimates by age"\n"Date   :","2020"\n"Sex    :","{sex}"\n\n"Age","Mercia"\n\n'
    body = [("All Ages", people.sum()), *((f"Aged {age}", n) for age, n in zip(AGES, people, strict=True))]
    summaries = [("Aged 0 to 15", people[:16].sum()), ("Aged 16+", people[16:].sum())]
    return top + lines(*body, *summaries) + '\n"","Figures may not sum because of rounding"\n\n'


SEXES = list(by_sex(PEOPLE))
LAYOUTS = {
    "UN": un_csv(),
    "UN, packed": gzip.compress(un_csv().encode()),
    "UN yearbook": lines(
        ["Country or Area,Year,Area,Sex,Age,Record Type,Value,Value Footnotes"],
        *(
            ["Ruritania", 2020, "Total", sex, age, "Estimate", n, note]
            for sex, people, note in zip(("Both Sexes", "Male", "Female"), SEXES, (1, 2, ""), strict=True)
            for age, n in [
                ("Total", people.sum()),
                ("0 - 4", people[:5].sum()),
                *zip(AGES, people, strict=True),
            ]
        ),
    ),
    "Eurostat": lines(
        ["DATAFLOW,freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"],
        *(
            ["ESTAT:DEMO_PJAN(1.0)", "A", "NR", age, sex, "XX", 2020, str(n).strip(":"), "p" * (sex == "F")]
            for sex, people in zip("TMF", SEXES, strict=True)
            for age, n in eurostat_rows(people)
        ),
    ),
    "Eurostat's TSV": lines(
        ["freq,unit,age,sex,geo\\TIME_PERIOD", "2019 ", "2020 "],
        *(
            [f"A,NR,{age},{sex},XX", f"{n if n == ':' else n // 2} ", f"{n} p"]
            for sex, people in zip("TMF", SEXES, strict=True)
            for age, n in eurostat_rows(people)
        ),
        separator="\t",
    ),
    "Eurostat's groups": lines(
        ["age,geo,OBS_VALUE"],
        ["Y_LT5:Less than 5 years", "XX", BANDED[0]],
        *(
            [f"Y{a}-{a + 4}:From {a} to {a + 4} years", "XX", n]
            for a, n in zip(STARTS[1:-1], BANDED[1:], strict=False)
        ),
        *([f"Y_GE{age}:{age} years or over", "XX", PEOPLE[age:].sum()] for age in (75, 80, 85)),
    ),
    "ONS": lines(
        ["MYE2: Persons by single year of age"],
        [],
        ["Code,Name,Geography,All ages", *AGES],
        ["K1,MERCIA,Country", TOTAL, *PEOPLE],
    ),
    "ONS by sex": lines(
        ["Code", *(f"{sex}{age}" for sex in "MF" for age in AGES)], ["K1", *SEXES[1], *SEXES[2]]
    ),
    "ONS, years across": lines(
        ["ladcode,laname,sex,age,population_2019,population_2020"],
        *(
            ["E1", "Mercia", sex, age, 7, n]
            for sex in (1, 2)
            for age, n in zip(AGES, SEXES[sex], strict=True)
        ),
    ),
    "ages under sexes": lines(
        ["Area,Males", *[""] * 100, "Females"], ["", *AGES, *AGES], ["Mercia", *SEXES[1], *SEXES[2]]
    ),
    "Nomis": "".join(map(nomis_block, ("Male", "Total", "Female"), (SEXES[1], PEOPLE, SEXES[2]))),
    "US Census": lines(
        ["SEX,AGE,ESTIMATESBASE2020,POPESTIMATE2020,POPESTIMATE2021"],
        *(
            [sex, age, n - 9, n - 5, n]
            for sex, people in enumerate(SEXES)
            for age, n in [*enumerate(people), (999, people.sum())]
        ),
    ),
    "US Census projections": lines(
        ["SEX,ORIGIN,RACE,YEAR,TOTAL_POP", *(f"POP_{age}" for age in range(101))],
        *([sex, 0, race, 2030, 1, *SEXES[sex] // (1 + race // 2)] for sex in range(3) for race in range(4)),
    ),
    "US Census counties": lines(
        ["STNAME,YEAR,AGEGRP,TOT_POP"], *(["Mercia", 1, group, n] for group, n in enumerate([TOTAL, *BANDED]))
    ),
    "Eurostat's browser, years across": lines(
        ["Dataset:,Population on 1 January"],
        ["Time frequency,,Annual"],
        [],
        ["TIME,2019,,2020,"],
        ["AGE (Labels),,,,"],
        ["Total", 5, "", TOTAL, "p"],
        *([age, 5, "b", n, "p"] for age, n in zip(WORDY, PEOPLE, strict=True)),
    ),
    "Eurostat's browser, ages across": lines(
        ["AGE,Total", *WORDY, "Unknown"], ["GEO (Labels)"], ["Mercia", TOTAL, *PEOPLE, 0]
    ),
    "years under another header": lines(
        ["leeftijd,Perioden,population"],
        *([age, year, n] for year in (2019, 2020) for age, n in zip(AGES, PEOPLE, strict=True)),
    ),
    "US Census tables": lines(
        ["Annual Estimates of the Resident Population"],
        ["Sex and Age,Estimates Base,Population Estimate (as of July 1),"],
        [",,2020,2021"],
        *(
            row
            for sex, people in zip(("Total", "Male", "Female"), SEXES, strict=True)
            for row in [
                (sex, 1, 1, people.sum()),
                *((f".{age}", 1, 1, n) for age, n in zip(AGES, people, strict=True)),
                ("Median age (years)", 38.1, 38.2, 38.5),
            ]
        ),
    ),
    "CDC WONDER": lines(
        ["Notes", "Age", "Age Code", "Population"],
        *(["", f"{age} years", age, n] for age, n in zip(AGES, PEOPLE, strict=True)),
        ["Total", "", "", TOTAL],
        ["---"],
        ["Dataset: Population Estimates 1990-2020"],
        separator="\t",
    ),
    "US Census states": lines(
        ["SUMLEV,REGION,STATE,NAME,SEX,AGE,ESTBASE2020_CIV,POPEST2020_CIV,POPEST2021_CIV"],
        *([40, 3, 1, "Mercia", sex, age, 1, 2, n] for sex in range(3) for age, n in enumerate(SEXES[sex])),
    ),
    "Nomis, dates across": lines(
        ["Population estimates"],
        ["geography,Mercia"],
        ["gender,Total"],
        [],
        ["Age,2019,2020"],
        ["Aged under 1 year", 3, PEOPLE[0]],
        ["Aged 1 - 4 years", 3, PEOPLE[1:5].sum()],
        *([f"Aged {a} - {a + 4} years", 3, n] for a, n in zip(STARTS[1:-1], BANDED[1:], strict=False)),
        ["Aged 85 and over", 3, BANDED[-1]],
    ),
    "other languages": lines(
        ["Alter;population"], *([f"{a} Jahre;{n}"] for a, n in enumerate(PEOPLE)), ["unbekannt;12"]
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(file, name):
    counts = read_population(file(LAYOUTS[name])).counts
    assert np.add.reduceat(counts, STARTS) == pytest.approx(BANDED)
    assert counts.sum() == pytest.approx(TOTAL)


def test_the_uns_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Population by single age, both sexes combined (thousands)"])
    book.active.append(
        ["Index", "Variant", "Region, subregion, country or area *", "Type", "Year", *range(100), "100+"]
    )
    for place, times in (("World", 900), ("Ruritania", 1)):
        for year in range(2000, 2021):
            book.active.append(
                [year, "Estimates", place, "Area", year, *(PEOPLE * times * (year / 2020) / 1000)]
            )
    book.save(path := tmp_path / "un.xlsx")
    with pytest.raises(InputError, match=r"Ruritania, World.*un.xlsx#where:Region, subregion"):
        read_population(path)
    place = f"{path}#where:Region, subregion, country or area=ruritania"
    with pytest.raises(InputError, match=r"years 2000 to 2020.*#where:Year="):
        read_population(place)
    assert read_population(f"{place}#where:year=2020").counts == pytest.approx(PEOPLE)


def test_countries_and_years_are_chosen(file):
    path = file(un_csv((2019, 2020, 2021), ("Ruritania", "Syldavia")))
    with pytest.raises(InputError, match="more than one 'Location'"):
        read_population(path)
    assert read_population(Table(path, where={"Location": "Syldavia", "Time": 2021})).size == pytest.approx(
        TOTAL + 10_100
    )
    assert read_population(
        Table(path, where={"LocID": "*", "Time": range(2019, 2022)})
    ).size == pytest.approx(2 * TOTAL)
    earlier = read_population(Table(file(LAYOUTS["US Census"]), where={"year": 2020}))
    assert earlier.size == pytest.approx(TOTAL - 505)


def test_areas_within_areas_are_not_added_up(file):
    path = file(LAYOUTS["ONS"] + lines(["E1,North,Region", 1, *PEOPLE // 3]))
    with pytest.raises(InputError, match="more than one 'Name'"):
        read_population(path)
    assert read_population(f"{path}#where:Name=Mercia").size == TOTAL


def test_rows_of_ages_across_are_not_added_up(file):
    with pytest.raises(InputError, match="more than one 'district'"):
        read_population(file("district,0-4,5-19,20+\nMercia,9,30,90\nTamworth,1,3,8\n"))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("age,population\n0-49,5000\n50+,3000\nTotal,9000\n", "add up to 8,000, but the total is 9,000"),
        ("Name,All ages,0-4,5-19,20+,Elderly\nX,9000,500,1500,6000,1000\n", "but the total is 9,000"),
        ("age,males,females,total\n0-49,2400,2600,5000\n50+,1000,2000,300\n", "add up to 8,000, but 'total'"),
    ],
)
def test_totals_check_their_parts(file, content, note):
    assert note in " ".join(read_population(file(content)).notes)


def test_blocks_of_unknown_meaning_are_not_added_up(file):
    path = file("North\nage,population\n0-49,50\n50+,30\n\nSouth\nage,population\n0-49,7\n50+,2\n")
    with pytest.raises(InputError, match="where:block=North"):
        read_population(path)
    assert read_population(f"{path}#where:block=South").size == pytest.approx(9)


@pytest.mark.parametrize(
    ("title", "divisor", "country", "size", "note"),
    [
        ("", 1000, "Austria", TOTAL, "fractions and they then come to about the population of Austria"),
        ("In thousands\n", 1000, None, TOTAL, "the title says so"),
        ("", 1000, None, TOTAL / 1000, "fractions of a person"),
        ("", 1000, "India", TOTAL / 1000, "where India has"),
        ("", 0.1, "Austria", TOTAL * 10, "no total is counted beside its parts"),
    ],
)
def test_the_scale_is_checked(file, title, divisor, country, size, note):
    rows = (
        (age, f"{(n + 0.5 * (-1) ** at * (at < 100)) / divisor:.4f}")
        for at, (age, n) in enumerate(zip(AGES, PEOPLE, strict=True))
    )
    population = read_population(file(title + lines(["age,population"], *rows)), country=country)
    assert population.size == pytest.approx(size) and note in " ".join(population.notes)
