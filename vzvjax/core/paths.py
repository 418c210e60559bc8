"""Paths as users type them, and the files that a running command must not take as its inputs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from vzvjax.core.errors import InputError

_about_to_be_replaced: list[Path] = []


def user_path(path: str | PathLike[str]) -> Path:
    """`path` with a leading `~` expanded, or a refusal that says why no file can have that name."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"A file or folder is named by text or a Path, not by {type(path).__name__}.")
    text = os.fspath(path)
    if "\0" in text:
        raise InputError(f"The name {text!r} holds a NUL character, which no file or folder can.")
    expanded = Path(os.path.expanduser(text))  # noqa: PTH111  (Path.expanduser raises for an unknown user)
    first = expanded.parts[0] if expanded.parts else ""
    if (
        text.startswith("~")
        and first.startswith("~")
        and len(expanded.parts) > 1
        and not os.path.lexists(first)
    ):
        raise InputError(f"{text} starts with the home folder of '{first[1:]}', who is not a user here.")
    try:
        expanded.exists()
    except (OSError, UnicodeError) as error:
        raise InputError(f"{text[:200]!r} cannot be opened: {getattr(error, 'strerror', error)}.") from None
    return expanded


@contextmanager
def about_to_replace(files: list[Path]) -> Iterator[None]:
    _about_to_be_replaced.extend(files)
    try:
        yield
    finally:
        for file in files:
            _about_to_be_replaced.remove(file)


def check_not_replaced(path: Path) -> None:
    """Whatever reads an input calls this, so that `--out` cannot delete what the command was made from."""
    for file in _about_to_be_replaced:
        if file.exists() and path.exists() and path.samefile(file):
            raise InputError(
                f"This command reads {path}, which saving in {file.parent} would delete. "
                "Give --out a folder of its own."
            )
