"""Options that are declared once, as a dataclass's fields, and taken by several functions and commands."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast, get_args

Function = TypeVar("Function", bound=Callable[..., Any])
Declaration = TypeVar("Declaration")


class Help(NamedTuple):
    """What docstrings and commands say of a field. It goes in its type: `Annotated[int, Help(...)]`."""

    meaning: str
    metavar: str | None = None
    repeatable: bool = False


class Option(NamedTuple):
    name: str
    kind: object
    help: Help
    default: object

    def keyword(self, annotation: object) -> inspect.Parameter:
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(self.name, kind, default=self.default, annotation=annotation)


def declared(declarations: Collection[type], without: Collection[str] = ()) -> list[Option]:
    return [
        Option(each.name, get_args(each.type)[0], get_args(each.type)[1], each.default)
        for declaration in declarations
        for each in fields(declaration)
        if each.name not in without
    ]


def chosen(declaration: type[Declaration], options: Mapping[str, Any]) -> Declaration:
    """One declaration's share of the `options` that a function was given."""
    names = {each.name for each in declared([declaration])}
    return declaration(**{name: value for name, value in options.items() if name in names})


def with_keywords(function: Function, keywords: Collection[inspect.Parameter]) -> Function:
    """`function`, whose `**options` are these `keywords` and no others."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    named = {parameter.name for parameter in own}
    signature = signature.replace(parameters=[*own, *(each for each in keywords if each.name not in named)])

    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        signature.bind(*arguments, **options)
        return function(*arguments, **options)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return cast(Function, checked)


def takes(*declarations: type, without: Collection[str] = ()) -> Callable[[Function], Function]:
    """Show the declared options in a function's signature, and after the `Args` that end its docstring."""

    def decorate(function: Function) -> Function:
        options = declared(declarations, {*without, *inspect.signature(function).parameters})
        lines = (f"    {each.name}: {each.help.meaning}" for each in options)
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", *lines])
        return with_keywords(function, [each.keyword(each.kind) for each in options])

    return decorate
