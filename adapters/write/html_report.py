"""The report: one HTML page that needs no network."""

from pathlib import Path
from typing import Any

from chromdecode.adapters.document import Document, Writer


def _write(document: Document[Any], path: Path, _extension: str) -> None:
    from chromdecode.adapters.report.page import render

    path.write_text(render(document), encoding="utf-8", errors="replace")


WRITER = Writer("report", ("html", "htm"), "result", _write)
