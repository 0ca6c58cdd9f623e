"""Spectra with retention times in MSP, MGF or matchms's JSON."""

import re
from pathlib import Path

from chromdecode.adapters.hosts.spectra import load_spectra, spectra_format
from chromdecode.adapters.hosts.spectra_run import run_of
from chromdecode.adapters.read.runs.files import read_head
from chromdecode.adapters.read.runs.run import Reader, Run


def _read(path: Path) -> Run:
    head = read_head(path)
    # matchms renames this key, and its unit with it.
    unit = "s" if re.search(rb"(?i)RTINSECONDS", head) else None
    return run_of(load_spectra(path, spectra_format(head) or "msp"), unit)


READER = Reader(
    name="matchms spectra",
    extensions=("msp", "mgf", "json"),
    recognises=lambda _, head: spectra_format(head) is not None,
    read=_read,
)
