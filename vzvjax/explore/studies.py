"""From a study to the page's controls, and from their values back to a study file and its projection."""

import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from itertools import chain, cycle, product
from pathlib import Path
from typing import NamedTuple

import vzvjax as vz
from vzvjax.core.history import AS_NOW
from vzvjax.core.programme import BASELINE
from vzvjax.core.vaccines import VACCINES
from vzvjax.explore import documents
from vzvjax.explore.controls import (
    Control,
    ControlError,
    Menu,
    NumberBox,
    PercentSlider,
    TickBox,
    Values,
    read_all,
)
from vzvjax.explore.programmes import COLUMNS, EXAMPLES, Toml, column_controls, column_of, scenario_of
from vzvjax.io.inputs.countries import country_names
from vzvjax.io.inputs.study_economics import VaccineTable, vaccines_of
from vzvjax.models.immunity.theories import THEORIES
from vzvjax.report.style import COLOURS

_HORIZONS = (10, 20, 30, 50, 100)
_DRAWS = 100
_MOST_DRAWS = 2000
_MOST_OTHERS = 12
_AS_GIVEN = "as given"
_PRICE_LABELS = {
    "varicella_dose": "Chickenpox dose",
    "rzv_dose": "Shingrix dose",
    "zvl_dose": "Zostavax dose",
    "gp_visit": "GP visit",
    "hospital_day": "Day in hospital",
}


class Draft(NamedTuple):
    """A study file, and the colour of each of its scenarios on the page."""

    text: str
    colours: dict[str, str]


def project(
    draft: Draft, *, central: bool = False, between_chunks: Callable[[], None] = lambda: None
) -> vz.Result:
    """The very text that is downloaded is read and run, so `vzvjax project` on it cannot differ."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.toml"
        path.write_bytes(draft.text.encode())
        try:
            study = vz.read_study(path)
        except vz.InputError as error:
            raise vz.InputError(str(error).removeprefix(f"{path}: ")) from None
    execution = vz.Execution(progress=lambda *_: between_chunks())
    return study.project(execution=execution, **({"runs": 1} if central else {}))


class Workbench:
    """The controls for one study. What no control has changed stays exactly as the study has it."""

    def __init__(self, study: Path | None) -> None:
        self.base = documents.without_a_study() if study is None else documents.of_study(study)
        self.base.setdefault("parameters", {})
        self.zoster_vaccines = _zoster_vaccines(self.base)
        self.fits = _fits_by_theory(self.base)
        columns, self.others = self._sorted_scenarios()
        self.controls = {control.key: control for control in self._model_controls(columns)}
        # Only a run says which prices and rates are in force, after the study's and the defaults are joined.
        first = project(self._draft(self.initial), central=True)
        self.controls |= {
            control.key: control for control in self._money_controls(first.settings["economics"])
        }

    @property
    def initial(self) -> Values:
        return {key: control.initial for key, control in self.controls.items()}

    def draft(self, sent: Mapping[str, object]) -> Draft:
        return self._draft(read_all(self.controls, sent))

    def _sorted_scenarios(self) -> tuple[list[Values], dict[str, Toml]]:
        """Those that fill the columns, and the others, which can only be shown as they are."""
        columns, others = list[Values](), list[Toml]()
        comparator = self.base.get("comparator")
        for scenario in sorted(self.base["scenario"], key=lambda each: each["name"] != comparator):
            column = column_of(scenario, self.zoster_vaccines) if len(columns) < len(COLUMNS) else None
            if column:
                columns.append(column)
            else:
                others.append(scenario)
        if not self.base["scenario"]:
            columns = EXAMPLES
        return columns, {f"other_{number}": each for number, each in enumerate(others[:_MOST_OTHERS])}

    def _model_controls(self, columns: list[Values]) -> Iterator[Control]:
        base, names = self.base, dict[str, str]()
        population = base.get("population", {})
        country = population.get("country", "the study's")
        is_free = "country" in population and "ages" not in population and "history" not in base
        yield Menu(
            "country",
            "Country",
            country,
            tuple((each, each) for each in (country_names() if is_free else [country])),
        )
        for column, given in zip(COLUMNS, [*columns, {}, {}, {}], strict=False):
            yield from column_controls(column, given, self.zoster_vaccines)
            names[column] = str(given.get("name", f"Programme {column.upper()}"))
        for place, (key, scenario) in enumerate(self.others.items(), len(columns)):
            names[key] = scenario["name"]
            yield TickBox(
                key, scenario["name"], place <= len(COLUMNS) or names[key] == base.get("comparator")
            )
        names = {name: name for name in ([AS_NOW, BASELINE] if "history" in base else [BASELINE])} | names
        chosen = next(
            (key for key, name in names.items() if name == base.get("comparator")), next(iter(names))
        )
        yield Menu("comparator", "Comparator", chosen, tuple(names.items()))
        years = base.get("years", 100)
        horizons = tuple((str(each), f"{each} years") for each in sorted({*_HORIZONS, years}))
        yield Menu("years", "Horizon", str(years), horizons)
        yield self._theory_menu()
        strength = base["parameters"].get("exogenous")
        yield PercentSlider(
            "boosting", "Exposures that boost", 100 * strength if isinstance(strength, float | int) else 50
        )
        yield TickBox("boosting_as_given", "As in the study or preset", True)
        yield NumberBox(
            "runs", "Draws for the bands", base.get("runs", _DRAWS), 1, max(_MOST_DRAWS, base.get("runs", 0))
        )

    def _theory_menu(self) -> Menu:
        """A fit brings its own theory, so a study with fits offers only theirs."""
        parameters = self.base["parameters"]
        if self.fits:
            options = {_AS_GIVEN: "mixture of the fits"} | {name: name for name in self.fits}
        elif "reactivation" in parameters or "fit" in parameters:
            options = {_AS_GIVEN: "that of the fit"}
        else:
            options = {name: name for name in THEORIES}
        given = parameters.get("immunity")
        return Menu(
            "theory",
            "Theory",
            given if str(given) in options else next(iter(options)),
            tuple(options.items()),
        )

    def _money_controls(self, economics: Toml) -> Iterator[Control]:
        currency = economics["currency"]
        yield NumberBox(
            "willingness_to_pay", f"Worth of a QALY ({currency})", economics["willingness_to_pay"], step=1000
        )
        for key, what in (("discount_rate", "costs"), ("health_discount_rate", "QALYs")):
            yield NumberBox(key, f"Discount {what} (%)", round(100 * economics[key], 8), high=100, step=0.5)
        for name in dict.fromkeys([*_PRICE_LABELS, *(f"{each}_dose" for each in self.zoster_vaccines)]):
            if name in economics["prices"]:
                price = float(f"{economics['prices'][name]:.12g}")
                yield NumberBox(f"price_{name}", f"{_PRICE_LABELS.get(name, name)} ({currency})", price)

    def _draft(self, values: Values) -> Draft:
        document = deepcopy(self.base)
        changed = {key: value for key, value in values.items() if value != self.controls[key].initial}
        shown = self._shown_scenarios(values, changed)
        comparator = str(values["comparator"])
        if comparator not in (*shown, BASELINE, AS_NOW):
            raise ControlError({"comparator": "The comparator must be a programme that is shown."})
        if not float(values["runs"]).is_integer():
            raise ControlError({"runs": "The number of draws must be a whole number."})
        document |= {
            "scenario": list(shown.values()),
            "comparator": shown[comparator]["name"] if comparator in shown else comparator,
            "years": int(values["years"]),
            "runs": int(values["runs"]),
        }
        if "country" in changed:
            document["population"]["country"] = changed["country"]
        self._set_boosting(document, values, changed)
        _set_money(document, values, changed)
        colours = dict(zip([*COLUMNS, *self.others], chain(COLOURS[:3], cycle(COLOURS[3:6])), strict=False))
        return Draft(documents.as_text(document), {each["name"]: colours[key] for key, each in shown.items()})

    def _shown_scenarios(self, values: Values, changed: Values) -> dict[str, Toml]:
        others = {key: scenario for key, scenario in self.others.items() if values[key]}
        columns = {column: scenario_of(column, values) for column in COLUMNS if values[f"{column}_shown"]}
        taken = {BASELINE, AS_NOW} if "history" in self.base else {BASELINE}
        taken |= {scenario["name"] for scenario in others.values()}
        for column, scenario in columns.items():
            moved = {key for key in changed if key.startswith(f"{column}_")} - {f"{column}_shown"}
            if moved and f"{column}_name" not in moved and self.controls[f"{column}_shown"].initial:
                scenario["name"] += " (adjusted)"  # a name such as "one dose at 90%" may have become untrue
            if scenario["name"] in taken:
                raise ControlError({f"{column}_name": "Another scenario has this name."})
            taken.add(scenario["name"])
        if not columns and not others:
            raise ControlError({"a_shown": "Show at least one programme."})
        return columns | others

    def _set_boosting(self, document: Toml, values: Values, changed: Values) -> None:
        parameters = document["parameters"]
        if "theory" in changed and self.fits:
            parameters["reactivation"] = self.fits[str(changed["theory"])]
            parameters.pop("weights", None)
        elif "theory" in changed:
            parameters["immunity"] = changed["theory"]
        if not values["boosting_as_given"]:
            # Shingles today is known, whatever the strength of boosting, so it is held where it is.
            parameters |= {"exogenous": round(float(values["boosting"]) / 100, 10), "hold_baseline": True}
            document.get("ranges", {}).pop("exogenous", None)

    def compile_the_rest(self, stop: threading.Event) -> None:
        """Run each theory and horizon once, nearest first, so that no control waits for the compiler."""
        initial = self.initial
        menus = {key: menu for key in ("years", "theory") if isinstance(menu := self.controls[key], Menu)}
        points = [
            dict(zip(menus, point, strict=True))
            for point in product(*(dict(menu.options) for menu in menus.values()))
        ]
        for point in sorted(points, key=lambda point: sum(initial[key] != point[key] for key in point)):
            if stop.is_set():
                return
            self.compile_for(point)

    def compile_for(self, choices: Values) -> None:
        """A short run that uses all the code that any slider needs, with these choices from the menus."""
        with suppress(vz.InputError, vz.NumericalError):  # the page reports it if this is ever chosen
            project(self._draft({**self.initial, **choices, "boosting_as_given": False, "runs": 2}))


def _set_money(document: Toml, values: Values, changed: Values) -> None:
    economics = document.setdefault("economics", {})
    if "willingness_to_pay" in changed:
        economics["willingness_to_pay"] = changed["willingness_to_pay"]
    rates = ("discount_rate", "health_discount_rate")
    if any(rate in changed for rate in rates):
        economics |= {rate: round(float(values[rate]) / 100, 10) for rate in rates}
    for key, price in changed.items():
        if (name := key.removeprefix("price_")) != key:
            economics.setdefault("prices", {})[name] = price
            document.get("ranges", {}).pop(name, None)  # a range would override the price


def _zoster_vaccines(document: Toml) -> list[str]:
    """Those with an efficacy of their own: the built-in ones, and the study's."""
    names = [name for name, vaccine in VACCINES.items() if vaccine.efficacy is not None]
    own = vaccines_of({name: VaccineTable(**keys) for name, keys in document.get("vaccines", {}).items()})
    return list(dict.fromkeys(names + [name for name, each in own.items() if each.efficacy is not None]))


def _fits_by_theory(document: Toml) -> dict[str, str]:
    """The folders of a study's several fits. Two of one theory are told apart by their place."""
    folders = document["parameters"].get("reactivation")
    if not isinstance(folders, list) or len(folders) < 2:
        return {}
    theories = [vz.load(folder).summary.get("immunity", "temporary") for folder in folders]
    return {
        theory if theories.count(theory) == 1 else f"{theory} (fit {number})": folder
        for number, (theory, folder) in enumerate(zip(theories, folders, strict=True), 1)
    }
