"""The page: controls on the left, and the empty places on the right that explore.js fills."""

from collections.abc import Mapping

from htmltools import Tag, tags
from shiny import ui

from vzvjax.explore.controls import Control, TickBox
from vzvjax.explore.programmes import COLUMNS
from vzvjax.report.style import COLOURS

_GROUPS = (
    {"first_age": "Dose 1 at (months)", "first_coverage": "Coverage"},
    {"second_age": "Dose 2 at (months)", "second_coverage": "Coverage", "returning": "Of those with dose 1"},
    {"catch_up_age": "Catch-up from age", "catch_up_to": "Up to age", "catch_up_coverage": "Coverage"},
    {"zoster_vaccine": "Shingles vaccine", "zoster_age": "At age", "zoster_coverage": "Coverage"},
)


def layout(controls: Mapping[str, Control]) -> Tag:
    head = ui.head_content(
        tags.title("vzvjax explore"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="static/icon.svg"),
        tags.link(rel="stylesheet", href="static/explore.css"),
        tags.script(src="plotly/plotly.min.js", defer=True),
        tags.script(src="static/explore.js"),
    )
    body = tags.div(_form(controls), _results(), class_="page")
    return tags.html(tags.body(head, body), lang="en")


def _form(controls: Mapping[str, Control]) -> Tag:
    def fields(*keys: str) -> Tag:
        return tags.div(*(_labelled(controls[key]) for key in keys), class_="fields")

    others = [key for key in controls if key.startswith("other_")]
    return tags.form(
        tags.a("Skip to the results", href="#results", class_="skip"),
        tags.h1("Try a vaccination programme"),
        fields("country", "comparator", "years"),
        _programmes(controls),
        [tags.h2("The study's other scenarios"), fields(*others)] if others else None,
        tags.h2("Boosting of adults by chickenpox"),
        fields("theory", "boosting", "boosting_as_given"),
        tags.h2("Value for money"),
        fields("willingness_to_pay", "discount_rate", "health_discount_rate"),
        fields(*(key for key in controls if key.startswith("price_")), "runs"),
        id="controls",
        novalidate=True,
        autocomplete="off",
    )


def _labelled(control: Control) -> Tag:
    label = tags.label(control.label, for_=control.key)
    if isinstance(control, TickBox):
        return tags.div(control.field(), label, control.problem(), class_="tick")
    return tags.div(label, control.field(), control.problem())


def _programmes(controls: Mapping[str, Control]) -> Tag:
    def row(key: str, label: str, *, opens_group: bool = False) -> Tag:
        cells = [
            tags.td(
                controls[f"{column}_{key}"].field(),
                f" {column.upper()}" if key == "shown" else None,
                controls[f"{column}_{key}"].problem(),
                class_=column,
                style=f"--colour: {colour}",
            )
            for column, colour in zip(COLUMNS, COLOURS, strict=False)
        ]
        return tags.tr(tags.th(label, scope="row"), *cells, class_="group" if opens_group else None)

    doses = [
        row(key, label, opens_group=not place)
        for group in _GROUPS
        for place, (key, label) in enumerate(group.items())
    ]
    return tags.table(row("shown", "Programme"), row("name", "Name"), *doses, class_="programmes")


def _results() -> Tag:
    def chart(name: str, description: str) -> Tag:
        return tags.div(id=name, role="img", aria_label=description)

    return tags.main(
        tags.header(
            tags.div("Starting…", id="status", role="status"),
            ui.download_button("study", "Study file"),
            ui.download_button("report", "Report"),
            ui.download_button("workbook", "Workbook"),
        ),
        chart("curves", "Chickenpox and shingles over time. The sentences below describe them."),
        tags.div(id="opening"),
        tags.div(
            tags.h2("Keep in mind"),
            tags.ul(id="warnings"),
            tags.details(tags.summary(id="lesser-count"), tags.ul(id="lesser-warnings"), id="lesser"),
            id="keep-in-mind",
            hidden=True,
        ),
        tags.h2("Who gains and who loses"),
        tags.p("Cases against the comparator, by age and year. Blue is fewer, and red more.", class_="note"),
        chart("ages", "The change in chickenpox and in shingles, by age and year, for each programme."),
        tags.h2("Cost-effectiveness"),
        tags.p(
            "Points below the dotted line are worth their cost. The threshold price is the highest price "
            "of one dose at which a programme is worth it.",
            class_="note",
        ),
        chart("plane", "Extra cost against QALYs gained. The table below has the figures."),
        tags.table(tags.thead(tags.tr(id="value-head")), tags.tbody(id="value-rows"), class_="value"),
        id="results",
        tabindex="0",
    )
