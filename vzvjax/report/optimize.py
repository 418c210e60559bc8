"""The report of an optimisation: the choice, and then the projection of every candidate."""

import pandas as pd

from vzvjax.core.result import Result
from vzvjax.report import project
from vzvjax.report.page import Page, Section
from vzvjax.report.projection import opening, series
from vzvjax.report.wording import digits, money, percent, rounded


def build(result: Result) -> Page:
    first, *others = project.sections(result)
    title = project.title(result, "The best vaccination programme")
    return Page(title, _lead(result), [first, _candidates(result), *others])


def _lead(result: Result) -> list[str]:
    goal, economics, best = result.settings["optimize"], result.settings["economics"], result.summary["best"]
    currency = economics["currency"]
    aim = "To lose the fewest QALYs"
    if goal["objective"] == "net_benefit":
        aim = f"For the highest net benefit at {money(economics['willingness_to_pay'], currency)} a QALY"
    limits = [] if goal["budget"] is None else [f"vaccines costing at most {money(goal['budget'], currency)}"]
    if goal["max_zoster_rise"] is not None:
        limits.append(
            f"shingles at most {percent(goal['max_zoster_rise'])} above {opening.comparator_level(result)}"
        )
    within = f", with {' and '.join(limits)} in any year" if limits else ""
    sentences = [f"{aim}{within}, choose '{best}'."]
    if best != series.comparator(result):
        row = result.tables["scenarios"].set_index("scenario").loc[best]
        dearest = float(result.data["value"].sel(scenario=best, outcome="vaccine_cost").max())
        rise = (
            f"rises by up to {percent(row['zoster_peak_ratio'] - 1)}"
            if row["zoster_rise_years"]
            else "never rises"
        )
        sentences.append(
            f"Over {result.summary['years']} years, against {opening.comparator(result)}, it "
            f"{opening.gain_and_cost(row, currency)}. "
            f"Its vaccines cost {money(dearest, currency)} in the dearest year, and shingles {rise}."
        )
    sentences += [*opening.harm(result), *opening.theories(result)]
    if (runs := result.summary["runs"]) > 1:
        held = " The limits hold for the mean, and not in every draw." if limits else ""
        return [
            *sentences,
            f"The choice is for the mean of {runs:,} {result.settings['run_noun']}"
            f"{opening.held_fixed(result)}.{held}",
        ]
    return [*sentences, "The choice rests on one set of parameters, so it shows no uncertainty."]


def _candidates(result: Result) -> Section:
    summary, table = result.summary, result.tables["candidates"]
    is_money = result.settings["optimize"]["objective"] == "net_benefit"
    table = table.sort_values("objective", ascending=not is_money)
    heading = (
        f"Net benefit ({result.settings['economics']['currency']}, millions)" if is_money else "QALYs lost"
    )
    shown = {
        "Candidate, at its best coverages": table["scenario"].where(
            table["objective"].notna(), table["candidate"]
        ),
        heading: (table["objective"] / (1e6 if is_money else 1)).map(digits),
        "Meets the limits": table["feasible"],
    }
    text = (
        f"The search tried {rounded(summary['model_runs'])} sets of coverages, "
        f"{rounded(summary['gradients'])} of them with a gradient. It is local, from several starts. "
        "Coverages are in the order of the doses."
    )
    return Section("The candidates", text, table=pd.DataFrame(shown))
