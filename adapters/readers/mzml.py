"""mzML, plain or gzipped, through pyopenms."""

import gzip
import re
from dataclasses import replace
from io import BufferedReader
from pathlib import Path

from chromdecode.adapters.hosts.openms import experiment_signals, native_output_hidden
from chromdecode.adapters.run import SECONDS_PER, Reader, Run, Signal
from chromdecode.algorithms.errors import CorruptFileError
from chromdecode.algorithms.signals import Trace

_UNITS = {b"0000028": "ms", b"0000010": "s", b"0000031": "min", b"0000032": "h"}
_SCAN_TIME, _TIME_ARRAY = b"MS:1000016", b"MS:1000595"
_CHUNK_BYTES = 1 << 20


def _open(path: Path) -> gzip.GzipFile | BufferedReader:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if zipped else path.open("rb")


def _recognises(path: Path, head: bytes) -> bool:
    if head.startswith(b"\x1f\x8b"):
        with _open(path) as file:
            head = file.read(4096)
    return re.search(rb"<(\w+:)?(indexedmzML|mzML)[\s>]", head) is not None


def _declared_unit(path: Path, accession: bytes) -> str | None:
    """The unit of the first such term. pyopenms takes any but minutes for seconds."""
    term = re.compile(rb"<cvParam[^>]*" + accession + rb"[^>]*>")
    with _open(path) as file:
        previous = b""
        while chunk := file.read(_CHUNK_BYTES):
            if found := term.search(previous + chunk):
                unit = re.search(rb"UO:(\d{7})", found[0])
                return _UNITS.get(unit[1]) if unit else None
            previous = chunk[-1024:]
    return None


def _in_seconds(signal: Signal, unit: str | None) -> Signal:
    if unit not in ("ms", "h"):
        return signal
    return replace(
        signal, data=replace(signal.data, times_s=signal.data.times_s * SECONDS_PER[unit])
    )


def _read(path: Path) -> Run:
    import pyopenms

    experiment = pyopenms.MSExperiment()
    try:
        with native_output_hidden():
            pyopenms.MzMLFile().load(str(path), experiment)
    except RuntimeError as error:
        raise CorruptFileError("this mzML is cut short or damaged; convert it again") from error
    signals = experiment_signals(experiment)
    terms = [_TIME_ARRAY if isinstance(each.data, Trace) else _SCAN_TIME for each in signals]
    units = {term: _declared_unit(path, term) for term in set(terms)}
    # One unit is settled for the whole run, so an undeclared one cannot stand beside a declared.
    unit = units[terms[0]] if terms else None
    return Run(
        tuple(
            _in_seconds(signal, units[term])
            for signal, term in zip(signals, terms, strict=True)
            if (units[term] is None) == (unit is None)
        ),
        unit,
    )


READER = Reader(name="mzML", extensions=("mzML", "mzML.gz"), recognises=_recognises, read=_read)
