"""result.nc: a result's arrays in the root group, its tables under `tables/`, and the rest as attributes."""

import json
import math
from collections.abc import Collection, Hashable, Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.core.errors import InputError
from vzvjax.core.result import Result
from vzvjax.core.version import FORMAT_VERSION, __version__
from vzvjax.io.store.netcdf_groups import Variable, new_file, read_group, write_group

_TABLES = "tables"
_AS_JSON = ("summary", "warnings", "settings", "inputs")


def plain(value: Any) -> Any:
    """A nest that strict JSON can hold: NumPy values become Python's, and NaN and infinity None."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def write_netcdf(result: Result, path: Path, files: list[str]) -> None:
    """`files` are the others of this result, which a later save in the same folder may remove."""
    data = result.data
    attributes = {
        "format_version": FORMAT_VERSION,
        "kind": result.kind,
        "version": result.version,
        "seed": int(result.seed),
        **{name: json.dumps(plain(getattr(result, name))) for name in _AS_JSON},
        "data_attributes": json.dumps(plain(result.data.attrs)),
        "table_names": json.dumps(list(result.tables)),
        "files": json.dumps(files),
    }
    if labels := [str(name) for name in data.coords if name not in data.dims]:
        attributes["coordinates"] = " ".join(labels)
    variables = {
        str(name): Variable(tuple(map(str, each.dims)), each.values, each.attrs)
        for name, each in data.variables.items()
    }
    with new_file(path) as file:
        write_group(file, variables, attributes)
        tables = file.create_group(_TABLES, track_order=True)
        for name, table in result.tables.items():
            write_group(tables.create_group(name, track_order=True), *_to_group(table, set(data.dims)))


def _to_group(
    table: pd.DataFrame, root_dims: Collection[Hashable]
) -> tuple[dict[str, Variable], dict[str, str]]:
    """Numbers are stored as they are, and text as indices into `<column>_labels`."""
    # A group inherits the root's dimensions, and xarray refuses one name with two lengths.
    row = "table_row" if "row" in root_dims else "row"
    group, columns = {}, []
    for number, (name, column) in enumerate(table.items()):
        is_safe = str(name).isidentifier() and name not in ("row", row) and not str(name).endswith("_labels")
        variable = str(name) if is_safe else f"column_{number}"
        about: dict[str, Any] = {"name": name, "variable": variable, "dtype": str(column.dtype)}
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM":
            group[variable] = Variable((row,), column.to_numpy(), {})
        else:
            is_category = isinstance(column.dtype, pd.CategoricalDtype)
            codes, levels = (column.cat.codes, column.cat.categories) if is_category else pd.factorize(column)
            about["ordered"] = is_category and bool(column.cat.ordered)
            about["json"] = not all(isinstance(level, str) and "\0" not in level for level in levels)
            labels = [json.dumps(plain(level)) if about["json"] else level for level in levels]
            group[variable] = Variable((row,), np.asarray(codes, np.min_scalar_type(-len(labels) - 1)), {})
            group[f"{variable}_labels"] = Variable((f"{variable}_labels",), np.array(labels, object), {})
        columns.append(about)
    return group, {"columns": json.dumps(plain(columns))}


def _from_group(stored: h5netcdf.Group) -> pd.DataFrame:
    group, columns = read_group(stored), {}
    for about in json.loads(stored.attrs["columns"]):
        values = group[about["variable"]].values
        if "json" in about:
            labels = group[f"{about['variable']}_labels"].values.tolist()
            labels = [json.loads(label) for label in labels] if about["json"] else labels
            if about["dtype"] == "category":
                columns[about["name"]] = pd.Series(
                    pd.Categorical.from_codes(values, labels, about["ordered"])
                )
                continue
            values = pd.Series([*labels, None], dtype=object).to_numpy()[values]
        columns[about["name"]] = pd.Series(values, dtype=about["dtype"], copy=False)
    return pd.DataFrame(columns, copy=False)


def read_attributes(path: Path) -> dict[str, Any]:
    """The root's attributes, if this version of vzvjax can read the file."""
    try:
        with h5netcdf.File(path, "r") as file:
            attributes = {name: np.asarray(value).item() for name, value in file.attrs.items()}
        version = int(attributes["format_version"])
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise _damaged(path) from error
    check_format(path, version)
    return attributes


def is_unreadable(path: Path) -> bool:
    """Whether there is a file that is not even netCDF, as opposed to none or another program's."""
    try:
        h5netcdf.File(path, "r").close()
    except OSError:
        return path.is_file() and not path.read_bytes().startswith(b"CDF")  # the older, classic netCDF
    return False


def check_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, which is newer than the {FORMAT_VERSION} "
            f"that vzvjax {__version__} reads. Upgrade vzvjax."
        )


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged, or is not a result of vzvjax. Run the step that made it again.")


def read_netcdf(path: Path) -> Result:
    attributes = read_attributes(path)
    try:
        with h5netcdf.File(path, "r") as file:
            variables = {name: tuple(variable) for name, variable in read_group(file).items()}
            tables = {
                name: _from_group(file.groups[_TABLES].groups[name])
                for name in json.loads(attributes["table_names"])
            }
        data = xr.Dataset(variables, attrs=json.loads(attributes["data_attributes"]))
        data = data.set_coords(attributes.get("coordinates", "").split())
        nests = {name: json.loads(attributes[name]) for name in _AS_JSON}
        return Result(
            attributes["kind"],
            tables=tables,
            data=data,
            seed=int(attributes["seed"]),
            version=attributes["version"],
            **nests,
        )
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise _damaged(path) from error
