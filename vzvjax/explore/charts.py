"""A result's arrays as Plotly figures, which the browser draws and shows values for on hover."""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.result import Result
from vzvjax.report.projection import series
from vzvjax.report.style import GREY
from vzvjax.report.wording import money

Json = dict[str, Any]

_DASHES = ("solid", "dash", "dashdot", "dot")
_AXIS = {"gridcolor": "#e6e6e6", "zerolinecolor": "#999999", "fixedrange": True, "automargin": True}
_LAYOUT = {
    "margin": {"l": 10, "r": 10, "t": 34, "b": 10},
    "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
    "hoverlabel": {"namelength": -1},
}
_MOST_DRAWS = 100
_MOST_MAPS = 4
# The change, in percent, that has the darkest colour. It is fixed, so that colours compare as controls move.
_FULL_COLOUR = {"Chickenpox": 100, "Shingles": 50}


def charts(result: Result, colours: Mapping[str, str]) -> dict[str, Json]:
    """By the id of each one's place. `colours` is by scenario; the comparator is black."""
    names = list(result.tables["scenarios"]["scenario"])
    looks = [(_inert(name), colours.get(name, GREY) if row else "#000000") for row, name in enumerate(names)]
    return {"curves": _curves(result, looks), "ages": _ages(result, looks), "plane": _plane(result, looks)}


def _inert(text: str) -> str:
    """Plotly reads tags, links among them, and `%{...}` in its text."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def _numbers(values: ArrayLike) -> Any:
    """JSON has no NaN."""
    numbers = np.asarray(values, float)
    cells = numbers.round(5).astype(object)
    cells[~np.isfinite(numbers)] = None
    return cells.tolist()


def _title(text: str, axis: int | str) -> Json:
    place = {"xref": f"x{axis} domain", "yref": f"y{axis} domain", "x": 0, "y": 1}
    return {"text": text, "showarrow": False, "xanchor": "left", "yanchor": "bottom", **place}


def _curves(result: Result, looks: list[tuple[str, str]]) -> Json:
    years, traces = result.data["year"].values.tolist(), list[Json]()
    layout: Json = {**_LAYOUT, "hovermode": "x unified", "annotations": []}
    panels = (
        ("", "varicella", "<b>Chickenpox</b>", (0, 0.47)),
        ("2", "zoster", "<b>Shingles</b>", (0.53, 1)),
    )
    for axis, outcome, title, domain in panels:
        value, lower, upper = series.per_thousand(result, outcome)
        on = {"xaxis": f"x{axis}", "yaxis": f"y{axis}", "mode": "lines"}
        for row, (name, colour) in enumerate(looks):
            line = {"color": colour, "width": 2.5 if row else 1.5, "dash": _DASHES[max(row - 1, 0) % 4]}
            trace = {"x": years, "y": _numbers(value[row]), "name": name, "line": line, "legendgroup": row}
            trace |= {"showlegend": not axis, "hovertemplate": "%{y:.3~r}", "meta": outcome, **on}
            if np.isfinite(lower[row]).all():
                outline = {"x": years + years[::-1], "y": _numbers(np.append(lower[row], upper[row, ::-1]))}
                fill = {"fill": "toself", "fillcolor": colour, "opacity": 0.16, "line": {"width": 0}}
                traces.append(
                    outline | fill | on | {"hoverinfo": "skip", "showlegend": False, "legendgroup": row}
                )
                trace["customdata"] = _numbers(np.column_stack([lower[row], upper[row]]))
                trace["hovertemplate"] = "%{y:.3~r} (%{customdata[0]:.3~r} to %{customdata[1]:.3~r})"
            traces.append(trace)
        if outcome == "varicella" and (milder := series.per_thousand(result, "breakthrough")[0]).any():
            title += " (thin: in the vaccinated)"
            for row in np.flatnonzero(milder.any(axis=1)).tolist():
                name, colour = looks[row]
                thin: Json = {"name": f"{name}, in the vaccinated", "line": {"color": colour, "width": 1}}
                thin |= {"showlegend": False, "legendgroup": row, "hovertemplate": "%{y:.3~r}"}
                traces.append({"x": years, "y": _numbers(milder[row]), **thin, **on})
        label = {"title": {"text": "Yearly cases per 1,000"}} if not axis else {}
        start = "normal" if axis else "tozero"  # a rise of a tenth in shingles matters, and must be seen
        layout[f"xaxis{axis}"] = {
            **_AXIS,
            "domain": domain,
            "anchor": f"y{axis}",
            "title": {"text": "Year", "standoff": 4},
        }
        layout[f"yaxis{axis}"] = {**_AXIS, "anchor": f"x{axis}", "rangemode": start, **label}
        layout["annotations"].append(_title(title, axis))
    return {"data": traces, "layout": layout}


def _ages(result: Result, looks: list[tuple[str, str]]) -> Json:
    shown = range(1, min(len(looks), 1 + _MOST_MAPS))
    traces: list[Json] = []
    layout: Json = {**_LAYOUT, "annotations": []}
    for line, (disease, change) in enumerate(series.change_by_age_and_year(result).items()):
        heights = ((0.56, 1), (0, 0.44))[line]
        colours = "coloraxis2" if line else "coloraxis"
        bar = {"y": sum(heights) / 2, "len": 0.48, "thickness": 12, "ticksuffix": "%", "tickformat": "+~r"}
        scale = [[0, "#2166ac"], [0.5, "#f7f7f7"], [1, "#b2182b"]]
        layout[colours] = {
            "cmin": -_FULL_COLOUR[disease],
            "cmax": _FULL_COLOUR[disease],
            "colorscale": scale,
            "colorbar": bar,
        }
        for row in shown:
            axis = len(traces) + 1 if traces else ""
            traces.append(
                {
                    "type": "heatmap",
                    "x": result.data["year"].values.tolist(),
                    "y": (series.AGE_STARTS + 2.5).tolist(),
                    "z": _numbers(change[row].T.round(1)),
                    "hovertemplate": "%{x}, around age %{y:.0f}: %{z:+.0f}%<extra></extra>",
                    **{"xaxis": f"x{axis}", "yaxis": f"y{axis}", "coloraxis": colours},
                }
            )
            widths = (row - 1) / len(shown), (row - 0.06) / len(shown)
            ages = {"title": {"text": f"{disease}, by age"}} if row == 1 else {"showticklabels": False}
            layout[f"xaxis{axis}"] = {**_AXIS, "domain": widths, "anchor": f"y{axis}"}
            layout[f"yaxis{axis}"] = {**_AXIS, "domain": heights, "anchor": f"x{axis}", **ages}
            if not line:
                layout["annotations"].append(_title(f"<b>{looks[row][0]}</b>", axis))
    return {"data": traces, "layout": layout}


def _plane(result: Result, looks: list[tuple[str, str]]) -> Json:
    scenarios, economics = result.tables["scenarios"], result.settings["economics"]
    currency, traces = economics["currency"], list[Json]()
    by_run = result.data["headlines"].isel(run=slice(_MOST_DRAWS))
    qalys, cost = (by_run.sel(headline=name).values for name in ("qalys_gained", "extra_cost"))
    for row, (name, colour) in enumerate(looks):
        mean, points = scenarios.iloc[row], {"mode": "markers", "legendgroup": row}
        if row and qalys.shape[1] > 1:
            cloud = {"x": _numbers(qalys[row]), "y": _numbers(cost[row] / 1e6), "hoverinfo": "skip"}
            marker = {"color": colour, "size": 5, "opacity": 0.3}
            traces.append(cloud | points | {"marker": marker, "showlegend": False})
        price = mean.get("threshold_price", np.nan)
        note = _inert(f"threshold price {money(price, currency)}") if np.isfinite(price) else ""
        traces.append(
            points
            | {"x": [float(mean["qalys_gained"])], "y": [float(mean["extra_cost"]) / 1e6], "name": name}
            | {
                "marker": {
                    "color": colour,
                    "size": 14,
                    "symbol": row,
                    "line": {"color": "white", "width": 1.5},
                }
            }
            | {"mode": "markers+text", "text": [note], "textposition": "top center", "cliponaxis": False}
            | {"hovertemplate": "%{x:,.3~r} QALYs for %{y:,.3~r} million<br>%{text}"}
        )
    ends = np.array([min(qalys.min(), 0), max(qalys.max(), 0)]) * 1.15
    worth = {
        "x": _numbers(ends),
        "y": _numbers(ends * economics["willingness_to_pay"] / 1e6),
        "mode": "lines",
    }
    name = _inert(f"{money(economics['willingness_to_pay'], currency)} a QALY")
    traces.append(worth | {"name": name, "line": {"color": GREY, "dash": "dot"}, "hoverinfo": "skip"})
    axes = {
        "xaxis": {**_AXIS, "title": {"text": "QALYs gained (discounted)"}, "tickformat": ",~r"},
        "yaxis": {
            **_AXIS,
            "title": {"text": _inert(f"Extra cost ({currency}, millions)")},
            "tickformat": ",~r",
        },
    }
    return {"data": traces, "layout": _LAYOUT | axes}
