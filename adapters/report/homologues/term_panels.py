"""Pictures by which to check a series: its terms in the run and close up, and their drift."""

import numpy as np

from chromdecode.adapters.document import Panel
from chromdecode.adapters.read.runs.selection import Selected
from chromdecode.adapters.report.figures import COLOURS, GREY, INK, Layer, figure, line, marks
from chromdecode.adapters.report.homologues import mixture
from chromdecode.algorithms.core.chromatogram import Chromatogram
from chromdecode.algorithms.core.signals import Floats
from chromdecode.algorithms.series.decode import Decoded
from chromdecode.algorithms.series.series import Series
from chromdecode.algorithms.series.terms import REMARKS, Term

# Of one character, as a share of the plot.
_LABEL_WIDTH = 0.006
_SHADE, _WARNING = "rgba(0,114,178,0.35)", "#b36b00"
_CLOSE_UPS_IN_ROW, _MOST_CLOSE_UPS = 8, 48


def run_panel(selected: Selected, chromatogram: Chromatogram, decoded: Decoded) -> Panel:
    """The whole run, framed on the first series."""
    series = decoded.series[: len(COLOURS)]
    if not series:
        return mixture.chromatogram_panel(selected, chromatogram, decoded.mixture)
    terms = series[0].terms
    times = np.array([term.rt_s for term in terms])
    margin = max(
        np.ptp(times) / max(1, len(times) - 1), 20 * float(np.median(chromatogram.sigmas_s))
    )
    shown = times.min() - margin, times.max() + margin
    layers = [_shading([_outline(term) for term in terms], 60)]
    for place, each in enumerate(series):
        layers += _labels(chromatogram, each, place, shown[1] - shown[0])
    inside = (chromatogram.times_s >= shown[0]) & (chromatogram.times_s <= shown[1])
    low = float(chromatogram.baseline[inside].min(initial=chromatogram.baseline.max()))
    span = float(_signal_at(chromatogram, times).max() - low) or 1.0
    if expected := [term.expected_rt_s for term in terms if term.expected_rt_s is not None]:
        guide = series[0].guide.source if series[0].guide else "guide"
        ticks = np.array(expected) / 60, np.full(len(expected), low - 0.03 * span)
        layers.append(marks(*ticks, f"expected by the {guide}", COLOURS[2], symbol="triangle-up"))
    if warned := [term for term in terms if set(term.remarks) & set(REMARKS)]:
        at = np.array([term.rt_s for term in warned])
        notes = [", ".join(each for each in term.remarks if each in REMARKS) for term in warned]
        above = _signal_at(chromatogram, at) + 0.08 * span
        layers.append(marks(at / 60, above, "check this term", _WARNING, notes, symbol="diamond"))
    frame = (
        {"range": [each / 60 for each in shown]},
        {"range": [low - 0.06 * span, low + 1.2 * span]},
    )
    return mixture.chromatogram_panel(selected, chromatogram, decoded.mixture, layers, frame)


def close_up_panel(chromatogram: Chromatogram, series: Series) -> Panel:
    """Small plots on one pair of axes: a term's cell is one unit wide and high."""
    terms = series.terms[:_MOST_CLOSE_UPS]
    curves: list[tuple[Floats, Floats]] = []
    outlines: list[tuple[Floats, Floats]] = []
    titles, warnings = [], []
    for k, term in enumerate(terms):
        row, column = divmod(k, _CLOSE_UPS_IN_ROW)
        reach = 10 * float(np.interp(term.rt_s, chromatogram.times_s, chromatogram.sigmas_s))
        reach = max(reach, 1.2 * (term.rt_s - (term.start_s or term.rt_s)))
        times = term.rt_s + np.linspace(-reach, reach, 161)
        signal, baseline, noise = (
            np.interp(times, chromatogram.times_s, each)
            for each in (chromatogram.values, chromatogram.baseline, chromatogram.noise)
        )
        low = min(signal.min(), baseline.min())
        span = (
            max(
                1.3 * (signal[80] - low), min(np.ptp(signal), 3 * (signal[80] - low)), 3 * noise[80]
            )
            or 1.0
        )
        if not term.detected:
            span = max(span, float(np.ptp(signal)))
        x, y = _outline(term)
        for shapes, (xs, ys) in ((curves, (times, signal)), (outlines, (x, y))):
            across = np.clip((xs - term.rt_s) / reach, -1, 1)
            shapes.append((column + 0.46 * across, 0.66 * np.clip((ys - low) / span, 0, 1) - row))
        name = f"C{term.carbon}" if term.carbon else str(k + 1)
        titles.append((column, 0.68 - row, f"{name}, {term.rt_s / 60:.2f} min"))
        if remarks := term.remarks or ("not detected",) * (not term.detected):
            warnings.append((column, -0.17 - row, ", ".join(remarks)))
    layers = [_shading(outlines, 1), line(*_joined(curves), "signal", width=1)]
    for texts, colour in ((titles, INK), (warnings, _WARNING)):
        if texts:
            columns, rows, words = zip(*texts, strict=True)
            layers.append(
                marks(np.array(columns), np.array(rows), "", colour, words) | {"mode": "text"}
            )
    count = -(-len(terms) // _CLOSE_UPS_IN_ROW)
    plot = figure(
        [each | {"showlegend": False, "hoverinfo": "skip"} for each in layers],
        "",
        "",
        height=20 + 135 * count,
        x_axis={"visible": False, "range": [-0.5, _CLOSE_UPS_IN_ROW - 0.5]},
        y_axis={"visible": False, "range": [0.8 - count, 0.85]},
    )
    plot["layout"]["margin"] = {"l": 5, "r": 5, "t": 10, "b": 5}
    return Panel("The terms close up", "Each on its own scale. The shaded part is its area.", plot)


def drift_panel(chromatogram: Chromatogram, series: Series) -> list[Panel]:
    placed = [term for term in series.terms if term.expected_rt_s is not None]
    if series.guide is None or series.guide.source == "anchor" or len(placed) < 2:
        return []
    expected, carbons, times = np.array(
        [(t.expected_rt_s, t.carbon, t.rt_s) for t in placed], dtype=float
    ).T
    peaks, detected = chromatogram.peaks, np.array([term.detected for term in placed])
    offsets = peaks.times_s - expected[:, None]
    terms, rows = np.nonzero(np.abs(offsets) <= np.gradient(expected, carbons)[:, None] / 2)
    sizes = 3 + 17 * np.sqrt(peaks.own_heights[rows] / peaks.own_heights[rows].max(initial=1e-300))
    bubbles = {"size": sizes.round(1).tolist(), "color": GREY}
    layers = [
        marks(
            carbons[terms],
            offsets[terms, rows],
            "all peaks, sized by height",
            GREY,
            marker=bubbles,
            opacity=0.6,
        ),
        line(
            carbons[detected],
            (times - expected)[detected],
            "taken as terms",
            COLOURS[0],
            mode="lines+markers",
        ),
    ]
    return [
        Panel(
            f"Drift against the {series.guide.source}",
            "The terms should lie on a smooth line; overloaded ones lie above it. A second row of "
            "peaks beside it is another series, such as alkenes or branched isomers.",
            figure(layers, "carbon number", "time after the expected one / s", x_axis={"dtick": 1}),
        )
    ]


def _outline(term: Term) -> tuple[Floats, Floats]:
    """The times and signals around the area of a term."""
    found = term.integral
    if not (found and found.baseline and found.profile):
        return np.zeros(0), np.zeros(0)
    times, low = found.baseline.times_s, found.baseline.values
    return np.append(times, times[::-1]), np.append(low + found.profile.values, low[::-1])


def _joined(shapes: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    x, y = (np.concatenate([np.append(shape[k], np.nan) for shape in shapes]) for k in (0, 1))
    return x, y


def _shading(outlines: list[tuple[Floats, Floats]], time_unit_s: float) -> Layer:
    x, y = _joined(outlines)
    style = {"fill": "toself", "fillcolor": _SHADE, "showlegend": False, "hoverinfo": "skip"}
    return line(x / time_unit_s, y, "areas", COLOURS[0], width=0.6) | style


def _signal_at(chromatogram: Chromatogram, times_s: Floats) -> Floats:
    after = np.clip(np.searchsorted(chromatogram.times_s, times_s), 1, len(chromatogram.values) - 1)
    return np.asarray(np.maximum(chromatogram.values[after - 1], chromatogram.values[after]))


def _labels(chromatogram: Chromatogram, series: Series, place: int, span_s: float) -> list[Layer]:
    layers = []
    for detected, symbol, suffix in (
        (True, "circle", ""),
        (False, "circle-open", ", not detected"),
    ):
        terms = [
            (k, term) for k, term in enumerate(series.terms, start=1) if term.detected == detected
        ]
        if terms:
            times = np.array([term.rt_s for _, term in terms])
            names = [f"C{term.carbon}" if term.carbon else str(k) for k, term in terms]
            # Labels on several series would bury each other; the rest are named on hover.
            shown = () if place else _thinned(names, times, span_s)
            name, heights = f"series {place + 1}{suffix}", _signal_at(chromatogram, times)
            layers.append(
                marks(
                    times / 60, heights, name, COLOURS[place], shown, symbol=symbol, hovertext=names
                )
            )
    return layers


def _thinned(names: list[str], times_s: Floats, span_s: float) -> list[str]:
    """Blank the labels that would run into the one before."""
    shown, last = [], -np.inf
    for name, time in zip(names, times_s, strict=True):
        fits = time - last >= _LABEL_WIDTH * len(name) * span_s
        shown.append(name if fits else "")
        last = time if fits else last
    return shown
