"""The page's controls. Each draws itself, and checks what the browser sends for it."""

from collections.abc import Mapping
from dataclasses import dataclass

from htmltools import Tag, TagAttrValue, tags

from vzvjax.core.errors import InputError, check_number

Value = float | str | bool
Values = Mapping[str, Value]

_LONGEST_NAME = 60


@dataclass(frozen=True)
class Control:
    """`label` names it in messages and to a screen reader."""

    key: str
    label: str
    initial: Value

    def read(self, sent: object) -> Value:
        raise NotImplementedError

    def field(self) -> Tag:
        raise NotImplementedError

    def attributes(self) -> dict[str, TagAttrValue]:
        return {
            "id": self.key,
            "name": self.key,
            "aria-label": self.label,
            "aria-describedby": f"{self.key}-problem",
        }

    def problem(self) -> Tag:
        return tags.div(id=f"{self.key}-problem", class_="problem", role="alert")


@dataclass(frozen=True)
class NumberBox(Control):
    low: float = 0
    high: float = 1e12
    step: float = 1

    def read(self, sent: object) -> float:
        try:
            number = float(str(sent))
        except ValueError:
            raise InputError(f"{self.label} must be a number.") from None
        return check_number(self.label, number, self.low, self.high)

    def limits(self) -> dict[str, TagAttrValue]:
        numbers = {"value": self.initial, "min": self.low, "max": self.high, "step": self.step}
        return {name: f"{number:.12g}" for name, number in numbers.items()}

    def field(self) -> Tag:
        return tags.input(self.attributes(), self.limits(), type="number")


@dataclass(frozen=True)
class PercentSlider(NumberBox):
    high: float = 100

    def field(self) -> Tag:
        # A browser rounds a slider to its step, which would change a study's 92.5% unseen.
        limits = self.limits()
        if not float(self.initial).is_integer():
            limits["step"] = "any"
        slider = tags.input(self.attributes(), limits, type="range")
        return tags.div(slider, tags.output(f"{self.initial:.3g}%", aria_hidden="true"), class_="slider")


@dataclass(frozen=True)
class Menu(Control):
    options: tuple[tuple[str, str], ...] = ()  # (what is sent, what is shown)

    def read(self, sent: object) -> str:
        if not isinstance(sent, str) or sent not in dict(self.options):
            raise InputError(f"{self.label} must be one of those in the list.")
        return sent

    def field(self) -> Tag:
        options = (tags.option(shown, value=key, selected=key == self.initial) for key, shown in self.options)
        return tags.select(self.attributes(), *options)


@dataclass(frozen=True)
class TickBox(Control):
    def read(self, sent: object) -> bool:
        return sent is not None  # a form leaves out a box that is not ticked

    def field(self) -> Tag:
        return tags.input(self.attributes(), type="checkbox", checked=bool(self.initial))


@dataclass(frozen=True)
class NameBox(Control):
    def read(self, sent: object) -> str:
        if sent == self.initial:
            return str(sent)
        if not isinstance(sent, str) or not 0 < len(sent.strip()) <= _LONGEST_NAME or not sent.isprintable():
            raise InputError(f"{self.label} must have from 1 to {_LONGEST_NAME} characters, on one line.")
        return sent.strip()

    def field(self) -> Tag:
        return tags.input(self.attributes(), type="text", value=str(self.initial))


class ControlError(InputError):
    """Messages by the key of the control that each belongs beside."""

    def __init__(self, messages: Mapping[str, str]) -> None:
        super().__init__(" ".join(messages.values()))
        self.messages = dict(messages)


def read_all(controls: Mapping[str, Control], sent: Mapping[str, object]) -> dict[str, Value]:
    """The value of each control. Whatever else the browser sends is never looked at."""
    values, messages = {}, {}
    for key, control in controls.items():
        try:
            values[key] = control.read(sent.get(key))
        except InputError as error:
            messages[key] = str(error)
    if messages:
        raise ControlError(messages)
    return values
