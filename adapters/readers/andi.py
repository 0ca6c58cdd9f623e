"""ANDI-MS and AIA chromatography files, in netCDF 3 or 4."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from chromdecode.adapters.run import SECONDS_PER, Reader, Run, Signal
from chromdecode.adapters.text import time_unit_in
from chromdecode.algorithms.errors import CorruptFileError
from chromdecode.algorithms.signals import Floats, Scans, Trace, concatenated_ranges

_HDF5_MAGIC = b"\x89HDF"
# netCDF fills unwritten values with 9.97e36.
_FILL_THRESHOLD = 9.9e36


@dataclass(frozen=True)
class _Variable:
    values: Floats
    unit: str


def _text(attribute: object) -> str:
    text = attribute.decode("latin-1") if isinstance(attribute, bytes) else str(attribute)
    return text.strip("\0 ")


def _variable(data: Any, attributes: Mapping[str, Any]) -> _Variable:
    values = np.array(data, dtype=float).ravel()
    values[values > _FILL_THRESHOLD] = np.nan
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
                return {
                    name: _variable(item[()], item.attrs)
                    for name, item in root.items()
                    if isinstance(item, h5py.Dataset) and item.dtype.kind in "fiu"
                }, dict(root.attrs)
        from scipy.io import netcdf_file

        with netcdf_file(file, mmap=False) as classic:
            return {
                name: _variable(item.data, vars(item))
                for name, item in classic.variables.items()
                if item.data.dtype.kind in "fiu"
            }, dict(vars(classic)["_attributes"])


def _scans(variables: Mapping[str, _Variable], times_s: Floats) -> Scans:
    mz, intensities = variables["mass_values"].values, variables["intensity_values"].values
    starts = variables["scan_index"].values.astype(np.intp)
    counts = variables["point_count"].values.astype(np.intp)
    inside = (counts == 0) | ((counts > 0) & (starts >= 0) & (starts + counts <= len(mz)))
    if not inside.all() or counts.sum() > len(mz):
        raise CorruptFileError("its scan index points outside its mass values; export it again")
    points = concatenated_ranges(starts, counts)
    return Scans(times_s, counts, mz[points], intensities[points])


def _read_mass_spectrometry(variables: Mapping[str, _Variable]) -> Run:
    times = variables["scan_acquisition_time"]
    unit = time_unit_in(times.unit) or "s"
    times_s = times.values * SECONDS_PER[unit]
    if "mass_values" in variables and len(variables["mass_values"].values):
        return Run((Signal("MS", _scans(variables, times_s)),), unit)
    return Run((Signal("TIC", Trace(times_s, variables["total_intensity"].values)),), unit)


def _read_chromatography(variables: Mapping[str, _Variable], attributes: Mapping[str, Any]) -> Run:
    values = variables["ordinate_values"].values

    def scalar(name: str) -> float:
        return float(np.nan_to_num(variables[name].values[0])) if name in variables else 0.0

    if "raw_data_retention" in variables:
        unit = time_unit_in(_text(attributes.get("retention_unit", ""))) or "s"
        times_s = variables["raw_data_retention"].values * SECONDS_PER[unit]
    else:
        # The standard gives these three in seconds; `retention_unit` speaks of the peak table.
        unit = "s"
        step = scalar("actual_sampling_interval")
        if step <= 0:
            step = scalar("actual_run_time_length") / max(len(values) - 1, 1)
        if step <= 0:
            raise CorruptFileError(
                "it gives no times, sampling interval or run length; export it again"
            )
        times_s = scalar("actual_delay_time") + step * np.arange(len(values), dtype=float)
    name = _text(attributes.get("detector_name", "")) or "detector"
    signal = Signal(name, Trace(times_s, values), _text(attributes.get("detector_unit", "")))
    return Run((signal,), unit)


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
