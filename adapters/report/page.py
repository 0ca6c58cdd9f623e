"""Rendering a document as one self-contained page."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from chromdecode.adapters.document import Cell, Document


def render(document: Document[Any]) -> str:
    folder = files(__package__)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["cell"] = _cell
    # The page may be sent on, so it names files without their folders.
    environment.filters["name"] = lambda path: Path(path).name if path else "data in memory"
    path = document.inputs.get("in", {}).get("path")
    return environment.from_string((folder / "page.html").read_text("utf-8")).render(
        document=document,
        sample=Path(path).name if path else None,
        panels=document.findings.panels(),
        style=Markup((folder / "page.css").read_text("utf-8")),
        plotly=Markup(get_plotlyjs()),
    )


def _cell(value: Cell | list[Cell]) -> str:
    if isinstance(value, list):
        return " ".join(map(_cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "–" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
