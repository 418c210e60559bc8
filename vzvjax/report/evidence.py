"""What the reports of `fit`, `sample` and `compare` say of the evidence beside the zoster counts."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vzvjax.core.result import Result
from vzvjax.report.page import Section
from vzvjax.report.reactivation import NAMES
from vzvjax.report.style import COLOURS, GREY, line_style, panels
from vzvjax.report.wording import joined, percent, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def evidence_lead(result: Result) -> list[str]:
    """Which data drove each estimate, and whether the sources agree."""
    by_source: dict[str, list[str]] = {}
    for name, source in result.summary.get("driven_by", {}).items():
        if name not in result.summary.get("unidentified", ()):
            by_source.setdefault(source, []).append(NAMES[name])
    parts = [f"{joined(names)} comes mostly from the {source}" for source, names in by_source.items()]
    lead = [f"What is known of {', and of '.join(parts)}."] if parts else []
    if any(warning.startswith("The sources conflict") for warning in result.warnings):
        lead.append("The sources of data conflict: read the warnings before using these estimates.")
    return lead


def evidence_sections(result: Result) -> list[Section]:
    tables, sections = result.tables, []
    if "household" in tables:
        lines = "Lines are each theory's best fit." if _by_theory(result) is not None else _band_text(result)
        text = (
            "Shingles in adults after a case of chickenpox at home, over that without one. Points are the "
            f"study's ratios, with 95% intervals. {lines} The misfit (chi-squared) is "
            f"{result.summary['household_chi2']:.1f} on {len(tables['household'])} ratios; near the number "
            f"of ratios is a good fit. The study is {result.settings['household']}."
        )
        sections.append(Section("The household study", text, partial(_household_figure, result)))
    if "evidence" in tables:
        text = "Rates are cases per 1,000 a year."
        if factor := result.summary.get("childhood"):
            text += (
                f" To meet them, reactivation in childhood is {rounded(factor)} times the reference curve's."
            )
        sections.append(Section("Other evidence", text, table=_other_evidence(tables["evidence"])))
    if "drivers" in tables:
        how = (
            "its share of the posterior's precision"
            if result.kind == "sample"
            else "its share of the log-likelihood that is lost at the ends of the estimate's interval"
        )
        text = f"Each source's part in an estimate: roughly, {how}."
        sections.append(Section("Which data drove each estimate", text, table=_drivers(tables["drivers"])))
    return sections


def _band_text(result: Result) -> str:
    if result.kind == "sample":
        return "The line is the model, with its 95% posterior interval."
    source = "bootstrap interval" if "bootstrap" in result.summary else "range along the profiles"
    return f"The line is the model, with its 95% {source}."


def _by_theory(result: Result) -> pd.DataFrame | None:
    return result.tables.get("household_by_theory")


def _household_figure(result: Result) -> Figure:
    groups, theories = result.tables["household"].groupby("age", sort=False), _by_theory(result)
    columns = min(len(groups), 2)
    figure, all_axes = panels(-(-len(groups) // columns), columns, sharey=True)
    for axes in all_axes[len(groups) :]:
        axes.remove()
    for axes, (ages, rows), age in zip(all_axes, groups, result.settings["exposure_ages"], strict=False):
        start, end = rows.years_since.str.strip("[)").str.split(",", expand=True).astype(float).to_numpy().T
        if theories is None:
            _steps(axes, start, end, rows.value, color=COLOURS[0], label="Model")
            axes.bar(
                start,
                rows.upper - rows.lower,
                end - start,
                rows.lower,
                align="edge",
                color=COLOURS[0],
                alpha=0.18,
            )
        else:
            for number, (name, fitted) in enumerate(
                theories[theories.age == ages].groupby("immunity", sort=False)
            ):
                _steps(axes, start, end, fitted.value, label=name.capitalize(), **line_style(number))
        errors = [rows.ratio - rows.observed_lower, rows.observed_upper - rows.ratio]
        axes.errorbar(
            (start + end) / 2, rows.ratio, errors, fmt="o", color="black", markersize=4, label="Study"
        )
        axes.axhline(1, color=GREY, linewidth=0.8)
        axes.use_sticky_edges = False
        axes.set(title=f"Aged {ages}, exposed at {age}", xlabel="Years since exposure", xlim=(0, end.max()))
        axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    all_axes[0].set_ylabel("Shingles, exposed over unexposed")
    figure.legend(
        *all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def _steps(axes: Axes, start: np.ndarray, end: np.ndarray, values: pd.Series, **style: Any) -> None:
    axes.plot(np.column_stack([start, end]).ravel(), np.repeat(values.to_numpy(), 2), **style)


def _other_evidence(table: pd.DataFrame) -> pd.DataFrame:
    def spanned(value: float, lower: float, upper: float) -> str:
        return f"{rounded(value)} ({rounded(lower)} to {rounded(upper)})"

    return pd.DataFrame(
        {
            "Source": row.source.capitalize(),
            "Ages": row.age,
            "Observed": spanned(row.observed, row.observed_lower, row.observed_upper),
            "Model": spanned(row.value, row.lower, row.upper),
        }
        for row in table.itertuples()
    )


def _drivers(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"Estimate": NAMES[name].capitalize()}
        | {
            row.source.capitalize(): percent(round(row.share, 2)).replace(".0%", "%")
            for row in rows.itertuples()
        }
        for name, rows in table.groupby("parameter", sort=False)
    )
