"""Builders of small runs and files."""

import numpy as np
import pyopenms
from scipy.io import netcdf_file

from chromdecode.algorithms.core.signals import Scans
from studies import gaussian_run

TERM_TIMES = 200 + np.cumsum(np.geomspace(90, 60, 12))
"""C20 to C31."""
TERM_HEIGHTS = np.tile([1.0, 2.5], 6)


def wax_run(**options):
    """Twelve terms with a CPI of 2.5."""
    return gaussian_run(TERM_TIMES, TERM_HEIGHTS, **options)


def write_csv(path, trace, header="time_s,signal"):
    np.savetxt(
        path,
        np.column_stack([trace.times_s, trace.values]),
        "%.8g",
        ",",
        header=header,
        comments="",
    )
    return path


def gc_ms_run(compounds, duration_s=1300, seed=0):
    """Scans over m/z 40-500 from (time, height, {m/z: share}) triples, on a little background."""
    times, masses = np.arange(0, duration_s, 0.5), np.arange(40.0, 501)
    values = np.zeros((len(times), len(masses)))
    for time, height, spectrum in compounds:
        profile = height * np.exp(-(((times - time) / 1.5) ** 2) / 2)
        for mass, share in spectrum.items():
            values[:, mass - 40] += share * profile
    values[:, [0, 4, 167, 460]] += 0.02 + np.random.default_rng(seed).normal(
        0, 0.002, (len(times), 4)
    )
    seen = values > 1e-4
    return Scans.from_spectra(
        times, [(masses[row], full[row]) for row, full in zip(seen, values, strict=True)]
    )


def spectra_in(scans):
    """(time, MS level, m/z, intensities) for each scan."""
    parts = (np.split(each, np.cumsum(scans.counts)[:-1]) for each in (scans.mz, scans.intensities))
    return [(time, 1, mz, heights) for time, mz, heights in zip(scans.times_s, *parts, strict=True)]


def alkane_spectrum(carbon):
    return {43: 0.7, 57: 1, 71: 0.7, 85: 0.5, 99: 0.15, 113: 0.08, 14 * carbon + 2: 0.04}


def fame_spectrum(carbon):
    return {43: 0.3, 74: 1, 87: 0.7, 143: 0.15, 14 * carbon + 46: 0.1}


def needed_by(node, run):
    """The options without which a node cannot run on the first of `TERM_TIMES`."""
    compared = {"standard": run, "rt": (275, 305)}
    return {
        "ica": {"rt": (275, 305)},
        "gram": compared,
        "align": compared,
        "calibrate": compared | {"concentration": 1},
    }.get(node, {})


def write_netcdf(path, variables, **attributes):
    """`variables` maps a name to its values, or to (values, attributes)."""
    with netcdf_file(path, "w") as file:
        for name, value in attributes.items():
            setattr(file, name, value)
        for name, content in variables.items():
            values, own = content if isinstance(content, tuple) else (content, {})
            values = np.atleast_1d(values).astype(float)
            file.createDimension(f"{name}_size", len(values))
            variable = file.createVariable(name, "d", (f"{name}_size",))
            variable[:] = values
            for key, value in own.items():
                setattr(variable, key, value)
    return path


def experiment_of(spectra):
    """An MSExperiment from (time, MS level, m/z, intensities) tuples."""
    experiment = pyopenms.MSExperiment()
    for time, level, mz, intensities in spectra:
        spectrum = pyopenms.MSSpectrum()
        spectrum.setRT(float(time))
        spectrum.setMSLevel(level)
        spectrum.set_peaks((np.array(mz, dtype=float), np.array(intensities, dtype=np.float32)))
        experiment.addSpectrum(spectrum)
    return experiment
