"""A projection's tables as they are read: named in words, and rounded to what is known."""

from textwrap import wrap

import numpy as np
import pandas as pd

from vzvjax.core.programme import BASELINE
from vzvjax.core.result import Result
from vzvjax.report.html import MAX_TABLE_ROWS
from vzvjax.report.projection import series
from vzvjax.report.projection.emphasis import highlighted
from vzvjax.report.projection.opening import priced
from vzvjax.report.wording import digits, percent

_MILLION = 1e6
_BURDEN = {
    "varicella": "Chickenpox cases",
    "varicella_admissions": "Chickenpox admissions",
    "varicella_deaths": "Chickenpox deaths",
    "zoster": "Shingles cases",
    "zoster_admissions": "Shingles admissions",
    "zoster_deaths": "Shingles deaths",
}


def _cells(rows: pd.DataFrame, column: str, unit: float = 1) -> pd.Series:
    """A column, with its 95% interval on a second line where it has one. Empty if the result lacks it."""
    value, lower, upper = (
        [digits(each / unit) for each in rows[name].to_numpy(float)] if name in rows else [""] * len(rows)
        for name in (column, f"{column}_lower", f"{column}_upper")
    )
    cells = [
        mean if low == high else f"{mean}\n({low} to {high})"
        for mean, low, high in zip(value, lower, upper, strict=True)
    ]
    return pd.Series(cells, rows.index, object)


def _table(columns: dict[str, pd.Series]) -> pd.DataFrame:
    return pd.DataFrame({name: cells for name, cells in columns.items() if any(cell != "" for cell in cells)})


def _names(result: Result, rows: pd.DataFrame) -> pd.Series:
    marks = {row: series.mark(result, row) for row in (0, series.recommended(result))}
    names = [name + marks.get(row, "") for row, name in rows["scenario"].items()]
    return pd.Series(names, rows.index, object)


def _ranked(result: Result) -> pd.DataFrame:
    return result.tables["scenarios"].sort_values("net_benefit", ascending=False, kind="stable")


def _currency(result: Result) -> str:
    return str(result.settings["economics"]["currency"])


def _peak_rise(rows: pd.DataFrame) -> pd.Series:
    ends = rows.filter(like="zoster_peak_ratio")
    return _cells((100 * (ends - 1)).clip(lower=0).round(1), "zoster_peak_ratio")


def _per_qaly(rows: pd.DataFrame) -> pd.Series:
    """A ratio means little unless both its parts are positive."""
    cells = _cells(rows, "cost_per_qaly").mask(rows["qalys_gained"] < 0, "(loses QALYs)")
    return cells.mask((rows["qalys_gained"] > 0) & (rows["extra_cost"] < 0), "(saves money)")


def cases(result: Result) -> pd.DataFrame:
    rows = result.tables["scenarios"]
    columns = {"Scenario": _names(result, rows), "Chickenpox averted": _cells(rows, "varicella_averted")}
    if series.has_shingles(result):
        columns |= {
            "Shingles averted": _cells(rows, "zoster_averted"),
            "Peak rise in shingles (%)": _peak_rise(rows),
            "Years of rise": rows["zoster_rise_years"],
        }
    return _table(columns)


def severe_cases(result: Result) -> pd.DataFrame:
    rows = result.tables["scenarios"]
    labels = {"hospital_days": "Days in hospital"} | {
        name: label for name, label in _BURDEN.items() if "_" in name
    }
    if "zoster_deaths" not in rows:
        labels["deaths"] = "Deaths"
    totals = rows.filter(list(labels))
    averted = totals.iloc[0] - totals
    return _table(
        {"Scenario": _names(result, rows)} | {labels[name]: averted[name].map(_count) for name in averted}
    )


def _count(value: float) -> str:
    """People are whole, unless there are so few that a tenth of one matters."""
    return digits(round(value, 1 if abs(value) < 10 else 0))


def older_ages(result: Result) -> pd.DataFrame:
    rows = result.tables["scenarios"]
    changes = (100 * (rows.filter(regex="^final_.*_ratio$") - 1)).round(1)
    return _table(
        {
            "Scenario": _names(result, rows),
            "Mean age at chickenpox": _cells(rows, "final_age_at_infection"),
            "Change in adult cases (%)": _cells(changes, "final_adult_varicella_ratio"),
            "Change in chickenpox deaths (%)": _cells(changes, "final_varicella_deaths_ratio"),
        }
    )


def burden_by_age(result: Result) -> pd.DataFrame:
    """The comparator's totals, and then each highlighted programme's change from them."""
    table, names = result.tables["burden_by_age"], result.tables["scenarios"]["scenario"]
    rows, ages = [], list(dict.fromkeys(table["ages"]))
    for row in (0, *(row for row in highlighted(result) if names[row] != BASELINE)):
        heading = f"{names[row]}: {'change from the comparator' if row else 'totals of the comparator'}"
        own = table[table["scenario"] == names[row]]
        values = dict(
            zip(zip(own["outcome"], own["ages"], strict=True), own["change" if row else "total"], strict=True)
        )
        for outcome, label in _BURDEN.items():
            if "zoster" in outcome and not series.has_shingles(result):
                continue
            cells = [_count(values[outcome, band]) for band in ages]
            rows.append(
                [
                    heading,
                    label,
                    *(f"+{cell}" if row and cell != "0" and cell[:1] != "-" else cell for cell in cells),
                ]
            )
    return pd.DataFrame(rows, columns=["", "Ages", *ages])


def economics(result: Result) -> pd.DataFrame:
    rows, currency = _ranked(result), _currency(result)
    return _table(
        {
            "Scenario": _names(result, rows),
            "QALYs gained": _cells(rows, "qalys_gained"),
            f"Extra cost ({currency}, millions)": _cells(rows, "extra_cost", _MILLION),
            f"Net benefit ({currency}, millions)": _cells(rows, "net_benefit", _MILLION),
            f"Cost of a QALY ({currency})": _per_qaly(rows),
            f"ICER ({currency} a QALY)": _cells(rows, "icer"),
            "Standing": rows["dominance"].astype(str),
            "Chance of being best (%)": _cells(rows, "probability_best", 0.01),
        }
    )


def prices(result: Result) -> pd.DataFrame:
    rows, currency = _ranked(result).drop(0), _currency(result)
    rows = rows[rows["scenario"] != BASELINE]
    return _table(
        {
            "Scenario": _names(result, rows),
            "Price of": rows["threshold_of"]
            .map(lambda name: priced(name) if isinstance(name, str) and name else "")
            .astype(str),
            f"Threshold price ({currency})": _cells(rows, "threshold_price"),
            f"By the UK's rule ({currency})": _cells(rows, "threshold_price_uk_rule"),
            "Vaccinated for each case of chickenpox averted": _cells(rows, "needed_to_vaccinate_varicella"),
            "Vaccinated for each case of shingles averted": _cells(rows, "needed_to_vaccinate_zoster"),
        }
    )


def value_at_a_glance(result: Result) -> pd.DataFrame:
    """For the live page: the main columns of `economics` and `prices`."""
    value = economics(result).drop(
        columns=["Standing", f"ICER ({_currency(result)} a QALY)"], errors="ignore"
    )
    price = prices(result).filter(regex="^(Price of|Threshold)")
    return value.join(price).fillna("").head(MAX_TABLE_ROWS)


def horizons(result: Result) -> pd.DataFrame:
    """A row for each highlighted programme, and a last one for the best of all the scenarios."""
    table = result.tables["horizons"]
    names = result.tables["scenarios"]["scenario"][highlighted(result)]
    columns = {"Scenario": [*names, "Best value"]}
    for horizon, rows in table.groupby("horizon"):
        rows = rows.set_index(rows["scenario"].astype(str))
        shown = rows.loc[names]
        columns[f"{horizon} years"] = [
            *(
                _cells(shown[["net_benefit"]], "net_benefit", _MILLION)
                + "\n"
                + _per_qaly(shown).map(lambda cell: f"({cell})" if cell[:1].isdigit() else cell)
            ),
            "\n".join(wrap(rows["net_benefit"].idxmax(), 18)),
        ]
    return pd.DataFrame(columns)


def theories(result: Result) -> pd.DataFrame:
    """Each highlighted programme under each theory and under their mixture."""
    scenarios, currency = result.tables["scenarios"], _currency(result)
    best = result.summary["best_by_theory"] | {"mixture": result.summary["best"]}
    names = list(dict.fromkeys([*scenarios["scenario"][highlighted(result)], *best.values()]))
    both = pd.concat([result.tables["theories"], scenarios.assign(theory="mixture")], ignore_index=True)
    rows = pd.concat([both[both["scenario"] == name] for name in names])
    return _table(
        {
            "Scenario": rows["scenario"].astype(str).mask(rows["scenario"].duplicated(), ""),
            "Theory": rows["theory"].astype(str),
            "Peak rise in shingles (%)": _peak_rise(rows),
            "Shingles averted": _cells(rows, "zoster_averted"),
            f"Net benefit ({currency}, millions)": _cells(rows, "net_benefit", _MILLION),
            "Best value": (rows["theory"].astype(str).map(best) == rows["scenario"]).map(
                {True: "yes", False: ""}
            ),
        }
    )


def information(result: Result) -> pd.DataFrame:
    rows, total = result.tables["information"], result.summary["evpi"]
    rows = rows[rows["evppi"] >= 0.005 * total]
    return _table(
        {
            "Input": rows["input"].astype(str) + np.where(rows["kind"] == "group", " (together)", ""),
            f"Worth of knowing it ({_currency(result)}, millions)": _cells(rows, "evppi", _MILLION),
            "Share of the whole": (rows["evppi"] / total).map(percent),
        }
    )


def risk_groups(result: Result) -> pd.DataFrame:
    table, names = result.tables["by_risk_group"], result.tables["scenarios"]["scenario"]
    totals = table[table["outcome"] == "zoster"].pivot_table(
        "value", "scenario", "group", "sum", observed=True
    )
    totals = totals.loc[names].reset_index(drop=True)
    columns = {f"Shingles: {group}": totals[group].map(digits) for group in totals}
    return pd.DataFrame({"Scenario": _names(result, result.tables["scenarios"]), **columns})
