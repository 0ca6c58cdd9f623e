"""Agilent's .ch, .uv and .ms files, and the .D folders and .dx archives that hold them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from chromdecode.adapters.read import delimited
from chromdecode.adapters.read.formats.archives import holds, opened_archive
from chromdecode.adapters.read.formats.chemstation import MAGICS, signal_of
from chromdecode.adapters.read.runs.files import naming, read_all
from chromdecode.adapters.read.runs.run import Reader, Run, Signal
from chromdecode.algorithms.core.signals import Matrix, Scans, Trace
from chromdecode.algorithms.errors import CorruptFileError
from chromdecode.algorithms.limits import Limit

_MANIFEST = "injection.acmd"


def _head(file: Path) -> bytes:
    with file.open("rb") as opened:
        return opened.read(4)


def _files(folder: Path) -> list[Path]:
    return sorted(each for each in folder.iterdir() if each.is_file())


def _exports(folder: Path) -> list[Path]:
    """ChemStation writes DAD1.CSV and its like into the folder, beside its reports."""
    return [
        each
        for each in _files(folder)
        if each.suffix.lower() == ".csv" and not each.name.lower().startswith("report")
    ]


def _recognises(path: Path, head: bytes) -> bool:
    if not path.is_dir():
        return head.startswith(MAGICS) or holds(path, head, _MANIFEST)
    exported = path.suffix.lower() == ".d" and (_exports(path) or (path / "AcqData").is_dir())
    return bool(exported) or any(_head(each).startswith(MAGICS) for each in _files(path))


def _rank(signal: Signal) -> tuple[int, float]:
    """Spectra first, and of single channels the one whose peaks stand highest above its noise."""
    data = signal.data
    if not isinstance(data, Trace) or len(data.values) < 2:
        return (0 if isinstance(data, Scans) else 1 if isinstance(data, Matrix) else 3), 0
    return 2, -float(
        np.nan_to_num(np.ptp(data.values) / (np.median(np.abs(np.diff(data.values))) + 1e-30))
    )


def _read(path: Path) -> Run:
    if path.is_dir():
        files = [each for each in _files(path) if _head(each).startswith(MAGICS)]
        if not files:
            return _from_exports(path)
        signals = [signal_of(read_all(each), each.name) for each in files]
    elif _head(path).startswith(MAGICS):
        signals = [signal_of(read_all(path), path.name)]
    else:
        with opened_archive(path, Limit.BYTES) as archive:
            # Pressures and flows are in the same format, as .IT.
            names = [
                each for each in archive.namelist() if each.lower().endswith((".ch", ".uv", ".ms"))
            ]
            signals = [signal_of(archive.read(each), each[-2:].upper()) for each in names]
    return Run(tuple(sorted(signals, key=_rank)), "ms")


def _from_exports(folder: Path) -> Run:
    if not _exports(folder):
        raise CorruptFileError("MassHunter's own format is not read; convert the run to mzML")
    signals = []
    for file in _exports(folder):
        with naming(file.name):
            run = delimited.READER.read(file)
        # ChemStation exports minutes, whether or not it says so.
        scale = 1 if run.time_unit else 60
        signals += [
            Signal(file.stem, replace(each.data, times_s=scale * each.data.times_s), each.unit)
            for each in run.signals[:1]
        ]
    return Run(tuple(sorted(signals, key=_rank)), "min")


READER = Reader(
    name="Agilent", extensions=("D", "ch", "uv", "ms", "dx"), recognises=_recognises, read=_read
)
