"""Spectra as MSP or MGF, through matchms."""

from pathlib import Path
from typing import Any

from chromdecode.adapters.document import Document, Writer


def _write(document: Document[Any], path: Path, extension: str) -> None:
    from chromdecode.adapters.spectra import save_spectra, spectrum_of

    save_spectra(list(map(spectrum_of, document.findings.compounds())), path, extension)


WRITER = Writer("spectra", ("msp", "mgf"), "spectra", _write)
