"""Rendering a document as one self-contained page."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from chromdecode.adapters.document import Cell, Document, Link


def render(document: Document[Any]) -> str:
    path = document.inputs.get("in", {}).get("path")
    return _template().render(
        document=document,
        sample=Path(path).name if path else None,
        panels=document.findings.panels(),
        style=Markup(_resource("page.css")),
        behaviour=Markup(_resource("page.js")),
        plotly=None if document.script else Markup(plotly_script()),
    )


def plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def _resource(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["cell"] = _cell
    # The page may be sent on, so it names files without their folders.
    environment.filters["name"] = lambda path: Path(path).name if path else "data in memory"
    return environment.from_string(_resource("page.html"))


def _cell(value: Cell | Link | list[Cell]) -> str:
    if isinstance(value, Link):
        return Markup('<a href="{}">{}</a>').format(value.href, value.text)
    if isinstance(value, list):
        return " ".join(map(_cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "–" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
