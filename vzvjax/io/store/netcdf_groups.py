"""Named arrays as a netCDF-4 group, through h5py. xarray's own writer takes seconds over a small result."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

_ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable."
_RESERVED = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "_Netcdf4Dimid", "_Netcdf4Coordinates")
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


def read_group(group: h5py.Group) -> dict[str, Variable]:
    variables = {}
    for name, dataset in group.items():
        if not isinstance(dataset, h5py.Dataset):
            continue
        attrs = {key: dataset.attrs[key] for key in dataset.attrs if key not in _RESERVED}
        if not dataset.is_scale:
            dims = tuple(axis[0].name.rpartition("/")[2] for axis in dataset.dims)
        elif dataset.attrs["NAME"].startswith(_ONLY_A_DIMENSION.encode()):
            continue
        else:
            dims = (name,)
        variables[name] = Variable(dims, _values(dataset, attrs), attrs)
    return variables


def _values(dataset: h5py.Dataset, attrs: dict[str, Any]) -> np.ndarray:
    """The array, with the attributes that only encode it taken out of `attrs`."""
    if h5py.check_string_dtype(dataset.dtype):
        return np.asarray(dataset.asstr()[()], dtype=object)
    values = np.asarray(dataset[()])
    if attrs.pop("dtype", None) == "bool":
        return values.astype(bool)
    if attrs.get("units") == _TIME_UNITS:
        del attrs["units"], attrs["calendar"]
        return values.astype("datetime64[s]")
    return values


class _GuardedFile:
    """A file that keeps a failed write from HDF5, and raises it afterwards."""

    def __init__(self, file: Any) -> None:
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

    def write(self, content: Any) -> Any:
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
