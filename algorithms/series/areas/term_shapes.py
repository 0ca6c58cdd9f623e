"""The stretch of signal about each term, and the peak shape that a series' terms share."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import leastsq

from chromdecode.algorithms.core.chromatogram import (
    POINTS_PER_SIGMA,
    SMOOTHING_SIGMAS,
    Chromatogram,
)
from chromdecode.algorithms.core.shape import tailing_peak
from chromdecode.algorithms.core.signals import Floats, Ints

# The reach of the shape's trend, in terms to either side.
_TREND_TERMS = 2.5
# Area, centre, log sigma and log tau.
_FIRST_GUESS = (2.5, -0.3, -0.1, -1.0)
_FIT_BOUNDS = np.array([0, -4, -2, -4]), np.array([50, 4, 1.5, 2])
_NUDGE = 1e-7
_NUDGES = _NUDGE * np.eye(5, 4, -1)


@dataclass(frozen=True)
class Window:
    """The signal about one term. `x` is time from its apex in units of `unit_s`, about a sigma."""

    x: Floats
    y: Floats
    noise: float
    unit_s: float
    valleys: tuple[float, float]
    neighbours: Floats
    """Where other maxima lie."""

    @property
    def step(self) -> float:
        return float(self.x[1] - self.x[0])

    @property
    def height(self) -> float:
        return max(float(np.interp(0, self.x, self.y)), self.noise)

    def area_between(self, first: float, last: float, values: Floats) -> float:
        inside = np.minimum(self.x + self.step / 2, last) - np.maximum(
            self.x - self.step / 2, first
        )
        return float(np.maximum(inside, 0) @ values)


@dataclass(frozen=True)
class Shape:
    """A tailing peak's width and tail, in the units of its window."""

    sigma: float
    tau: float

    @property
    def width(self) -> float:
        return float(np.hypot(self.sigma, self.tau))

    @property
    def extent(self) -> tuple[float, float]:
        return -4.5 * self.sigma, 4 * self.sigma + 6 * self.tau


def term_windows(chromatogram: Chromatogram, terms: Ints) -> list[Window]:
    resolved = chromatogram.resolved
    return [_window(chromatogram, resolved, row, terms) for row in terms]


def _window(chromatogram: Chromatogram, resolved: Floats, row: int, terms: Ints) -> Window:
    peaks = chromatogram.peaks
    apex = peaks.times_s[row]
    unit = float(np.clip(peaks.widths_s[row] / 2.5, peaks.sigmas_s[row], 3 * peaks.sigmas_s[row]))
    maxima = (peaks.times_s - apex) / unit
    fellows = maxima[terms]
    first = max(-9.0, 0.6 * fellows[fellows < 0].max(initial=-np.inf))
    last = min(16.0, 0.75 * fellows[fellows > 0].min(initial=np.inf))
    start, end = np.searchsorted(chromatogram.times_s, apex + unit * np.array([first, last]))
    start, end = max(0, start - 2), min(end + 2, len(resolved))
    group = max(1, int(unit / chromatogram.step_s / POINTS_PER_SIGMA))
    end -= (end - start) % group
    x = (chromatogram.times_s[start:end].reshape(-1, group).mean(axis=1) - apex) / unit
    y = resolved[start:end].reshape(-1, group).mean(axis=1)
    smooth = gaussian_filter1d(y, SMOOTHING_SIGMAS / (x[1] - x[0]), mode="nearest")

    def valley(low: float, high: float) -> float:
        between = (x > low) & (x < high)
        return float(x[between][np.argmin(smooth[between])]) if between.any() else (low + high) / 2

    before, after = maxima[maxima < 0].max(initial=-np.inf), maxima[maxima > 0].min(initial=np.inf)
    valleys = (
        valley(before, 0) if before > x[0] - 3 else x[0],
        valley(0, after) if after < x[-1] + 3 else x[-1],
    )
    noise = float(chromatogram.noise[(start + end) // 2]) / np.sqrt(group)
    return Window(x, y, noise, unit, valleys, maxima[maxima != 0])


def own_shape(window: Window) -> tuple[Shape, float]:
    """The single tailing peak that best fits the term, and its misfit relative to the height."""
    inside = (window.x >= np.clip(window.valleys[0], -5, -1.5)) & (
        window.x <= np.clip(window.valleys[1], 1.5, 8)
    )
    x, y = window.x[inside], window.y[inside] / window.height
    if len(x) < 5:
        return Shape(1.0, 0.0), 0.1
    tolerance = np.hypot(0.01, 2 * window.noise / window.height)

    def excess(guesses: Floats) -> Floats:
        area, centre, log_sigma, log_tau = guesses.clip(*_FIT_BOUNDS).T[..., None]
        return np.asarray(y - area * tailing_peak(x - centre, np.exp(log_sigma), np.exp(log_tau)))

    def residuals(guesses: Floats) -> Floats:
        # Other peaks only ever add signal, so an excess is forgiven and a deficit is not.
        scaled = excess(guesses) / tolerance
        return np.asarray(np.where(scaled > 0, np.sqrt(np.log1p(scaled**2)), scaled))

    def jacobian(guess: Floats) -> Floats:
        nudged = residuals(guess + _NUDGES)
        return np.asarray((nudged[1:] - nudged[0]).T / _NUDGE)

    # The covariance that comes with it is not used, and may overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        found = leastsq(
            residuals, _FIRST_GUESS, Dfun=jacobian, full_output=True, ftol=1e-4, maxfev=100
        )[0]
    sigma, tau = np.exp(found.clip(*_FIT_BOUNDS)[2:])
    return Shape(float(sigma), float(tau)), float(np.sqrt(np.mean(excess(found) ** 2)))


def shared_shapes(own: list[Shape], misfits: Floats, windows: list[Window]) -> list[Shape]:
    """Each term's shape as a robust trend through its neighbours gives it."""
    units = np.array([window.unit_s for window in windows])
    trust = 1 / (misfits**2 + 0.002**2)
    sigmas, taus = np.array([[each.sigma, each.tau] for each in own]).T * units
    # Overall width and skew are nearly independent in a fit; sigma and tau are not.
    widths = np.exp(_trend(np.log(np.hypot(sigmas, taus)), trust)) / units
    skews = np.clip(_trend(np.arctan2(taus, sigmas), trust), 0, 1.4)
    return [Shape(w * np.cos(s), w * np.sin(s)) for w, s in zip(widths, skews, strict=True)]


def _trend(values: Floats, trust: Floats) -> Floats:
    """Local straight lines, reweighted against outliers."""
    offsets = np.arange(len(values))[None, :] - np.arange(len(values))[:, None]
    near = trust * np.exp(-((offsets / _TREND_TERMS) ** 2) / 2)
    near = np.minimum(near, np.sort(near, axis=1)[:, -3:-2])
    weights = near
    for _ in range(6):
        shares = weights / weights.sum(axis=1, keepdims=True)
        centred = offsets - np.sum(shares * offsets, axis=1, keepdims=True)
        slopes = np.sum(shares * centred * values, axis=1) / (
            np.sum(shares * centred**2, axis=1) + 1e-9
        )
        lines = (shares @ values)[:, None] + slopes[:, None] * centred
        weights = near / (1 + ((values - lines) / 0.02) ** 2)
    return np.asarray(np.clip(np.diag(lines), values.min() - 0.1, values.max() + 0.1))
