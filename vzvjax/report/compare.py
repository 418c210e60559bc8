"""The report of a comparison of variants."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from vzvjax.core.ages import MIDPOINTS
from vzvjax.core.result import Result
from vzvjax.report.evidence import evidence_sections
from vzvjax.report.page import Page, Section
from vzvjax.report.reactivation import (
    AGE_LABEL,
    INCIDENCE_LABEL,
    at_risk_label,
    describe_data,
    draw_observed,
    shade_extrapolated,
)
from vzvjax.report.style import line_style, panels
from vzvjax.report.wording import joined

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CONSTANT = {
    "1": "no rate constant",
    "2": "endogenous boosting constant",
    "3": "reactivation constant",
    "4": "waning constant",
    "5": "endogenous boosting and reactivation constant",
    "6": "waning and endogenous boosting constant",
    "6*": "waning constant, no endogenous boosting",
    "7": "waning and reactivation constant",
    "8": "every rate constant",
}
_DRAWN = 4
_PLAUSIBLE = 4.0


def build(result: Result) -> Page:
    models = _models(result)
    text = (
        "The models with the lowest AIC, each in its best form. Where they match the data alike but differ "
        "in who is at risk, they will differ in what vaccination does."
    )
    sections = [Section("The best variants", text, partial(_figure, result)), *evidence_sections(result)]
    if "theories" in result.tables:
        sections.insert(0, _theories_section(result.tables["theories"]))
    for _, table in models.groupby(["immunity", "recurrent", "exogenous", "intervals"], sort=False):
        heading = _conditions(table.iloc[0]).capitalize()
        sections.append(Section(heading, table=_table(table, result.tables["estimates"])))
    lead = _theories_lead(result) if models.immunity.nunique() > 1 else _lead(result)
    return Page("Which form of the model do the data support?", lead, sections)


def _models(result: Result) -> pd.DataFrame:
    models = result.tables["models"]
    return models if "immunity" in models else models.assign(immunity="temporary")


def _theories_lead(result: Result) -> list[str]:
    theories = result.tables["theories"]
    best, others = theories.iloc[0], theories.iloc[1:]
    behind = joined([f"{row.delta_aic:.1f} for {row.immunity}" for row in others.itertuples()])
    lead = [
        f"Fitted to {describe_data(result)}, {best.immunity} immunity has the lowest AIC. "
        f"It is higher by {behind}."
    ]
    is_close = theories.delta_aic <= _PLAUSIBLE
    if "elpd_loo" in theories:
        leader, *rest = theories.sort_values("delta_elpd").itertuples()
        gaps = [
            f"{row.immunity} by {row.delta_elpd:.1f} (standard error {row.delta_elpd_se:.1f})" for row in rest
        ]
        lead.append(f"In leave-one-out prediction, {leader.immunity} leads {joined(gaps)}.")
        is_close |= theories.delta_elpd <= (2 * theories.delta_elpd_se).clip(lower=_PLAUSIBLE)
    if is_close.sum() == 1:
        return [*lead, f"These data favour {best.immunity} immunity over the others that were tried."]
    return [
        *lead,
        f"The data do not settle the choice between {joined(list(theories.immunity[is_close]))}. "
        "Sample each, and give `project` them all.",
    ]


def _theories_section(theories: pd.DataFrame) -> Section:
    columns = {
        "log_likelihood": "Log-likelihood",
        "delta_aic": "AIC above best",
        "household_chi2": "Household chi-squared",
        "delta_elpd": "LOO below best",
        "delta_elpd_se": "Its standard error",
    }
    table = pd.DataFrame(
        {"Immunity": theories.immunity, "Variant": theories.variant, "df": theories.df}
        | {label: theories[name].map("{:,.1f}".format) for name, label in columns.items() if name in theories}
    )
    text = (
        f"Each theory in its best form. An AIC within {_PLAUSIBLE:g} of the best is no ground to reject one."
    )
    if "elpd_loo" in theories:
        text += (
            " LOO is how well its posterior predicts each row of data from the others. A gap under "
            f"{_PLAUSIBLE:g}, or under two standard errors, is no ground either."
        )
    return Section("Theories of immunity", text, table=table)


def _conditions(model: Any) -> str:
    boosting = "" if model["exogenous"] else ", no exogenous boosting"
    theory = model.get("immunity", "temporary")
    recurrent = ", recurrent zoster" if model["recurrent"] else ""
    return f"{theory} immunity, {model['intervals']} intervals{boosting}{recurrent}"


def _named(model: Any) -> str:
    return f"variant {model['variant']} ({_CONSTANT[model['variant']]}; {_conditions(model)})"


def _lead(result: Result) -> list[str]:
    models, by_aic, by_bic = (
        result.tables["models"],
        result.summary["best_by_aic"],
        result.summary["best_by_bic"],
    )
    verdict = "and also the lowest BIC" if by_aic == by_bic else f"and {_named(by_bic)} the lowest BIC"
    lead = [
        f"Of {len(models)} models fitted to {describe_data(result)}, {_named(by_aic)} has the lowest AIC, "
        f"{verdict}."
    ]
    close = models.delta_aic <= _PLAUSIBLE
    if close.sum() == 1:
        return [*lead, f"No other model comes within {_PLAUSIBLE:g} of its AIC."]
    boosting = result.tables["estimates"].exogenous_boosting[close]
    sentence = (
        f"The data do not settle the choice: {close.sum()} models are within {_PLAUSIBLE:g} of that AIC"
    )
    if boosting.max() - boosting.min() > 0.1:
        sentence += f", and their exogenous boosting runs from {boosting.min():.2f} to {boosting.max():.2f}"
    return [*lead, f"{sentence}. Project a programme under more than one of them before relying on it."]


def _table(models: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Variant": models.variant,
            "Form": models.variant.map(_CONSTANT),
            "Log-likelihood": models.log_likelihood.map("{:,.2f}".format),
            "df": models.df,
            "AIC above best": models.delta_aic.map("{:,.1f}".format),
            "BIC above best": models.delta_bic.map("{:,.1f}".format),
            "Exogenous boosting": estimates.exogenous_boosting[models.index].map("{:.2f}".format),
        }
    )


def _figure(result: Result) -> Figure:
    best = _models(result).sort_values("aic").drop_duplicates(["immunity", "variant"]).head(_DRAWN)
    figure, (incidence, waned) = panels(1, 2, height=3.8)
    draw_observed(incidence, result)
    for number, (row, model) in enumerate(best.iterrows()):
        style = line_style(number) | {
            "label": f"{model.immunity.capitalize()}, {model.variant}: AIC +{model.delta_aic:.1f}"
        }
        incidence.plot(MIDPOINTS, 1000 * result.data["incidence_by_model"][row], **style)
        waned.plot(MIDPOINTS, result.data["waned_fraction_by_model"][row], **style)
    for axes, label in ((incidence, INCIDENCE_LABEL), (waned, at_risk_label(result))):
        shade_extrapolated(axes, result)
        axes.set(xlabel=AGE_LABEL, ylabel=label, ylim=(0, None))
    figure.legend(*incidence.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure
