"""Sentences and figures that the reports of the reactivation model share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from vzvjax.core.ages import MIDPOINTS, N_AGES, band_label
from vzvjax.core.result import Result
from vzvjax.report.page import Section
from vzvjax.report.style import GREY, line_with_band, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

NAMES = {
    "waning": "waning",
    "endogenous": "endogenous boosting",
    "exogenous": "exogenous boosting",
    "reactivation": "reactivation",
    "protection": "protection",
}
# The unit of each that is not a rate a year.
SHARE_OF = {"exogenous": "share of exposures", "protection": "share of shingles prevented"}
CURVE_LABELS = {
    "reactivation": "Reactivation (a year)",
    "waned_fraction": "Share with waned immunity",
    "waning": "Waning (a year)",
    "endogenous_boosting": "Endogenous boosting (a year)",
}
AGE_LABEL = "Age (years)"
INCIDENCE_LABEL = "Zoster cases per 1,000 person-years"


def describe_data(result: Result) -> str:
    first, end = _span(result)
    counts = f"{float(result.data['zoster_cases'].sum()):,.0f} zoster cases at ages {band_label(first, end)}"
    others = {
        "household": "a household study",
        "with_children": "a ratio for adults with children",
        "zoster_rate": "a rate of zoster",
    }
    return join([counts, *(words for name, words in others.items() if name in result.settings)])


def theory_of(result: Result) -> str:
    return str(result.summary.get("immunity", "temporary"))


def at_risk_label(result: Result) -> str:
    is_temporary = result.settings.get("immunity", "temporary") == "temporary"
    return CURVE_LABELS["waned_fraction"] if is_temporary else "Share at risk, allowing for immunity"


def describe_model(result: Result) -> str:
    """Such as `constant waning, no endogenous boosting, ...`."""
    words = {"constant": "constant {}", "spline": "{} that varies with age", "none": "no {}"}
    forms = {
        label: result.settings[name] for name, label in NAMES.items() if result.settings.get(name) is not None
    }
    words_for_theory = [f"{theory_of(result)} immunity"] * ("immunity" in result.summary)
    parts = [words.get(form, f"{{}} held at {form}").format(label) for label, form in forms.items()]
    return join(words_for_theory + parts + ["recurrent zoster"] * bool(result.settings["recurrent"]))


def join(parts: list[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else "".join(parts)


def fit_section(result: Result) -> Section:
    def figure() -> Figure:
        drawing, (axes,) = panels(height=3.6)
        draw_observed(axes, result)
        _draw_curve(axes, result, "incidence", 1000, label="Model")
        shade_extrapolated(axes, result)
        axes.set(xlabel=AGE_LABEL, ylabel=INCIDENCE_LABEL, ylim=(0, None))
        axes.legend(frameon=False, loc="upper left")
        return drawing

    text = "Points are the data, with 95% Poisson intervals."
    if (ascertainment := result.settings.get("ascertainment", 1)) != 1:
        text += f" They are divided by the ascertainment, {ascertainment:g}."
    return Section("Data against fit", text + _band_text(result), figure)


def rates_section(result: Result) -> Section:
    rates = result.tables["rates"]
    has_other_splines = any(np.ptp(rates[name]) > 0 for name in ("waning", "endogenous_boosting"))
    shown = list(CURVE_LABELS) if has_other_splines else ["reactivation", "waned_fraction"]

    def figure() -> Figure:
        drawing, all_axes = panels(len(shown) // 2, 2)
        for axes, name in zip(all_axes, shown, strict=True):
            _draw_curve(axes, result, name)
            shade_extrapolated(axes, result)
            axes.set(
                xlabel=AGE_LABEL,
                ylabel=at_risk_label(result) if name == "waned_fraction" else CURVE_LABELS[name],
            )
            scale_rate_axis(axes, rates[name].to_numpy(), is_share=name == "waned_fraction")
        return drawing

    text = "Incidence is reactivation times the share that is at risk. Counts see only that product."
    return Section("Rates by age", text + _band_text(result), figure)


def scale_rate_axis(axes: Axes, rates: Any, *, is_share: bool = False) -> None:
    """Logarithmic where the curve spans a wide range, and not stretched by a band that runs away."""
    low, high = np.min(rates), np.max(rates)
    top = axes.dataLim.y1
    if not is_share and high > 20 * low and high > 1e-6:
        axes.set(yscale="log", ylim=(max(low, high / 1e5) / 3, 1.5 * min(top, 20 * high)))
        axes.yaxis.set_major_formatter("{x:g}")
    else:
        axes.set_ylim(0, 1.08 * min(top, 20 * high) or 1)


def draw_observed(axes: Axes, result: Result) -> None:
    lower, upper, cases, person_years = (
        result.data[f"zoster_{name}"].to_numpy() for name in ("lower", "upper", "cases", "person_years")
    )
    scale = 1000 / person_years / result.settings.get("ascertainment", 1)
    # The square root of a Poisson count has a standard deviation of one half.
    least, most = np.maximum(np.sqrt(cases) - 0.98, 0) ** 2, (np.sqrt(cases + 1) + 0.98) ** 2
    axes.errorbar(
        (lower + upper) / 2,
        cases * scale,
        yerr=[(cases - least) * scale, (most - cases) * scale],
        xerr=np.where(upper - lower > 1, (upper - lower) / 2, 0),
        fmt="o",
        color=GREY,
        markersize=2.5,
        elinewidth=0.6,
        label="Data",
        zorder=1,
    )
    # A handful of person-years would flatten everything else. Its interval still reaches into view.
    highest = np.max(np.maximum(least, result.data["zoster_expected"].to_numpy()) * scale)
    axes.dataLim.y1 = min(axes.dataLim.y1, 1.6 * float(highest))


def shade_extrapolated(axes: Axes, result: Result) -> None:
    first, end = _span(result)
    outside = [ages for ages in ((0, first), (end, N_AGES)) if ages[0] < ages[1]]
    for number, ages in enumerate(outside):
        axes.axvspan(
            *ages, color="#000000", alpha=0.06, linewidth=0, label=None if number else "Extrapolated"
        )
    axes.set_xlim(0, N_AGES)


def _span(result: Result) -> tuple[int, int]:
    return int(result.data["zoster_lower"].min()), int(result.data["zoster_upper"].max())


def _draw_curve(axes: Axes, result: Result, name: str, scale: float = 1, **style: Any) -> None:
    rates = result.tables["rates"]
    columns = [column for column in (name, f"{name}_lower", f"{name}_upper") if column in rates]
    line_with_band(axes, MIDPOINTS, *(scale * rates[column] for column in columns), **style)


def _band_text(result: Result) -> str:
    source = "posterior" if result.kind == "sample" else "bootstrap"
    text = f" Bands are 95% {source} intervals." if "incidence_lower" in result.tables["rates"] else ""
    return text + (" Grey ages have no data." if _span(result) != (0, N_AGES) else "")
