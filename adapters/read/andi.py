"""ANDI-MS and AIA chromatography files, in netCDF 3 or 4."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from chromdecode.adapters.read.formats.text import time_unit_in
from chromdecode.adapters.read.runs.files import read_all
from chromdecode.adapters.read.runs.run import SECONDS_PER, Reader, Run, Signal
from chromdecode.algorithms.core.signals import Floats, Scans, Trace, concatenated_ranges
from chromdecode.algorithms.errors import CorruptFileError
from chromdecode.algorithms.limits import Limit

_HDF5_MAGIC = b"\x89HDF"
# netCDF fills unwritten values with 9.97e36.
_FILL_THRESHOLD = 9.9e36
# ANDI-MS writes this for a number that it does not have.
_NULL = -9999
_LARGEST_PACKING = 500
_LONGEST_RUN_MIN = 300
_WANTED = (
    *("scan_acquisition_time", "scan_index", "point_count", "mass_values", "intensity_values"),
    *("total_intensity", "ordinate_values", "raw_data_retention", "actual_sampling_interval"),
    *("actual_run_time_length", "actual_delay_time"),
)


@dataclass(frozen=True)
class _Variable:
    values: Floats
    unit: str


def _text(attribute: object) -> str:
    text = attribute.decode("latin-1") if isinstance(attribute, bytes) else str(attribute)
    return text.strip("\0 ")


def _variable(data: Any, attributes: Mapping[str, Any]) -> _Variable:
    values = np.array(data, dtype=float).ravel()
    values[(values > _FILL_THRESHOLD) | np.isin(values, attributes.get("_FillValue", ()))] = np.nan
    # Some exporters write a scale factor of zero for "not scaled".
    scale = float(np.ravel(attributes.get("scale_factor", 1))[0]) or 1.0
    offset = float(np.ravel(attributes.get("add_offset", 0))[0])
    return _Variable(values * scale + offset, _text(attributes.get("units", "")))


def _contents(path: Path) -> tuple[dict[str, _Variable], dict[str, Any]]:
    """The numeric variables and the global attributes."""
    with path.open("rb") as file:
        is_hdf5 = file.read(4) == _HDF5_MAGIC
        file.seek(0)
        if is_hdf5:
            import h5py

            with h5py.File(file) as root:
                # Links and external or virtual storage could lead to other files.
                own = (
                    name
                    for name in _WANTED
                    if isinstance(root.get(name, getlink=True), h5py.HardLink)
                )
                items = {name: root[name] for name in own if isinstance(root[name], h5py.Dataset)}
                items = {
                    name: item
                    for name, item in items.items()
                    if not (item.external or item.is_virtual)
                }
                for item in items.values():
                    Limit.IONS.check(item.size or 0)
                    if (item.size or 0) > _LARGEST_PACKING * (item.id.get_storage_size() + 1000):
                        raise ValueError("far more values than bytes")
                return {
                    name: _variable(item[()], item.attrs)
                    for name, item in items.items()
                    if item.dtype.kind in "fiu"
                }, dict(root.attrs)
        from scipy.io import netcdf_file

        # From memory, where a header that claims an absurd size can allocate nothing.
        with netcdf_file(io.BytesIO(read_all(path)), mmap=False) as classic:
            return {
                name: _variable(item.data, vars(item))
                for name, item in classic.variables.items()
                if name in _WANTED
            }, dict(vars(classic)["_attributes"])


def _scans(variables: Mapping[str, _Variable], times_s: Floats) -> Scans:
    mz, intensities = variables["mass_values"].values, variables["intensity_values"].values
    Limit.IONS.check(len(mz))
    # Either of the two follows from the other.
    given = {
        name: variables[name].values.astype(np.intp)
        for name in ("scan_index", "point_count")
        if name in variables
    }
    counts = (
        given["point_count"]
        if "point_count" in given
        else np.diff(given["scan_index"], append=len(mz))
    )
    starts = given.get("scan_index", np.cumsum(counts) - counts)
    inside = (counts == 0) | (
        (counts > 0) & (counts <= len(mz)) & (starts >= 0) & (starts <= len(mz) - counts)
    )
    if not inside.all() or counts.sum() > len(mz):
        raise CorruptFileError("its scan index points outside its mass values; export it again")
    points = concatenated_ranges(starts, counts)
    return Scans(times_s, counts, mz[points], intensities[points])


def _read_mass_spectrometry(variables: Mapping[str, _Variable]) -> Run:
    times = variables["scan_acquisition_time"]
    unit = time_unit_in(times.unit) or "s"
    times_s = np.where(times.values == _NULL, np.nan, times.values) * SECONDS_PER[unit]
    if "mass_values" in variables and len(variables["mass_values"].values):
        return Run((Signal("MS", _scans(variables, times_s)),), unit)
    return Run((Signal("TIC", Trace(times_s, variables["total_intensity"].values)),), unit)


def _read_chromatography(variables: Mapping[str, _Variable], attributes: Mapping[str, Any]) -> Run:
    values = variables["ordinate_values"].values

    def scalar(name: str) -> float:
        return float(np.nan_to_num(variables[name].values[0])) if name in variables else 0.0

    if "raw_data_retention" in variables:
        times = variables["raw_data_retention"].values
    else:
        step = scalar("actual_sampling_interval")
        if step <= 0:
            step = scalar("actual_run_time_length") / max(len(values) - 1, 1)
        if step <= 0:
            raise CorruptFileError(
                "it gives no times, sampling interval or run length; export it again"
            )
        delay = scalar("actual_delay_time")
        times = (delay != _NULL) * delay + step * np.arange(len(values), dtype=float)
    unit, notes = time_unit_in(_text(attributes.get("retention_unit", ""))) or "s", []
    # Some exporters name the unit of their peak table, and time the trace in seconds all the same.
    if unit == "min" and np.nanmax(times, initial=0) > _LONGEST_RUN_MIN:
        unit = "s"
        notes.append(
            f"it names minutes, but would then last over {_LONGEST_RUN_MIN}, so its times are read "
            "as seconds"
        )
    times_s = times * SECONDS_PER[unit]
    name = _text(attributes.get("detector_name", "")) or "detector"
    signal = Signal(name, Trace(times_s, values), _text(attributes.get("detector_unit", "")))
    return Run((signal,), unit, tuple(notes))


def _read(path: Path) -> Run:
    variables, attributes = _contents(path)
    if "scan_acquisition_time" in variables:
        return _read_mass_spectrometry(variables)
    if "ordinate_values" in variables:
        return _read_chromatography(variables, attributes)
    raise CorruptFileError("this netCDF file holds no chromatogram; export the run as ANDI or AIA")


READER = Reader(
    name="ANDI/AIA netCDF",
    extensions=("cdf", "nc"),
    recognises=lambda _, head: head.startswith((b"CDF\x01", b"CDF\x02", _HDF5_MAGIC)),
    read=_read,
)
