"""Plotly figures as plain data, in one style."""

import base64
import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from chromdecode.algorithms.core.signals import Floats

Layer = dict[str, Any]
INK, GREY, FAINT = "#1d2733", "#8a94a0", "#e9edf1"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#555555")
_MOST_POINTS = 40_000


def line(
    x: Floats,
    y: Floats,
    name: str,
    colour: str = INK,
    *,
    dash: str = "solid",
    width: float = 1.2,
    **more: Any,
) -> Layer:
    """A long trace keeps the extremes of each stretch, so that no peak loses height."""
    if len(x) > _MOST_POINTS and np.isfinite(y).all():
        size = -(-2 * len(x) // _MOST_POINTS)
        stretches = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
        starts = size * np.arange(len(stretches))
        kept = np.union1d(starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))
        x, y = x[kept], y[kept]
    style = {"color": colour, "width": width, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": _packed(x),
        "y": _packed(y),
        "name": html.escape(name),
        "line": style,
        **more,
    }


def sticks(x: Floats, y: Floats, name: str, colour: str) -> Layer:
    x, y = x[y != 0], y[y != 0]
    return line(np.repeat(x, 3), np.outer(y, [0, 1, np.nan]).ravel(), name, colour, width=1.5)


def marks(
    x: Floats,
    y: Floats,
    name: str,
    colour: str,
    labels: Sequence[str] = (),
    *,
    symbol: str = "circle",
    **more: Any,
) -> Layer:
    return {
        "type": "scatter",
        "mode": "markers+text" if labels else "markers",
        "x": _packed(x),
        "y": _packed(y),
        "name": html.escape(name),
        "text": [html.escape(label) for label in labels],
        "textposition": "top center",
        "textfont": {"size": 10, "color": colour},
        "marker": {"color": colour, "size": 6, "symbol": symbol},
        **more,
    }


def bars(
    x: Sequence[float], y: Sequence[float], name: str, colour: str, errors: Sequence[float] = ()
) -> Layer:
    return {
        "type": "bar",
        "x": list(x),
        "y": list(y),
        "name": html.escape(name),
        "marker": {"color": colour},
        "error_y": {
            "array": list(errors),
            "color": INK,
            "thickness": 1,
            "width": 3,
            "visible": bool(errors),
        },
    }


def heat_map(x: Floats, y: Floats, values: Floats, top: float, *, signed: bool = False) -> Layer:
    """`values[x, y]`, from white at zero to dark at `top`, and if `signed` to red below zero."""
    rising = [[0, "#ffffff"], [0.3, "#8fc1e3"], [0.65, COLOURS[0]], [1, "#06223a"]]
    return {
        "type": "heatmap",
        "x": _packed(x),
        "y": _packed(y),
        "z": _packed(values.T) | {"shape": f"{len(y)},{len(x)}"},
        "zmin": -top if signed else 0,
        "zmax": top,
        "colorscale": [[0, COLOURS[1]], [0.5, "#ffffff"], [1, COLOURS[0]]] if signed else rising,
        "colorbar": {"thickness": 12, "outlinewidth": 0},
    }


def contours(x: Floats, y: Floats, values: Floats, place: int) -> Layer:
    """`values[x, y]` as filled contours, in the plot at `place` of `side_by_side`."""
    layer = heat_map(x, y, values, float(values.max()) or 1.0)
    style = {
        "type": "contour",
        "ncontours": 14,
        "showscale": False,
        "line": {"width": 0.4, "color": GREY},
    }
    return layer | style | {"xaxis": f"x{place + 1}" if place else "x"}


def side_by_side(
    layers: Sequence[Layer], titles: Sequence[str], x_title: str, y_title: str
) -> dict[str, Any]:
    """Plots that share their y axis and zoom together."""
    whole = figure(layers, x_title, y_title)
    layout, width = whole["layout"], 1 / len(titles)
    plain = layout["xaxis"]
    layout["annotations"] = []
    for place, title in enumerate(titles):
        domain = [place * width + 0.01, (place + 1) * width - 0.01]
        layout[f"xaxis{place + 1}" if place else "xaxis"] = (
            plain | {"domain": domain} | ({"matches": "x"} if place else {})
        )
        position = {
            "x": sum(domain) / 2,
            "y": 1,
            "xref": "paper",
            "yref": "paper",
            "xanchor": "center",
            "yanchor": "bottom",
        }
        layout["annotations"].append({"text": html.escape(title), "showarrow": False, **position})
    return whole


def band(first: float, last: float, label: str) -> Layer:
    """A shaded stretch of the x axis."""
    return {
        "type": "rect",
        "yref": "paper",
        **{"x0": first, "x1": last, "y0": 0, "y1": 1},
        "fillcolor": FAINT,
        "line": {"width": 0},
        "layer": "below",
        "label": {
            "text": label,
            "textposition": "middle center",
            "textangle": -90,
            "font": {"size": 11, "color": GREY},
        },
    }


def figure(
    layers: Sequence[Layer],
    x_title: str,
    y_title: str,
    *,
    height: int = 300,
    bands: Sequence[Layer] = (),
    x_axis: Layer | None = None,
    y_axis: Layer | None = None,
) -> dict[str, Any]:
    def axis(title: str, settings: Layer | None) -> Layer:
        frame = {"showline": True, "linecolor": GREY, "ticks": "outside", "zeroline": False}
        return {
            "title": {"text": html.escape(title), "standoff": 8},
            "automargin": True,
            "exponentformat": "power",
            **frame,
            **(settings or {}),
        }

    return {
        "data": list(layers),
        "layout": {
            "height": height,
            "margin": {"l": 65, "r": 15, "t": 30, "b": 45},
            "font": {"family": "system-ui, Segoe UI, Helvetica, Arial, sans-serif", "color": INK},
            "xaxis": axis(x_title, {"showgrid": False, **(x_axis or {})}),
            "yaxis": axis(y_title, {"gridcolor": FAINT, **(y_axis or {})}),
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "barmode": "overlay",
            "shapes": list(bands),
        },
    }


def log_axis(values: Floats) -> Layer:
    """Over several decades, labels between the powers of ten would collide."""
    seen = values[values > 0]
    return {"type": "log"} | ({"dtick": 1} if len(seen) and seen.max() > 100 * seen.min() else {})


def framing(values: Floats) -> Layer:
    """A y axis that shows `values` with room for labels, whatever else is drawn."""
    low, span = float(values.min()), float(np.ptp(values)) or 1.0
    return {"range": [low - 0.03 * span, low + 1.12 * span]}


def _packed(values: Floats) -> dict[str, str]:
    data = np.ascontiguousarray(values, dtype="<f4").tobytes()
    return {"dtype": "f4", "bdata": base64.b64encode(data).decode("ascii")}
