"""Spectra as MSP or MGF, through matchms."""

from pathlib import Path
from typing import Any

from chromdecode.adapters.document import Document, Writer


def _write(document: Document[Any], path: Path, extension: str) -> None:
    from chromdecode.adapters.hosts.annotation import spectra_of
    from chromdecode.adapters.hosts.spectra import save_spectra

    save_spectra(spectra_of(document), path, extension)


WRITER = Writer("spectra", ("msp", "mgf"), "spectra", _write)
