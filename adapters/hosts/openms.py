"""pyopenms objects to and from arrays."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from chromdecode.adapters.document import Compound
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
    detectors.sort(
        key=lambda each: each.getChromatogramType().name != "TOTAL_ION_CURRENT_CHROMATOGRAM"
    )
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


def store_trace(trace: Trace, name: str, path: Path) -> None:
    import pyopenms

    experiment = pyopenms.MSExperiment()
    experiment.addChromatogram(_chromatogram(trace, name, "TOTAL_ION_CURRENT_CHROMATOGRAM"))
    store(pyopenms.MzMLFile(), experiment, path, b"</indexedmzML>")


def store_compounds(compounds: Sequence[Compound], path: Path) -> None:
    """Each as a chromatogram, and as a spectrum at its apex."""
    import pyopenms

    experiment = pyopenms.MSExperiment()
    for place, compound in enumerate(sorted(compounds, key=lambda each: each.rt_s), start=1):
        # OpenMS would garble other letters, and the index forbids mending its bytes afterwards.
        name, optical = compound.name.encode("ascii", "replace").decode(), compound.mz is None
        if compound.profile:
            kind = "ABSORPTION_CHROMATOGRAM" if optical else "SELECTED_ION_CURRENT_CHROMATOGRAM"
            chromatogram = _chromatogram(compound.profile, f"component={place}", kind)
            chromatogram.setMetaValue("name", name)
            experiment.addChromatogram(chromatogram)
        if compound.spectrum:
            channels, values = compound.spectrum
            kept, spectrum = (values > 0) | optical, pyopenms.MSSpectrum()
            spectrum.set_peaks((channels[kept], values[kept].astype(np.float32)))
            spectrum.setRT(compound.rt_s)
            spectrum.setNativeID(f"scan={place}")
            spectrum.setMetaValue("name", name)
            settings = spectrum.getInstrumentSettings()
            settings.setScanMode(
                type(settings.getScanMode())["ABSORPTION" if optical else "MS1SPECTRUM"]
            )
            spectrum.setInstrumentSettings(settings)
            spectrum.setType(type(spectrum.getType())["PROFILE" if optical else "CENTROID"])
            experiment.addSpectrum(spectrum)
    store(pyopenms.MzMLFile(), experiment, path, b"</indexedmzML>")


def _chromatogram(trace: Trace, name: str, kind: str) -> Any:
    import pyopenms

    chromatogram = pyopenms.MSChromatogram()
    chromatogram.set_peaks((trace.times_s, trace.values.astype(np.float32)))
    chromatogram.setNativeID(name)
    chromatogram.setChromatogramType(pyopenms.ChromatogramSettings.ChromatogramType[kind])
    return chromatogram


def store_transformation(points: Trace, path: Path) -> None:
    """Straight lines between `points`, carried on past the ends."""
    import pyopenms

    times = points.times_s
    if len(times) < 3:  # OpenMS interpolates through no fewer
        times = np.linspace(times[0], times[-1], 3)
    values = np.interp(times, points.times_s, points.values)
    transformation = pyopenms.TransformationDescription()
    transformation.setDataPoints(list(zip(times.tolist(), values.tolist(), strict=True)))
    options = pyopenms.Param()
    options.setValue("interpolation_type", "linear")
    options.setValue("extrapolation_type", "four-point-linear")
    transformation.fitModel("interpolated", options)
    store(pyopenms.TransformationXMLFile(), transformation, path, b"</TrafoXML>")


def store(handler: Any, content: Any, path: Path, closing_tag: bytes) -> None:
    try:
        with native_output_hidden():
            handler.store(str(path), content)
    except RuntimeError as error:
        raise OSError("OpenMS could not store it") from error
    # OpenMS does not notice a full disk.
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 100))
        if closing_tag not in file.read():
            raise OSError("it was cut short")
