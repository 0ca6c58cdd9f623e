"""Areas of the terms of a series, less the peaks that overlap them.

The area is the signal above the baseline between the valleys on either side. Homologues share a
shape that changes slowly along the run, so a fit of that shape shows what neighbours and shoulders
add. It corrects the area only where it explains the signal as well as it does for the other terms.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from chromdecode.algorithms.peaks.chromatogram import SMOOTHING_SIGMAS, Chromatogram
from chromdecode.algorithms.peaks.shape import apex_offset, tailing_peak
from chromdecode.algorithms.signals import Floats, Ints, Mask

_MOST_SHOULDERS = 3
_SHAPE_NEIGHBOURS = 3
# Peaks closer than this, in sigmas, cannot be told apart even with their shape known.
_FIT_RESOLUTION = 1.0
_VALLEY_RESOLUTION = 4.0
# What no integration is better than, as a share of the area.
_LEAST_ERROR = 0.01
# More points than this to a sigma add time and no information.
_POINTS_PER_SIGMA = 4


@dataclass(frozen=True)
class Areas:
    values: Floats
    errors: Floats
    """One standard deviation, from noise, baseline and co-elution."""
    sigmas_s: Floats
    """The standard deviation of the Gaussian part of each term."""


@dataclass(frozen=True)
class _Window:
    """The signal about one term, with time in the run's local sigmas from its apex."""

    x: Floats
    y: Floats
    noise: float
    unit_s: float
    limits: tuple[float, float]
    neighbours: Floats

    @property
    def height(self) -> float:
        return max(float(np.interp(0, self.x, self.y)), self.noise)

    def area_between(self, first: float, last: float, values: Floats) -> float:
        step = self.x[1] - self.x[0]
        inside = np.minimum(self.x + step / 2, last) - np.maximum(self.x - step / 2, first)
        return float(np.maximum(inside, 0) @ values)


@dataclass(frozen=True)
class _Shape:
    sigma: float
    tau: float

    @property
    def extent(self) -> tuple[float, float]:
        return -4.5 * self.sigma, 4 * self.sigma + 6 * self.tau


def integrate(chromatogram: Chromatogram, terms: Ints) -> Areas:
    """Integrate the peaks at rows `terms` of the chromatogram's peak table."""
    peaks = chromatogram.peaks
    resolved = chromatogram.resolved
    windows = [_window(chromatogram, resolved, row, terms) for row in terms]
    own, misfits = zip(*map(_own_shape, windows), strict=True)
    shared = _shared_shapes(own, windows, np.array(misfits))
    misfit = float(np.quantile(misfits, 0.3))
    others = np.setdiff1d(np.arange(len(peaks)), terms)
    positions = chromatogram.widths_from_start(peaks.times_s)
    results = []
    for row, window, alone, shape in zip(terms, windows, own, shared, strict=True):
        reach = max(100.0, 3 * float(np.median(np.diff(positions[terms]))))
        near = others[np.abs(positions[others] - positions[row]) < reach]
        background = _Background(np.minimum(peaks.heights, 3 * peaks.prominences)[near], 2 * reach)
        area, error = _area(window, alone, shape, misfit, background)
        results.append((area * window.unit_s, error * window.unit_s, shape.sigma * window.unit_s))
    return Areas(*np.array(results).T)


@dataclass(frozen=True)
class _Background:
    """The other peaks within `span` sigmas: what could be hiding under a term."""

    heights: Floats
    span: float

    def hidden_area(self, resolution: float, term_area: float) -> float:
        """The root mean square area of what falls within `resolution` sigmas by chance."""
        areas = np.minimum(self.heights * np.sqrt(2 * np.pi), term_area / 2)
        # Small peaks hide each other as well, so about 1.5 are there for each one seen.
        return float(np.sqrt(1.5 * resolution / self.span * np.sum(areas**2)))


def _window(chromatogram: Chromatogram, resolved: Floats, row: int, terms: Ints) -> _Window:
    peaks = chromatogram.peaks
    apex = peaks.times_s[row]
    unit = max(peaks.sigmas_s[row], min(peaks.widths_s[row] / 2.5, 3 * peaks.sigmas_s[row]))
    maxima = (peaks.times_s - apex) / unit
    fellows = maxima[terms]
    first = max(-9.0, 0.6 * fellows[fellows < 0].max(initial=-np.inf))
    last = min(16.0, 0.75 * fellows[fellows > 0].min(initial=np.inf))
    start, end = np.searchsorted(chromatogram.times_s, apex + unit * np.array([first, last]))
    start, end = max(0, start - 2), min(end + 2, len(resolved))
    group = max(1, int(unit / chromatogram.step_s / _POINTS_PER_SIGMA))
    end -= (end - start) % group
    x = (chromatogram.times_s[start:end].reshape(-1, group).mean(axis=1) - apex) / unit
    y = resolved[start:end].reshape(-1, group).mean(axis=1)
    smooth = gaussian_filter1d(y, SMOOTHING_SIGMAS / (x[1] - x[0]), mode="nearest")

    def valley(low: float, high: float, default: float) -> float:
        between: Mask = (x > low) & (x < high)
        return float(x[between][np.argmin(smooth[between])]) if between.any() else default

    before, after = maxima[maxima < 0].max(initial=-np.inf), maxima[maxima > 0].min(initial=np.inf)
    limits = (
        valley(before, 0, before / 2) if before > x[0] - 3 else x[0],
        valley(0, after, after / 2) if after < x[-1] + 3 else x[-1],
    )
    noise = float(chromatogram.noise[(start + end) // 2]) / np.sqrt(group)
    neighbours = maxima[(maxima != 0) & (maxima > x[0] - 3) & (maxima < x[-1] + 3)]
    return _Window(x, y, noise, float(unit), limits, neighbours)


def _own_shape(window: _Window) -> tuple[_Shape, float]:
    """The single tailing peak that best fits the term, and its misfit relative to the height."""
    inside = (window.x >= min(window.limits[0], -1.5)) & (window.x <= max(window.limits[1], 1.5))
    inside &= (window.x > -5) & (window.x < 8)
    x, y = window.x[inside], window.y[inside] / window.height
    if len(x) < 5:
        return _Shape(1.0, 0.0), 0.1
    tolerance = np.hypot(0.02, 2 * window.noise / window.height)

    def residuals(guess: Floats) -> Floats:
        area, centre, log_sigma, log_tau = np.clip(guess, [0, -4, -2, -4], [50, 4, 1.5, 2])
        excess = (y - area * tailing_peak(x - centre, np.exp(log_sigma), np.exp(log_tau))) / tolerance
        # Other peaks only ever add signal, so an excess is forgiven and a deficit is not.
        return np.where(excess > 0, np.sqrt(np.log1p(excess**2)), excess)

    fit = least_squares(residuals, [2.5, -0.3, -0.1, -1.0], method="lm", ftol=1e-4, max_nfev=100)
    area, centre, log_sigma, log_tau = np.clip(fit.x, [0, -4, -2, -4], [50, 4, 1.5, 2])
    shape = _Shape(float(np.exp(log_sigma)), float(np.exp(log_tau)))
    square = np.mean((y - area * tailing_peak(x - centre, shape.sigma, shape.tau)) ** 2)
    return shape, float(np.sqrt(max(0.0, square - (window.noise / window.height) ** 2)))


def _shared_shapes(own: tuple[_Shape, ...], windows: list[_Window], misfits: Floats) -> list[_Shape]:
    """Each term's shape as a robust straight-line trend through its neighbours gives it."""
    units = np.array([window.unit_s for window in windows])
    heights = np.array([window.height for window in windows])
    noises = np.array([window.noise for window in windows]) / heights
    trust = 1 / (misfits**2 + noises**2 + 0.003**2)
    sigmas, taus = np.array([[each.sigma, each.tau] for each in own]).T * units
    # Width overall and skew are nearly independent in a fit; sigma and tau are not.
    widths = np.exp(_trend(np.log(np.hypot(sigmas, taus)), trust)) / units
    skews = np.clip(_trend(np.arctan2(taus, sigmas), trust), 0, 1.4)
    return [_Shape(w * np.cos(s), w * np.sin(s)) for w, s in zip(widths, skews, strict=True)]


def _trend(values: Floats, trust: Floats) -> Floats:
    steps = np.arange(len(values))
    trend = np.empty(len(values))
    for i in steps:
        weights = trust * np.exp(-(((steps - i) / _SHAPE_NEIGHBOURS) ** 2) / 2)
        weights = np.minimum(weights, np.sort(weights)[-3])
        robust = weights
        for _ in range(5):
            line = np.polynomial.polynomial.polyfit(steps - i, values, 1, w=np.sqrt(robust))
            robust = weights / (1 + ((values - line[0] - line[1] * (steps - i)) / 0.02) ** 2)
        trend[i] = np.clip(line[0], values.min() - 0.1, values.max() + 0.1)
    return trend


def _area(
    window: _Window, alone: _Shape, shape: _Shape, misfit: float, background: _Background
) -> tuple[float, float]:
    first = max(window.limits[0], min(alone.extent[0], shape.extent[0]))
    last = min(window.limits[1], max(alone.extent[1], shape.extent[1]))
    plain = window.area_between(first, last, window.y)
    step = window.x[1] - window.x[0]
    # The baseline is an average over a stretch like the peak's, so it doubles the noise variance.
    noise = window.noise * np.sqrt(2 * (last - first) * step)
    parts = _decompose(window, shape, misfit, 2 * background.heights.max(initial=0.0))
    if parts is None:
        valleys = np.interp([first, last], window.x, np.maximum(window.y, 0)).sum()
        overlap = np.hypot(valleys, background.hidden_area(_VALLEY_RESOLUTION, plain))
        area = plain
    else:
        term, rest = parts
        lost = term.sum() * step - window.area_between(first, last, term)
        area = plain - window.area_between(first, last, rest) + lost
        overlap = np.hypot(0.15 * (area - plain), background.hidden_area(_FIT_RESOLUTION, area))
    area = max(area, 0.0)
    return area, float(np.sqrt(noise**2 + overlap**2 + (_LEAST_ERROR * area) ** 2))


def _decompose(
    window: _Window, shape: _Shape, misfit: float, tallest_plausible: float
) -> tuple[Floats, Floats] | None:
    """The term's own signal and that of its neighbours; None if copies of `shape` do not fit."""
    first, last = shape.extent
    core = (window.x > first) & (window.x < last)
    near = (window.x > first - 2) & (window.x < last + 2)
    x, y = window.x[near], window.y[near] / window.height
    fine = np.linspace(-30, 40, 2801)
    profile = tailing_peak(fine + apex_offset(shape.sigma, shape.tau), shape.sigma, shape.tau)
    profile /= profile.max()
    slope = np.gradient(profile, fine)

    def copies(curve: Floats, at: Floats, centres: Floats) -> Floats:
        return np.interp(at[:, None] - centres, fine, curve)

    def residuals(guess: Floats) -> Floats:
        roots, centres = guess.reshape(2, -1)
        return copies(profile, x, centres) @ roots**2 - y

    def jacobian(guess: Floats) -> Floats:
        roots, centres = guess.reshape(2, -1)
        return np.hstack([2 * roots * copies(profile, x, centres), -(roots**2) * copies(slope, x, centres)])

    seen = window.neighbours[(window.neighbours > first - 5) & (window.neighbours < last + 5)]
    centres = np.array([0.0, *seen])
    roots = np.sqrt(np.maximum(np.interp(centres, x, y), 1e-3))
    goal = np.hypot(1.3 * window.noise / window.height, max(2 * misfit, 0.002))
    for _ in range(_MOST_SHOULDERS + 1):
        if 2 * len(centres) + 2 > len(x):
            return None
        fit = least_squares(residuals, np.concatenate([roots, centres]), jacobian, method="lm", ftol=1e-4, max_nfev=40)
        roots, centres = fit.x.reshape(2, -1)
        if np.sqrt(np.mean(fit.fun[core[near]] ** 2)) <= goal:
            break
        worst = np.argmin(gaussian_filter1d(fit.fun, 0.5 / (x[1] - x[0])))
        roots, centres = np.append(roots, np.sqrt(abs(fit.fun[worst]))), np.append(centres, x[worst])
    else:
        return None
    signals = copies(profile, window.x, centres) * roots**2 * window.height
    main = np.argmax(copies(profile, np.zeros(1), centres)[0] * roots**2)
    own = np.abs(centres - centres[main]) < _FIT_RESOLUTION / 2 * shape.sigma
    unseen = ~own & (np.abs(centres[:, None] - seen).min(axis=1, initial=np.inf) > 1)
    # An overloaded term also looks like several peaks, but taller ones than the run has elsewhere.
    if np.any(roots[unseen] ** 2 * window.height > tallest_plausible):
        return None
    return signals[:, own].sum(axis=1), signals[:, ~own].sum(axis=1)
