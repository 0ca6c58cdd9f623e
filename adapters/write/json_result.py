"""The whole result as strict JSON."""

import json
from pathlib import Path
from typing import Any

from chromdecode.adapters.document import Document, Writer


def _write(document: Document[Any], path: Path, _extension: str) -> None:
    text = json.dumps(document.to_dict(), indent=2, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


WRITER = Writer("JSON result", ("json",), "result", _write)
