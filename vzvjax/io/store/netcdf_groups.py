"""Named arrays as a netCDF-4 group. h5netcdf reads them, and h5py writes them.

Writing with xarray's `DataTree.to_netcdf` takes about twenty times as long, which adds 10 to 15% to a warm
`fit` or `project`. A test holds the two writers to the same contents.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import h5netcdf
import h5py
import numpy as np

_ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable."
_TIME_UNITS = "seconds since 1970-01-01"


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    attrs: dict[str, Any]


@contextmanager
def new_file(path: Path) -> Iterator[h5py.File]:
    # HDF5 can crash the process when its own write fails, so a Python file meets the full disk.
    with path.open("w+b") as raw:
        guarded = _GuardedFile(raw)
        try:
            with h5py.File(guarded, "w", track_order=True) as file:
                yield file
        finally:
            guarded.check()


def write_group(group: h5py.Group, variables: Mapping[str, Variable], attrs: Mapping[str, Any]) -> None:
    group.attrs.update(attrs)
    sizes = {
        dim: size
        for each in variables.values()
        for dim, size in zip(each.dims, each.values.shape, strict=True)
    }
    stored = {name: _write_variable(group, name, variable) for name, variable in variables.items()}
    # netCDF-4 stores a dimension as an HDF5 "scale", with a fixed text as its name if it has no labels.
    for dim, size in sizes.items():
        if dim in stored:
            stored[dim].make_scale(dim)
        else:
            stored[dim] = group.create_dataset(dim, (size,), ">f4", track_order=True)
            stored[dim].make_scale(f"{_ONLY_A_DIMENSION}{size:10}")
    for name, variable in variables.items():
        for axis, dim in enumerate(variable.dims if name not in sizes else ()):
            stored[name].dims[axis].attach_scale(stored[dim])


def _write_variable(group: h5py.Group, name: str, variable: Variable) -> h5py.Dataset:
    """Booleans and dates follow the conventions of xarray and CF, so that other programs read them."""
    values, attrs = variable.values, dict(variable.attrs)
    if values.dtype.kind == "b":
        values, attrs["dtype"] = values.astype(np.int8), "bool"
    elif values.dtype.kind == "M":
        values = values.astype("datetime64[s]").astype(np.int64)
        attrs |= {"units": _TIME_UNITS, "calendar": "proleptic_gregorian"}
    elif values.dtype.kind in "OUT":
        values = values.astype(object).astype(h5py.string_dtype())
    dataset = group.create_dataset(name, data=values, track_order=True)
    dataset.attrs.update(attrs)
    return dataset


def read_group(group: h5netcdf.Group) -> dict[str, Variable]:
    return {name: _read_variable(stored) for name, stored in group.variables.items()}


def _read_variable(stored: h5netcdf.Variable) -> Variable:
    attrs = dict(stored.attrs)
    values = np.asarray(stored[...])
    if stored.dtype.kind == "O":
        text = [bytes(each).decode() for each in values.ravel()]
        values = np.array(text, dtype=object).reshape(values.shape)
    elif attrs.pop("dtype", None) == "bool":
        values = values.astype(bool)
    elif attrs.get("units") == _TIME_UNITS:
        del attrs["units"], attrs["calendar"]
        values = values.astype("datetime64[s]")
    return Variable(stored.dimensions, values, attrs)


class _GuardedFile:
    """A file that keeps a failed write from HDF5, and raises it afterwards."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def _attempt(self, method: str, *arguments: Any) -> Any:
        try:
            return getattr(self._file, method)(*arguments)
        except OSError as error:
            self._error = self._error or error
            return 0

    def write(self, content: memoryview) -> Any:
        return self._attempt("write", content)

    def truncate(self, size: int) -> Any:
        return self._attempt("truncate", size)

    def flush(self) -> Any:
        return self._attempt("flush")

    def seek(self, *arguments: int) -> Any:
        return self._attempt("seek", *arguments)

    def check(self) -> None:
        if self._error:
            raise self._error
