"""NetCDF, as QCoDeS, Quantify and xarray write it."""

import io
import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from .columns import MAX_VALUES, Column, Table, check_size

if TYPE_CHECKING:
    import xarray

_HDF5 = b"\x89HDF"
_CLASSIC = (b"CDF\x01", b"CDF\x02")
_TOO_LARGE = f"it may have {MAX_VALUES:,} values: save only the variables that you need"


def is_netcdf(data: bytes) -> bool:
    return data.startswith((_HDF5, *_CLASSIC))


def _check_contents(data: bytes) -> None:
    """HDF5 can point into other files, and can unpack to any size. Neither is followed."""
    import h5py

    elsewhere = ValueError("it keeps some of its data in other files: save it as one file")
    with h5py.File(io.BytesIO(data)) as file:
        groups = [file]
        seen = {file.id}
        size = 0
        for group in groups:
            for name in group:
                if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                    raise elsewhere
                item = group[name]
                if isinstance(item, h5py.Group) and item.id not in seen:
                    seen.add(item.id)
                    groups.append(item)
                elif isinstance(item, h5py.Dataset):
                    if item.external or item.is_virtual:
                        raise elsewhere
                    size += item.nbytes
    if size > MAX_VALUES * np.dtype(float).itemsize:
        raise ValueError(_TOO_LARGE)


def _open(data: bytes) -> "xarray.Dataset":
    import xarray

    options: dict[str, object] = {"engine": "scipy"}
    if data.startswith(_HDF5):
        _check_contents(data)
        options = {"engine": "h5netcdf", "phony_dims": "sort"}
    with (
        warnings.catch_warnings(action="ignore"),  # of conventions that we make no use of
        xarray.open_dataset(
            io.BytesIO(data), decode_times=False, decode_timedelta=False, **options
        ) as dataset,
    ):
        return dataset.load()


def _attribute(variable: "xarray.Variable", *names: str) -> list[str]:
    found = (variable.attrs.get(name) for name in names)
    texts = (text.decode(errors="replace") if isinstance(text, bytes) else text for text in found)
    return [text.strip() for text in texts if isinstance(text, str) and text.strip()]


def _table(variables: dict[str, "xarray.Variable"], sizes: dict[str, int]) -> Table:
    """A row for each point of a grid, with every variable that lies on it or along its edges."""
    within = {name: item for name, item in variables.items() if set(item.dims) <= set(sizes)}
    rows = math.prod(sizes.values())
    check_size(rows, len(within))
    columns = []
    for name, variable in within.items():
        labels = [name, *_attribute(variable, "long_name", "label", "name")]
        units = _attribute(variable, "units", "unit")
        column = Column(
            number=list(variables).index(name) + 1,
            values=variable.set_dims(sizes).values.astype(float).ravel(),
            labels=tuple(dict.fromkeys(labels)),
            unit=units[0] if units else "",
        )
        columns.append(column)
    return Table(columns=columns, lines=np.arange(1, rows + 1))


def read_netcdf(data: bytes) -> list[Table]:
    """A table for each grid that some variable lies on, the simplest first."""
    try:
        dataset = _open(data)
    except Exception as error:  # the libraries raise many kinds for a damaged file
        raise ValueError(f"this NetCDF file cannot be read: {error}") from None
    variables = {
        str(name): dataset.variables[name]
        for name in [*dataset.coords, *dataset.data_vars]
        if dataset[name].dtype.kind in "fiu" and dataset[name].size
    }
    grids = {frozenset(item.dims): dict(item.sizes) for item in variables.values() if item.ndim}
    tables = []
    values = 0
    for sizes in sorted(grids.values(), key=len):
        tables.append(_table(variables, sizes))
        values += sum(column.values.size for column in tables[-1].columns)
        if values > MAX_VALUES:
            raise ValueError(_TOO_LARGE)
    return [table for table in tables if len(table.columns) > 1]
