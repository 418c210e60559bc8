"""The public API and the commands as plain data, and what a later version breaks of an earlier one."""

import dataclasses
import dis
import importlib
import inspect
from collections.abc import Mapping

import typer

MODELS = ("agents", "foi", "reactivation", "seasonal", "transmission", "zoster_vaccines")


def describe():
    """Each public name, attribute and command, with its arguments."""
    from vzvjax.cli import app

    surface = dict(describe_command("$ vzvjax", typer.main.get_command(app)))
    for module in map(importlib.import_module, ("vzvjax", *(f"vzvjax.models.{name}" for name in MODELS))):
        for name in module.__all__:
            surface.update(describe_value(f"{module.__name__}.{name}", getattr(module, name)))
    return surface


def describe_value(name, value):
    if inspect.isclass(value):
        yield name, {} if issubclass(value, Exception) else _arguments(value)
        for member in _members(value):
            method = getattr(value, member, None)
            yield f"{name}.{member}", _arguments(method) if inspect.isroutine(method) else {}
        for base in value.__mro__[1:-1]:
            if base.__module__ == "builtins":
                yield f"{name} is a {base.__name__}", {}
    elif isinstance(value, Mapping):
        yield from ((f"{name}[{key!r}]", {}) for key in value)
    else:
        yield name, _arguments(value) if callable(value) else {}


def describe_command(name, command):
    arguments, position = {}, 0
    for each in command.params:
        default = "required" if each.required else repr(each.default)
        if each.param_type_name == "argument":
            arguments[f"argument {position}"] = {"kind": f"{each.nargs} values", "default": default}
            position += 1
        else:
            kind = "flag" if each.is_flag else "repeatable" if each.multiple else "one value"
            for flag in (*each.opts, *each.secondary_opts):
                arguments[flag] = {"kind": kind, "default": default}
    yield name, arguments
    for word, inner in getattr(command, "commands", {}).items():
        yield from describe_command(f"{name} {word}", inner)


def broken(released, current):
    """A sentence for each promise that `current` does not keep. Optional additions break none."""
    found = []
    for name, arguments in released.items():
        if name not in current:
            found.append(f"{name} is gone")
            continue
        for argument, was in arguments.items():
            now = current[name].get(argument)
            # Every call that gave a required argument still works once it has a default.
            is_relaxed = now and was == now | {"default": "required"}
            if now != was and not is_relaxed:
                found.append(f"{name}: {argument} was {was}, and is {now or 'gone'}")
        for argument, now in current[name].items():
            if argument not in arguments and now["default"] == "required":
                found.append(f"{name}: the new {argument} has no default")
    return found


def _members(cls):
    names = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    for base in cls.__mro__:
        if base.__module__.partition(".")[0] == cls.__module__.partition(".")[0]:
            names |= set(vars(base))
    if inspect.isfunction(cls.__init__):
        names |= {step.argval for step in dis.get_instructions(cls.__init__) if step.opname == "STORE_ATTR"}
    return sorted(name for name in names if not name.startswith("_"))


def _arguments(function):
    arguments = {}
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name.startswith("_"):
            continue
        kind, default = (
            each.kind.description,
            "required" if each.default is each.empty else repr(each.default),
        )
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            arguments["*" if each.kind is each.VAR_POSITIONAL else "**"] = {"kind": kind, "default": "empty"}
        else:
            place = "" if each.kind is each.KEYWORD_ONLY else f" at {position}"
            arguments[each.name] = {"kind": kind + place, "default": default}
    return arguments
