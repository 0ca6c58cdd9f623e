"""pyopenms objects to and from arrays."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from chromdecode.adapters.run import Signal
from chromdecode.algorithms.signals import Matrix, Scans, Trace

_OPTICAL_MODES = {"EMR", "ABSORPTION", "EMISSION"}


@contextmanager
def native_output_hidden() -> Iterator[None]:
    """Keep OpenMS's C++ messages, which name source lines and not causes, off the terminal."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    sink = os.open(os.devnull, os.O_WRONLY)
    try:
        for descriptor in saved:
            os.dup2(sink, descriptor)
        yield
    finally:
        for descriptor, copy in saved.items():
            os.dup2(copy, descriptor)
            os.close(copy)
        os.close(sink)


def experiment_signals(experiment: Any) -> tuple[Signal, ...]:
    """Each kind of scan of an MSExperiment as its own signal, then its chromatograms."""
    kinds = defaultdict(list)
    for spectrum in experiment.iter_spectrum_views():
        kinds[_kind(spectrum)].append((spectrum.getRT(), spectrum.get_peaks()))
    signals = []
    for kind in sorted(kinds, key=lambda kind: (kind != "MS", kind != "SIM", kind != "UV", kind)):
        scans = Scans.from_spectra(*zip(*kinds[kind], strict=True))
        if len(scans.mz):
            signals.append(Signal(kind, _optical_matrix(scans) if kind == "UV" else scans))
    detectors = [
        chromatogram
        for chromatogram in experiment.getChromatograms()
        # Pressure and flow traces declare their own kind of array.
        if chromatogram.size() and not chromatogram.metaValueExists("mzml intensity array")
    ]
    detectors.sort(key=lambda each: each.getChromatogramType().name != "TOTAL_ION_CURRENT_CHROMATOGRAM")
    return (*signals, *map(chromatogram_signal, detectors))


def chromatogram_signal(chromatogram: Any) -> Signal:
    times_s, values = chromatogram.get_peaks()
    trace = Trace(np.array(times_s, dtype=float), np.array(values, dtype=float))
    return Signal(chromatogram.getNativeID() or "chromatogram", trace)


def _kind(spectrum: Any) -> str:
    mode = spectrum.getInstrumentSettings().getScanMode().name
    if mode in _OPTICAL_MODES or spectrum.getMetaValue("mzml coordinate array") == "wavelength":
        return "UV"
    if spectrum.getMSLevel() > 1:
        return f"MS{spectrum.getMSLevel()}"
    return "SIM" if mode == "SIM" else "MS"


def _optical_matrix(scans: Scans) -> Matrix:
    wavelengths, columns = np.unique(scans.mz, return_inverse=True)
    values = np.zeros((len(scans.times_s), len(wavelengths)))
    values[np.repeat(np.arange(len(scans.times_s)), scans.counts), columns] = scans.intensities
    return Matrix(scans.times_s, wavelengths, values)
