"""The user's own map with the findings, or a new featureXML of them."""

from pathlib import Path
from typing import Any

from chromdecode.adapters.document import Document, Writer


def _write(document: Document[Any], path: Path, extension: str) -> None:
    from chromdecode.adapters.hosts.annotation import map_bytes

    path.write_bytes(map_bytes(document, extension.replace("xml", "XML")))


WRITER = Writer("OpenMS map", ("featureXML", "consensusXML"), "result", _write)
