"""A SHA-256 of nested values that is the same in every process."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from functools import partial
from os import PathLike
from typing import Any

import numpy as np


def digest(value: object) -> str:
    """Of any nest of dataclasses, mappings, sequences, numbers, strings, arrays and named functions."""
    sha256 = hashlib.sha256()
    for piece in _pieces(value):
        sha256.update(len(piece).to_bytes(8, "little"))
        sha256.update(piece)
    return sha256.hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bytes | int | float | range | slice | PathLike):
        yield repr(value).encode()
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        yield type(value).__name__.encode()
        yield from _pieces({field.name: getattr(value, field.name) for field in dataclasses.fields(value)})
    elif hasattr(value, "variables"):  # an xarray Dataset
        yield from _pieces({name: (each.dims, each.values) for name, each in value.variables.items()})
    elif isinstance(value, Mapping) or hasattr(value, "columns"):  # or a DataFrame
        yield from _pieces(sorted(value.items(), key=lambda item: str(item[0])))
    elif isinstance(value, set | frozenset):
        yield from _pieces(sorted(value, key=repr))
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _pieces(item)
    elif hasattr(value, "__array__"):
        yield from _array_pieces(value)
    elif isinstance(value, partial):
        yield from _pieces((value.func, value.args, value.keywords))
    elif hasattr(value, "__qualname__"):
        yield f"{value.__module__}.{value.__qualname__}".encode()
    elif hasattr(value, "isoformat"):
        yield value.isoformat().encode()
    else:
        yield type(value).__name__.encode()
        yield from _pieces(vars(value))


def _array_pieces(value: Any) -> Iterator[bytes]:
    if str(getattr(value, "dtype", "")).startswith("key<"):
        import jax

        value = jax.random.key_data(value)
    array = np.asarray(value)
    if array.dtype.kind in "OUT":
        # A missing cell is None or NaN, depending on the version of pandas and on whether it was stored.
        cells = [
            None if isinstance(cell, float) and np.isnan(cell) else cell for cell in array.ravel().tolist()
        ]
        yield repr((array.shape, cells)).encode()
    else:
        array = array.astype("datetime64[s]") if array.dtype.kind == "M" else array
        yield f"{array.dtype}{array.shape}".encode()
        yield array.tobytes()
