"""A node's main table as CSV or TSV."""

import csv
import math
from pathlib import Path
from typing import Any

from chromdecode.adapters.document import Cell, Document, Writer


def _text(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, str):
        # A spreadsheet would run text that starts like a formula.
        return "'" + cell if cell.lstrip(" ").startswith(tuple("=+-@\t\r\n")) else cell
    return f"{cell:.10g}" if math.isfinite(cell) else ""


def _write(document: Document[Any], path: Path, extension: str) -> None:
    if document.findings.table is None:
        raise TypeError(f"the node {document.node} declares a table but gave none")
    table = document.findings.table()
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(
            file, delimiter="\t" if extension == "tsv" else ",", lineterminator="\n"
        )
        writer.writerows(map(_text, row) for row in (table.columns, *table.rows))


WRITER = Writer("table", ("tsv", "csv"), "table", _write)
