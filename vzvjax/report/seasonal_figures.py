"""The figures of a seasonal fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter, MonthLocator

from vzvjax.core.result import Result
from vzvjax.report.style import COLOURS, GREY, line_style, line_with_band, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DISEASES = {"varicella": "chickenpox", "zoster": "shingles"}

_CURVES = {"transmission": "Transmission of chickenpox", "kappa": "Reactivation as shingles"}
_TRACED = ("log_likelihood", "susceptible", "alpha", "omega", "noise", "overdispersion")
_YEARS_BEFORE_FORECAST = 3
_TRACE_DEPTH = 60


def day_of_year(day: int) -> pd.Timestamp:
    return pd.Timestamp("2001-01-01") + pd.Timedelta(days=int(day) - 1)


def fit(result: Result) -> Figure:
    figure, all_axes = panels(len(result.settings["series"]))
    for axes, series in zip(all_axes, result.settings["series"], strict=True):
        rows = _rows(result, "fitted", series)
        line_with_band(
            axes, rows["date"], rows["value"], rows["lower"], rows["upper"], label="Model", linewidth=1
        )
        _finish(axes, rows, result, series)
    return figure


def forecast(result: Result) -> Figure:
    figure, all_axes = panels(len(result.settings["series"]))
    for axes, series in zip(all_axes, result.settings["series"], strict=True):
        before, rows = (_rows(result, table, series) for table in ("fitted", "forecast"))
        before = before[before["date"] > before["date"].max() - pd.DateOffset(years=_YEARS_BEFORE_FORECAST)]
        line_with_band(axes, rows["date"], rows["value"], rows["lower"], rows["upper"], label="Forecast")
        axes.plot(
            rows["date"], rows["seasonal_average"], label="Seasonal average", linewidth=1, **line_style(1)
        )
        axes.axvline(before["date"].max(), color=GREY, linestyle=":")
        _finish(axes, pd.concat([before, rows]), result, series)
    return figure


def _rows(result: Result, table: str, series: str) -> pd.DataFrame:
    rows = result.tables[table]
    return rows[rows["series"] == series].assign(date=lambda chosen: pd.to_datetime(chosen["date"]))


def _finish(axes: Axes, rows: pd.DataFrame, result: Result, series: str) -> None:
    size = 3 if len(rows) < 250 else 1.5
    axes.plot(rows["date"], rows["observed"], "o", color=COLOURS[-1], markersize=size, label="Reported")
    locator = AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    axes.set(xlabel="Date", ylabel=f"{DISEASES[series].capitalize()} (cases a {result.settings['period']})")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))


def seasons(result: Result) -> Figure:
    figure, (axes,) = panels()
    table = result.tables["seasons"]
    days = [day_of_year(day) for day in table["day"]]
    for index, name in enumerate(name for name in _CURVES if name in table):
        axes.plot(days, table[name] / table[name].mean(), label=_CURVES[name], **line_style(index))
    axes.xaxis.set(major_locator=MonthLocator(), major_formatter=DateFormatter("%b"))
    axes.set(xlabel="Time of year", ylabel="Rate (yearly mean = 1)", xlim=(days[0], days[-1]))
    axes.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return figure


def traces(result: Result) -> Figure:
    table = result.tables["traces"]
    names = [name for name in _TRACED if name in table]
    figure, all_axes = _grid(len(names))
    for axes, name in zip(all_axes, names, strict=True):
        for (number, climb), rows in table.groupby(["round", "climb"]):
            style = (
                {"color": "black"} if number else line_style(climb - 1) | {"color": COLOURS[(climb - 1) % 6]}
            )
            axes.plot(rows["iteration"], rows[name], linewidth=1, **style)
        axes.set(
            xlabel="Iteration",
            ylabel=name.replace("log_l", "Log-l"),
            yscale="log" if name == "omega" else "linear",
        )
    top = table["log_likelihood"].max()
    if all_axes[0].get_ylim()[0] < top - _TRACE_DEPTH:
        all_axes[0].set_ylim(top - _TRACE_DEPTH, top + 2)
    return figure


def profiles(result: Result) -> Figure:
    groups = result.tables["profiles"].groupby("parameter", sort=False)
    figure, all_axes = _grid(len(groups))
    for axes, (name, rows) in zip(all_axes, groups, strict=True):
        axes.plot(rows["value"], rows["log_likelihood"], "o", color=COLOURS[-1], markersize=3)
        axes.plot(rows["value"], rows["smoothed"], color=COLOURS[0])
        cutoff = result.summary["intervals"][name]["cutoff"]
        axes.axhline(rows["smoothed"].max() - cutoff, color=GREY, linestyle=":")
        is_wide = rows["value"].max() > 20 * rows["value"].min() > 0
        axes.set(xlabel=name, ylabel="Log-likelihood", xscale="log" if is_wide else "linear")
    return figure


def _grid(count: int) -> tuple[Figure, np.ndarray]:
    columns = min(count, 2)
    figure, axes = panels(-(-count // columns), columns, height=2.4 if count > 1 else 3.2)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]
