"""Areas of the terms of a series, less the peaks that overlap them.

The area starts as the signal above the baseline between the valleys on either side. The signal is
then written as a non-negative sum of shifted copies of the shape that the terms share, which shows
what neighbours and shoulders add. Two guards keep a misshapen term whole: what most terms lose
alike is given back, and no shoulder may be much larger than the other peaks nearby.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import percentile_filter
from scipy.optimize import nnls

from chromdecode.algorithms.core.chromatogram import Chromatogram
from chromdecode.algorithms.core.shape import apex_offset, tailing_peak
from chromdecode.algorithms.core.signals import Floats, Ints
from chromdecode.algorithms.series.areas.term_shapes import (
    Shape,
    Window,
    own_shape,
    shared_shapes,
    term_windows,
)

_COPIES_PER_SIGMA = 8
# In sigmas: copies closer than this to the term cannot be told from it, whatever the noise.
_FINEST_RESOLUTION = 0.35
# A term may be this many times the usual deviation wider than the trend, and still be one peak.
_WIDTH_MARGIN = 3
# In sigmas: how far to look for the kind of peak that could be hiding under a term.
_BACKGROUND_REACH = 150
# What no integration is better than, as a share of the area.
_LEAST_ERROR = 0.01
LISTED_ERROR = 0.05
"""Assumed for an area that another tool has measured, since none comes with it."""


@dataclass(frozen=True)
class Areas:
    values: Floats
    errors: Floats
    """One standard deviation, from noise, baseline and co-elution."""


@dataclass(frozen=True)
class _Parts:
    """A window's signal as the term, the maxima seen beside it, and shoulders without one."""

    term: Floats
    seen: Floats
    shoulders: Floats
    resolution: float


def integrate(chromatogram: Chromatogram, terms: Ints) -> Areas:
    """Integrate the peaks at rows `terms` of the chromatogram's peak table."""
    if chromatogram.areas is not None:
        return Areas(chromatogram.areas[terms], LISTED_ERROR * chromatogram.areas[terms])
    windows = term_windows(chromatogram, terms)
    own, misfits = _own_shapes(windows)
    shapes = shared_shapes(own, misfits, windows)
    deviations = np.abs(np.log([a.width / b.width for a, b in zip(own, shapes, strict=True)]))
    # A peak wider by a share w looks like two copies sqrt(2 w) to either side.
    blurs = np.sqrt(2 * _WIDTH_MARGIN * _usual(deviations, 30))
    parts = list(map(_decompose, windows, shapes, blurs))
    limits = list(map(_limits, windows, own, shapes))
    shoulders = np.array(
        [
            w.area_between(*ends, p.shoulders)
            for w, ends, p in zip(windows, limits, parts, strict=True)
        ]
    )
    cores = np.array(
        [max(p.term.sum() * w.step, w.noise) for w, p in zip(windows, parts, strict=True)]
    )
    shoulders -= cores * _usual(shoulders / cores, 20)
    noises = np.array([window.noise / window.height for window in windows])
    usual_misfits = _usual(np.sqrt(np.maximum(misfits**2 - noises**2, 0)), 30)
    lumpy = misfits > np.hypot(1.5 * noises, 3 * usual_misfits)
    backgrounds = _backgrounds(chromatogram, terms)
    shoulders = np.clip(shoulders, 0, list(map(_largest_shoulder, backgrounds, lumpy)))
    return Areas(*np.array(list(map(_area, windows, limits, parts, shoulders, backgrounds))).T)


def _usual(values: Floats, percentile: float) -> Floats:
    """A low percentile among neighbouring terms, since overlap only ever raises these figures."""
    return np.asarray(percentile_filter(values, percentile, 9, mode="mirror"))


def _limits(window: Window, own: Shape, shared: Shape) -> tuple[float, float]:
    """As far as either shape reaches, or an overloaded front stays high, but not past a valley."""
    low = window.x[window.y < 0.05 * window.height]
    foot = low[low < 0].max(initial=window.x[0]) - 1
    return (
        max(window.valleys[0], min(own.extent[0], shared.extent[0], foot)),
        min(window.valleys[1], max(own.extent[1], shared.extent[1])),
    )


def _largest_shoulder(background: Floats, lumpy: bool) -> float:
    """A term that is merely wider than its neighbours hides a peak only if such peaks abound."""
    largest = np.sort([0, 0, 0, *background])
    return float(3 * largest[-1] if lumpy else 2 * largest[-3])


def _own_shapes(windows: list[Window]) -> tuple[list[Shape], Floats]:
    fits = [own_shape(window) for window in windows]
    return [shape for shape, _ in fits], np.array([misfit for _, misfit in fits])


def _backgrounds(chromatogram: Chromatogram, terms: Ints) -> list[Floats]:
    """For each term, the areas of the other peaks around it, in height times sigma."""
    peaks = chromatogram.peaks
    areas = np.sqrt(2 * np.pi) * peaks.own_heights
    positions = chromatogram.widths_from_start(peaks.times_s)
    others = ~np.isin(np.arange(len(peaks)), terms)
    return [
        areas[others & (np.abs(positions - positions[row]) < _BACKGROUND_REACH)] for row in terms
    ]


def _decompose(window: Window, shape: Shape, blur: float) -> _Parts:
    first, last = shape.extent
    near = (window.x > first - 2) & (window.x < last + 2)
    step = shape.sigma / _COPIES_PER_SIGMA
    centres = np.arange(
        window.x[near][0] - 2 * shape.width, window.x[near][-1] + 2 * shape.sigma, step
    )
    fine = np.linspace(-30, 40, 2801)
    profile = tailing_peak(fine + apex_offset(shape.sigma, shape.tau), shape.sigma, shape.tau)
    copies = np.interp(window.x[:, None] - centres, fine, profile)
    amounts = (
        nnls(copies[near], window.y[near] / window.height, maxiter=30 * len(centres))[0]
        * window.height
    )
    # Noise and thin sampling both spread a single peak over neighbouring copies.
    resolution = shape.sigma * float(
        np.clip(
            max(blur, 2.5 * np.sqrt(window.noise / window.height), 0.6 * window.step / shape.sigma),
            _FINEST_RESOLUTION,
            2,
        )
    )
    apart = np.abs(centres[:, None] - centres)
    gathered = (np.exp(-((apart / resolution) ** 2)) @ amounts) * np.exp(
        -((centres / (2 * shape.width)) ** 2)
    )
    own = 1 / (1 + (apart[np.argmax(gathered)] / (1.3 * resolution)) ** 8)
    seen = np.abs(centres[:, None] - window.neighbours).min(axis=1, initial=np.inf) < np.minimum(
        np.abs(centres), 2 * shape.width
    )
    rest = amounts * (1 - own)
    return _Parts(
        copies @ (amounts * own), copies @ (rest * seen), copies @ (rest * ~seen), resolution
    )


def _area(
    window: Window, limits: tuple[float, float], parts: _Parts, shoulders: float, background: Floats
) -> tuple[float, float]:
    plain = window.area_between(*limits, window.y)
    beyond_valleys = parts.term.sum() * window.step - window.area_between(*limits, parts.term)
    area = max(0.0, plain - window.area_between(*limits, parts.seen) - shoulders + beyond_valleys)
    # The baseline is an average over a stretch like the peak's, so it doubles the noise variance.
    noise_variance = 2 * window.noise**2 * (limits[1] - limits[0]) * window.step
    # Peaks too close to resolve arrive by chance; about two are there for each one seen elsewhere.
    rate = 2 * 3 * parts.resolution / (2 * _BACKGROUND_REACH)
    hidden_variance = rate * np.sum(np.minimum(background, area / 2) ** 2)
    model_variance = (0.25 * (area - plain)) ** 2 + (_LEAST_ERROR * area) ** 2
    error = np.sqrt(noise_variance + hidden_variance + model_variance)
    return area * window.unit_s, float(error) * window.unit_s
