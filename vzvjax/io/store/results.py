"""A result's folder: saved whole or not at all, and read back whole."""

import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from vzvjax.core.errors import InputError
from vzvjax.core.paths import about_to_replace, check_not_replaced, user_path
from vzvjax.core.result import Result
from vzvjax.core.version import FORMAT_VERSION
from vzvjax.io.store.atomic import check_not_open, finish_replacing, replace_files
from vzvjax.io.store.csv_files import write_csv
from vzvjax.io.store.digest import digest
from vzvjax.io.store.locks import locked
from vzvjax.io.store.netcdf import (
    check_format,
    is_unreadable,
    plain,
    read_attributes,
    read_netcdf,
    write_netcdf,
)

_RESULT, _SUMMARY = "result.nc", "summary.json"
_TABLE_NAME = re.compile(r"\w[\w-]*", re.ASCII)


def check_destination(out: str | PathLike[str]) -> Path:
    """Refuse, before any work is done, a folder that a result could not be saved in."""
    out = user_path(out)
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so results cannot go in {out}. Name a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Name another folder.")
    finish_replacing(out)
    _check_not_overwriting(out, [_RESULT, _SUMMARY])
    return out


@contextmanager
def destination(out: str | PathLike[str]) -> Iterator[Path]:
    """Hold a command's `--out` while it works: no other run may write there, nor this one read its result."""
    out = check_destination(out)
    with locked(out):
        earlier = [out / name for name in _earlier_files(out)]
        check_not_open(earlier)
        with about_to_replace(earlier):
            yield out


def _earlier_files(directory: Path) -> list[str]:
    """The files that belong to the result in `directory`, which a new one replaces."""
    try:
        files = json.loads(read_attributes(directory / _RESULT).get("files", "[]"))
    except InputError:
        return []
    return [
        _RESULT,
        *(name for name in files if re.fullmatch(rf"{_TABLE_NAME.pattern}\.(csv|json|html|xlsx)", name)),
    ]


def _holds_a_damaged_result(directory: Path) -> bool:
    """Whether an unreadable result.nc stands beside a summary.json laid out exactly as ours are."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        text = (directory / _SUMMARY).read_text(encoding="utf-8")
        summary = json.loads(text)
        is_ours = text == _as_json(summary) and isinstance(summary["warnings"], list)
        return is_ours and summary["format_version"] <= FORMAT_VERSION and is_unreadable(directory / _RESULT)
    return False


def _as_json(summary: object) -> str:
    return json.dumps(plain(summary), indent=2, allow_nan=False) + "\n"


def _check_not_overwriting(directory: Path, files: list[str]) -> None:
    earlier = _earlier_files(directory)
    is_damaged = not earlier and _holds_a_damaged_result(directory)
    for name in files:
        path = directory / name
        if path.is_dir() or (path.exists() and name not in earlier and not is_damaged):
            raise InputError(
                f"{path} is not part of a result that this version of vzvjax wrote, "
                "and saving would overwrite it. Move it, or name another folder."
            )


def save(
    result: Result, directory: str | PathLike[str], report: Callable[[], dict[str, bytes]] | None = None
) -> None:
    """Write the result's files, and those that `report` makes, in place of any earlier result's."""
    directory = check_destination(directory)
    for name in result.tables:
        if not _TABLE_NAME.fullmatch(name):
            raise InputError(f"'{name}' cannot name a table. Use letters, digits and underscores.")

    def write(folder: Path) -> None:
        summary = {"format_version": FORMAT_VERSION, **result.summary, "warnings": result.warnings}
        (folder / _SUMMARY).write_text(_as_json(summary), encoding="utf-8")
        for name, table in result.tables.items():
            write_csv(table, folder / f"{name}.csv")
        # Last, since other processes may be drawing its figures meanwhile.
        pages = report() if report else {}
        for name, content in pages.items():
            (folder / name).write_bytes(content)
        files = [_SUMMARY, *(f"{name}.csv" for name in result.tables), *pages]
        write_netcdf(result, folder / _RESULT, files)
        _check_not_overwriting(directory, files)

    with locked(directory):
        replace_files(directory, write, stale=_earlier_files(directory))


def load(directory: str | PathLike[str]) -> Result:
    """Read back the result that a command or `Result.save` wrote to `directory`."""
    path = directory = user_path(directory)
    if not path.is_file():
        finish_replacing(path)
        path = path / _RESULT
    if not path.is_file():
        inside = sorted(str(found.parent) for found in directory.glob(f"*/{_RESULT}"))
        fix = (
            f"Name one of: {', '.join(inside[:10])}."
            if inside
            else "Name the --out folder of an earlier step."
        )
        raise InputError(
            f"{directory} {f'has no {_RESULT}' if directory.exists() else 'does not exist'}. {fix}"
        )
    check_not_replaced(path)
    # A later format may store result.nc in a way that cannot even be opened, so the summary is asked first.
    check_format(path.with_name(_SUMMARY), _version_in_summary(path.parent) or FORMAT_VERSION)
    return read_netcdf(path)


def _version_in_summary(directory: Path) -> int | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return int(json.loads((directory / _SUMMARY).read_text(encoding="utf-8"))["format_version"])
    return None


def is_result(source: object) -> bool:
    """Whether `source` is a result or names one, as opposed to a table."""
    if isinstance(source, str | PathLike):
        return user_path(source).is_dir() or Path(source).suffix == ".nc"
    return isinstance(source, Result)


def as_result(source: Result | str | PathLike[str], kinds: str | Sequence[str], what: str) -> Result:
    """The result, loaded if need be, if it is one of `kinds`. `what` names the option that takes it."""
    kinds = [kinds] if isinstance(kinds, str) else kinds
    if not isinstance(source, Result | str | PathLike):
        raise InputError(f"{what} must be a result or its folder, not {type(source).__name__}.")
    result = source if isinstance(source, Result) else load(source)
    if result.kind not in kinds:
        given = "this" if isinstance(source, Result) else source
        raise InputError(
            f"{what} needs a result of {' or '.join(kinds)}, but {given} is a result of {result.kind}."
        )
    return result


def result_digest(result: Result) -> str:
    """A SHA-256 of a result's numbers, the same before saving and after loading."""
    return digest((result.kind, plain(result.summary), plain(result.settings), result.data, result.tables))
