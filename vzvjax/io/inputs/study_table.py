"""What every table of a study file shares: strict keys, paths, and the wording of a fault."""

import json
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from vzvjax.core.errors import InputError, unknown
from vzvjax.core.paths import user_path


class StudyTable(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


def relative_to(folder: Path, name: str) -> Path:
    """A path that a study in `folder` names."""
    if min(name, default=" ") < " ":
        typed = json.dumps(name, ensure_ascii=False)
        raise InputError(
            f"The path {typed} holds a character that no path has. In double quotes a backslash begins an "
            'escape, such as \\t for a tab. Write the path with forward slashes, as in "out/foi".'
        )
    # A study written on Windows runs elsewhere too.
    return folder / user_path(name.replace("\\", "/"))


def explain(error: ValidationError, whole: type[StudyTable]) -> str:
    """The first fault, preferring an unknown key: a misspelt key also shows as a missing one."""
    fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    table: Any = whole
    place, keys = list[str](), list[str]()
    for step in fault["loc"]:
        fields = {field.alias or name: field for name, field in table.model_fields.items()} if table else {}
        if isinstance(step, int):
            place[-1] += f" {step + 1}"
        elif step in fields:
            place.append(step)
            annotation = fields[step].annotation
            nested = [each for each in (annotation, *get_args(annotation)) if _is_table(each)]
            table = nested[0] if nested else None
        keys = list(fields) or keys
    where = " > ".join(place)
    if fault["type"] == "extra_forbidden":
        message = str(unknown("key", fault["loc"][-1], keys))
        if fault["loc"][-1] in whole.model_fields:
            message = f"'{fault['loc'][-1]}' belongs at the top of the file, before the first [table]."
        return f"in {where}: {message}" if where else message
    if fault["type"] == "missing":
        return f"{where} is missing. Add it."
    fix = " Write it as [[scenario]], with double brackets." if where == "scenario" else ""
    if isinstance(fault["input"], str) and fault["input"].replace(".", "", 1).isdecimal():
        fix = " Remove the quotes."
    if isinstance(fault["input"], int) and fault["input"].bit_length() > 1000:
        return f"{where} is too large a number."
    return f"{where} is {fault['input']!r:.80}. {fault['msg']}.{fix}"


def _is_table(annotation: Any) -> bool:
    return get_args(annotation) == () and isinstance(annotation, type) and issubclass(annotation, StudyTable)
