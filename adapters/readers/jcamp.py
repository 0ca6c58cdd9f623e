"""JCAMP-DX GC-MS runs written as plain (m/z, intensity) lists, one per retention time."""

import re
from pathlib import Path

import numpy as np

from chromdecode.adapters.run import SECONDS_PER, Reader, Run, Signal
from chromdecode.adapters.text import decode, time_unit_in
from chromdecode.algorithms.errors import CorruptFileError
from chromdecode.algorithms.signals import Floats, Scans

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_DATA_LABELS = {"XYDATA", "XYPOINTS", "PEAKTABLE", "DATATABLE"}


def _records(text: str) -> list[tuple[str, str]]:
    """(label, value) pairs. The standard ignores case, blanks, dashes and slashes in labels."""
    text = re.sub(r"\$\$.*", "", text)
    records = (record.partition("=") for record in re.split(r"(?m)^[ \t]*##", text)[1:])
    return [(re.sub(r"[\s_/.-]", "", label).upper(), value.strip()) for label, _, value in records]


def _pairs(table: str, declared: int | None, scan: int) -> Floats:
    form, _, body = table.partition("\n")
    if "++" in form:
        raise CorruptFileError(
            "it holds a continuous spectrum, not GC-MS scans; export the run as ANDI"
        )
    numbers = np.array(re.sub(r"[,;]", " ", body).split(), dtype=float)
    if len(numbers) % 2 or declared not in (None, len(numbers) // 2):
        raise CorruptFileError(f"scan {scan} is cut short or damaged; export the run again")
    return numbers.reshape(-1, 2).T


def _read(path: Path) -> Run:
    times: list[float] = []
    spectra: list[tuple[Floats, Floats]] = []
    time, declared, unit = None, None, "s"
    factors = {"XFACTOR": 1.0, "YFACTOR": 1.0}
    for label, value in _records(decode(path.read_bytes())):
        if label == "RETENTIONTIME" or (label == "PAGE" and value.upper().startswith("T")):
            number = re.search(_NUMBER, value)
            time = float(number[0]) if number else None
        elif label == "UNITS":
            unit = time_unit_in(value.split(",")[-1]) or unit
        elif label == "NPOINTS":
            declared = int(value)
        elif label in factors:
            factors[label] = float(value)
        elif label in _DATA_LABELS and time is not None:
            mz, intensities = _pairs(value, declared, len(spectra) + 1)
            times.append(time * SECONDS_PER[unit])
            spectra.append((mz * factors["XFACTOR"], intensities * factors["YFACTOR"]))
            time = declared = None
    if not spectra:
        raise CorruptFileError("it holds no scans with retention times; export the whole run")
    return Run((Signal("MS", Scans.from_spectra(times, spectra)),), unit)


READER = Reader(
    name="JCAMP-DX",
    extensions=("jdx", "dx"),
    recognises=lambda _, head: bool(re.search(r"(?im)^\s*##\s*JCAMP.?DX\s*=", decode(head))),
    read=_read,
)
