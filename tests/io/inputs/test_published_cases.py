"""One weekly series, as surveillance agencies export theirs."""

from datetime import date, timedelta

import numpy as np
import pytest

from vzvjax import InputError, Table
from vzvjax.io.inputs.series import read_births, read_cases

RANDOM = np.random.default_rng(0)
NORTH, SOUTH, ISLAND = RANDOM.poisson([[300], [120], [1.2]], (3, 105))
CASES = NORTH + SOUTH + ISLAND
# 2020 has 53 weeks in both calendars, 2014 only in the epidemiological one, and 2015 only in ISO's.
MONDAY, SUNDAY = date(2019, 12, 30), date(2013, 12, 29)
ISO = [(2020, week) for week in range(1, 54)] + [(2021, week) for week in range(1, 53)]
MMWR = [(year - 6, week) for year, week in ISO]
TO_DATE = np.append(CASES[:53].cumsum(), CASES[53:].cumsum())


def table(top, pattern, weeks=ISO, separator=","):
    """A line or several for each week. A blank stands for a zero in {blank}."""
    rows = [
        pattern.format(
            y=year,
            w=week,
            n=CASES[at],
            north=NORTH[at],
            south=SOUTH[at],
            island=ISLAND[at],
            blank=ISLAND[at] or "",
            flag="" if ISLAND[at] else "-",
            low=int(CASES[at] * 0.8),
            high=int(CASES[at] * 1.2),
            rate=CASES[at] // 100,
            ytd=TO_DATE[at],
            start=SUNDAY + timedelta(7 * at),
            end=SUNDAY + timedelta(7 * at + 6),
        )
        for at, (year, week) in enumerate(weeks)
    ]
    return "\n".join([top, *rows]).replace(",", separator) + "\n"


def row(*cells):
    return ",".join(map(str, cells)) + "\n"


TYCHO = (
    "ConditionName,Fatalities,CountryName,Admin1Name,CityName,"
    "PeriodStartDate,PeriodEndDate,PartOfCumulativeCountSeries,CountValue"
)
CDC = (
    'Reporting Area,Current MMWR Year,MMWR WEEK,Label,Current week,"Current week, flag",'
    "Cumulative YTD Current MMWR Year,sort_order"
)
FROM_MONDAY = {
    **{
        f"label {label}": table("week,cases", label + ",{n}")
        for label in (
            "{y}-KW{w:02}",
            "KW {w}/{y}",
            "{y}s{w:02}",
            "Semana {w} de {y}",
            "{y}年第{w}週",
            "{y}-w{w}",
        )
    },
    "local columns": table("Année,Semaine,Cas", "{y},S{w:02},{n}"),
    "Sentinelles": '# {"source":"réseau, INSERM", "meta":{"period":[202001,202152]}, "date":"2024-01-05"}\n'
    + table(
        "week,indicator,inc,inc_low,inc_up,inc100,inc100_low,inc100_up,geo_insee",
        "{y}{w:02},7,{n},{low},{high},{rate},1,9,XX",
    ),
    "RKI, by state": table(
        '"Meldejahr und -woche","Bundesland",,\n"","Nord","Süd","Insel"',
        '"{y}-KW{w:02}",{north},{south},{blank}',
        separator="\t",
    ).encode("utf-16"),
    "RKI, by age": table(
        "Meldewoche,Altersgruppe,Fallzahl,Inzidenz",
        "{y}-W{w:02},00+,{n},1.5\n{y}-W{w:02},00-14,{north},2.5\n"
        "{y}-W{w:02},15+,{south},3.5\n{y}-W{w:02},Unbekannt,{island},",
    ),
    "RKI, years across": "Meldewoche,Meldejahr,\n,2020,2021\n"
    + "".join(
        row(f"{at + 1:02}", CASES[at], *(CASES[53 + at : 54 + at].tolist() or [""])) for at in range(53)
    ),
    "weeks across": row("Year", *(f"W{week}" for week in range(1, 54)))
    + row(2020, *CASES[:53])
    + row(2021, *CASES[53:], ""),
    "dated weeks across": row("Region", *(f"{year}-W{week:02}" for year, week in ISO))
    + row("North", *NORTH)
    + row("South", *SOUTH)
    + row("Island", *(n or "" for n in ISLAND)),
    "regions beside their rates": table(
        "year,week,North,North rate,South,Island", "{y},{w},{north},{rate},{south},{island}"
    ),
    "states' initials": table("year,week,ID,HI,SD,AK,OR", "{y},{w},{north},{south},{island},0,0"),
    "weeks with exponents": table("year,week,cases", "{y},{w:.1E},{n}"),
    "ECDC's weekly files": table(
        "country,indicator,weekly_count,year_week,rate_14_day,cumulative_count",
        "X,cases,{n},{y}-{w:02},1.5,{ytd}",
    ),
    "weeks numbered across": row("Año", *range(1, 54), "Total")
    + row(2020, *CASES[:53], 9)
    + row(2021, *CASES[53:], "", 9),
    "a running total": table("year,week,Cumulative cases", "{y},{w},{ytd}"),
    "an unlabelled running total": table("year,week,cases", "{y},{w},{ytd}"),
    "running totals in rows": table("year,week,type,cases", "{y},{w},weekly,{n}\n{y},{w},cumulative,{ytd}"),
    "regions coded as numbers": table(
        "year,week,nuts,cases", "{y},{w},1,{north}\n{y},{w},2,{south}\n{y},{w},3,{island}"
    ),
}
FROM_SUNDAY = {
    "week 53": table("year,week,cases", "{y},{w},{n}", MMWR),
    "labelled week 53": table("date,cases", "{y}-W{w:02},{n}", MMWR),
    "CDC": table(
        CDC,
        "US RESIDENTS,{y},{w},Varicella morbidity,{n},,{ytd},1\nPACIFIC,{y},{w},Varicella "
        "morbidity,{n},,9,2\n"
        "OREGON,{y},{w},Varicella morbidity,{north},,9,3\nUS RESIDENTS,{y},{w},Mumps,4,,9,4",
        MMWR,
    ),
    "CDC's states": table(
        CDC,
        "PACIFIC,{y},{w},Varicella disease,{n},,9,1\nOREGON,{y},{w},Varicella disease,{north},,9,2\n"
        "ALASKA,{y},{w},Varicella disease,{south},,9,3\nHAWAII,{y},{w},Varicella disease,{blank},{flag},9,4",
        MMWR,
    ),
    "Project Tycho": table(
        TYCHO,
        "Varicella,0,USA,OHIO,NA,{start},{end},0,{n}\nVaricella,0,USA,OHIO,NA,{y}-01-01,{end},1,{ytd}\n"
        "Varicella,0,USA,OHIO,AKRON,{start},{end},0,{south}\nVaricella,1,USA,OHIO,NA,{start},{end},0,2",
        MMWR,
    ),
    "Tycho's running totals": table(TYCHO, "Varicella,0,USA,OHIO,NA,{y}-01-01,{end},1,{ytd}", MMWR),
}


@pytest.mark.parametrize("name", FROM_MONDAY | FROM_SUNDAY)
def test_layouts(file, name):
    series = read_cases(file((FROM_MONDAY | FROM_SUNDAY)[name]))
    assert (series.period, series.dates[0].item()) == ("week", MONDAY if name in FROM_MONDAY else SUNDAY)
    assert series.counts["varicella"].tolist() == CASES.tolist()


def test_a_week_53_of_neither_calendar_is_refused(file):
    with pytest.raises(InputError, match="neither ISO's calendar nor"):
        read_cases(file("year,week,cases\n2017,52,4\n2017,53,5\n2018,1,6\n"))


def test_ecdcs_countries_are_chosen_and_its_rates_left_out(file):
    rows = [
        f"Varicella,Confirmed cases,{indicator},2019-{month:02},{place[:2]},{place},{value},"
        for place, size in (("Ruritania", 10), ("Syldavia", 20))
        for month in (1, 2, 3)
        for indicator, value in (("Reported cases,N", size + month), ("Notification rate,N/100000", 0.25))
    ]
    path = file(
        "\n".join(
            ["HealthTopic,Population,Indicator,Unit,Time,RegionCode,RegionName,NumValue,TxtValue", *rows]
        )
    )
    with pytest.raises(InputError, match="--where RegionName=Ruritania"):
        read_cases(path)
    assert read_cases(Table(path, where={"RegionName": "Syldavia"})).counts["varicella"].tolist() == [
        21,
        22,
        23,
    ]


@pytest.mark.parametrize("header", ["country_name", "Entity", "Gebied"])
def test_countries_are_named_before_their_dates_clash(file, header):
    path = file(
        f"{header},date,cases\nSpain,2015-01-01,4\nSpain,2015-02-01,5\nPeru,2015-01-03,6\nPeru,2015-01-10,7\n"
    )
    with pytest.raises(InputError, match=f"more than one '{header}' .Peru, Spain"):
        read_cases(path)
    assert read_cases(f"{path}#where:{header}=Peru").counts["varicella"].tolist() == [6, 7]


@pytest.mark.parametrize(
    ("top", "pattern", "message"),
    [
        ("estimate,lower,upper", "{n},{low},{high}", "no column 'varicella'"),
        ("a,b,c", "{n},{low},{high}", "'b' and 'c' look like the bounds of 'a'"),
    ],
)
def test_columns_that_are_not_regions_are_not_added_up(file, top, pattern, message):
    with pytest.raises(InputError, match=message):
        read_cases(file(table(f"year,week,{top}", "{y},{w}," + pattern)))


def test_the_user_can_say_what_blanks_mean(file):
    path = file(table("year,week,cases", "{y},{w},{blank}"))
    assert read_cases(path).counts["varicella"].tolist() == ISLAND.tolist()
    assert np.isnan(read_cases(f"{path}#blanks:missing").counts["varicella"]).sum() == (ISLAND == 0).sum()
    large = file("date,cases\n2003-01,500\n2003-02,-\n2003-03,400\n")
    assert np.isnan(read_cases(large).counts["varicella"][1])
    assert read_cases(Table(large, blanks="zero")).counts["varicella"][1] == 0


def test_years_are_chosen_from_dates(file):
    series = read_cases(
        Table(file(FROM_MONDAY["label {y}-w{w}"].replace("week", "date")), where={"year": 2021})
    )
    assert series.counts["varicella"].tolist() == CASES[53:].tolist()


def test_births_in_the_uns_thousands_and_against_their_rate(file):
    top = "LocID,Time,TPopulation1July,Births,CBR\n"
    births = read_births(file(top + "9,2020,9000.125,90.5,10.056\n9,2021,9100.250,91.25,10.03\n"))
    assert (births.births.tolist(), births.population[0]) == ([90_500, 91_250], 9_000_125)
    with pytest.raises(InputError, match="20 contradicts the births"):
        read_births(file("year,births,population,CBR\n2020,900,90000,20\n"))
