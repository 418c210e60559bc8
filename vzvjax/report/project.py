"""The report of a projection: what each programme does, to whom, and at what price."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

from vzvjax.core.result import Result
from vzvjax.report.page import Page, Section
from vzvjax.report.projection import figures, grids, opening, plane, series, tables
from vzvjax.report.projection.emphasis import MOST_NAMED
from vzvjax.report.wording import joined, money, percent

_MOST_HEAT_MAPS = 3
_MOST_PANELS = 12


def build(result: Result) -> Page:
    return Page(
        title(result, "Vaccination against chickenpox and shingles"),
        opening.sentences(result),
        sections(result),
    )


def title(result: Result, subject: str) -> str:
    place = result.settings["population"]
    return f"{subject}: {place}" if place else subject


def sections(result: Result) -> list[Section]:
    programmes, runs = len(result.tables["scenarios"]) - 1, result.summary["runs"]
    text = f"Lines are means, and bands span 95% of {runs:,} {result.settings['run_noun']}. " * (runs > 1)
    text += "Grey lines are the other programmes." * (programmes > MOST_NAMED)
    heading = "Chickenpox and shingles over time" if series.has_shingles(result) else "Chickenpox over time"
    parts = [Section(heading, text, partial(figures.over_time, result))]
    if programmes:
        parts += [*_health(result), *_value(result)]
    if "inputs" in result.tables:
        text = (
            "Every input, under the headings of CHEERS 2022, the standard for reporting an economic "
            "evaluation. results.xlsx has this table and the results."
        )
        parts.append(
            Section(
                "Inputs and their sources",
                text,
                listing=result.tables["inputs"].rename(columns=str.capitalize),
            )
        )
    return parts


def _health(result: Result) -> Iterator[Section]:
    scenarios, against = result.tables["scenarios"], opening.comparator(result)
    has_ages = "cases_by_age" in result.data
    if MOST_NAMED < len(scenarios) - 1 <= _MOST_PANELS:
        yield Section(
            "Each programme by itself", f"The change from {against}.", partial(figures.one_by_one, result)
        )
    yield Section(
        "Cases averted",
        f"Totals over {result.data.sizes['year']} years against {against}, not discounted; a negative number "
        "is an increase. Chickenpox includes the milder cases in vaccinated people."
        + " Brackets hold 95% intervals."
        * (result.summary["runs"] > 1),
        table=tables.cases(result),
    )
    text = f"Totals against {against}, as above."
    yield Section("Admissions and deaths averted", text, table=tables.severe_cases(result))
    if series.has_shingles(result):
        yield Section(
            "The change in shingles",
            f"Each programme is set against {against}. If meeting chickenpox boosts adults' immunity, then "
            "less chickenpox means more shingles for a time."
            + " The second panel adds up the extra cases of everyone alive in the first year."
            * has_ages,
            partial(figures.zoster_rise, result),
        )
    if "theories" in result.tables:
        weights = [f"{theory} {percent(share)}" for theory, share in result.settings["weights"].items()]
        yield Section(
            "Under each theory of immunity",
            f"The theories differ in how meeting chickenpox protects against shingles. Changes are from "
            f"{against}. The rest of this report is their mixture, weighted {joined(weights)}.",
            partial(figures.by_theory, result),
            tables.theories(result),
        )
    if has_ages:
        yield Section(
            "The shift in age at infection",
            f"The last ten years of the projection, with changes from {against}. "
            "Chickenpox is more severe in adults, who are counted from age 15.",
            partial(figures.age_at_infection, result),
            tables.older_ages(result),
        )
    if "burden_by_age" in result.tables:
        text = f"Totals over {result.data.sizes['year']} years, not discounted. A plus sign marks a harm."
        yield Section("Cases, admissions and deaths by age", text, listing=tables.burden_by_age(result))
    if "by_risk_group" in result.tables:
        text = f"Cases over {result.data.sizes['year']} years, not discounted."
        yield Section("Risk groups", text, table=tables.risk_groups(result))
    if "by_group" in result.tables:
        yield Section("Town and countryside", figure=partial(figures.by_group, result))
    for name, rows, settings in islice(grids.two_axis_grids(scenarios), _MOST_HEAT_MAPS):
        text = f"Against {against}." + " The star is the recommended programme." * (
            series.recommended(result) in rows.index
        )
        yield Section(
            f"The grid '{name}'" if name else "The grid",
            text,
            partial(grids.heat_map, result, rows, settings),
        )


def _value(result: Result) -> Iterator[Section]:
    economics, against = result.settings["economics"], opening.comparator(result)
    cash = partial(money, currency=economics["currency"])
    yield Section(
        "Cost-effectiveness",
        f"Each programme is set against {against}. {_discounting(result)} Points below the dotted line are "
        "worth their cost. A programme is dominated when another, or a mix of two, gains more for less. Its "
        "ICER (incremental cost-effectiveness ratio) sets an efficient programme against the next "
        "cheaper one.",
        partial(plane.cost_effectiveness, result),
        tables.economics(result),
    )
    if "threshold_price" in result.tables["scenarios"] and not (prices := tables.prices(result)).empty:
        text = (
            f"At its threshold price, a programme is as good value as {against} at "
            f"{cash(economics['willingness_to_pay'])} a QALY. A negative one means that it is worse "
            "even for free."
        )
        if result.summary["runs"] > 1 and (rule := economics.get("uk_rule")):
            text += (
                " The UK's rule takes the lower of two prices: that at which half of the runs are worth "
                f"it at {cash(rule['median'])} a QALY, and that at which {percent(rule['certainty'])} are "
                f"at {cash(rule['cautious'])}."
            )
        yield Section("The price worth paying, and numbers needed to vaccinate", text, table=prices)
    if "horizons" in result.tables and result.tables["horizons"]["horizon"].nunique() > 1:
        yield Section(
            "By horizon",
            f"Net benefit against {against} ({economics['currency']}, millions) if counting stopped after so "
            "many years, with the cost of a QALY in brackets. Doses are paid for at once and protect for "
            "decades, so a short horizon can understate their worth.",
            table=tables.horizons(result),
        )
    if (worth := result.summary.get("evpi")) is not None:
        yield _information(result, worth)


def _discounting(result: Result) -> str:
    economics = result.settings["economics"]
    costs, health = economics["discount_rate"], economics.get("health_discount_rate")
    whose = (
        "society's, lost work included"
        if economics.get("perspective") == "societal"
        else "the health service's"
    )
    if health is None or health == costs:
        return f"Costs are {whose}. They and QALYs are discounted at {100 * costs:g}% a year."
    return (
        f"Costs are {whose}. They are discounted at {100 * costs:g}% a year, and QALYs at {100 * health:g}%."
    )


def _information(result: Result, worth: float) -> Section:
    heading = "What further research is worth"
    if worth <= 0:
        return Section(
            heading,
            f"The same choice is best in all the runs{opening.held_fixed(result)}. "
            "Knowing the inputs that were varied exactly would not change it.",
        )
    table = tables.information(result) if "information" in result.tables else None
    text = (
        f"Knowing every varied input exactly before choosing would be worth "
        f"{money(worth, result.settings['economics']['currency'])}, over the whole population and horizon "
        "(the expected value of perfect information). No study is worth more than that."
    )
    if table is None or table.empty:
        return Section(heading, text)
    return Section(
        heading, f"{text} The table gives the worth of knowing one input, or one group, alone.", table=table
    )
