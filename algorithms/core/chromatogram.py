"""A raw trace made ready for decoding: even, without solvent, with its baseline and peaks."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import find_peaks, peak_widths

from chromdecode.algorithms.core.baseline import lower_envelope
from chromdecode.algorithms.core.noise import noise_level
from chromdecode.algorithms.core.sampling import FEWEST_POINTS, cell_areas, cell_edges, even_trace
from chromdecode.algorithms.core.signals import Floats, Ints, Mask, Trace
from chromdecode.algorithms.core.solvent import solvent_end
from chromdecode.algorithms.core.width import (
    FWHM_PER_SIGMA,
    find_landmarks,
    sigma_along,
    smoothing_gain,
)

POINTS_PER_SIGMA = 4
SMOOTHING_SIGMAS = 0.4
"""Widens a peak by 8% and removes most of the noise."""
DETECTION_LIMIT = 5
"""In standard deviations of the smoothed noise."""
PROMINENCE_SHARE = 0.8
"""Of the detection limit: how far a maximum must rise above the valley beside it."""
_THIN_POINTS_PER_FWHM = 3.5


@dataclass(frozen=True)
class Peaks:
    """The maxima that stand clear of the noise, in time order."""

    times_s: Floats
    heights: Floats
    prominences: Floats
    sigmas_s: Floats
    """The run's typical width at each time, not each peak's own."""
    widths_s: Floats
    """Each peak's own, at half its prominence."""
    time_errors_s: Floats

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def own_heights(self) -> Floats:
        """Heights, except that a ripple on the flank of a large peak is not tall."""
        return np.minimum(self.heights, 3 * self.prominences)

    def take(self, kept: Ints | Mask) -> "Peaks":
        return Peaks(*(column[kept] for column in vars(self).values()))


@dataclass(frozen=True)
class Chromatogram:
    """Arrays share the even grid `times_s`, which starts after the solvent front."""

    times_s: Floats
    values: Floats
    baseline: Floats
    sigmas_s: Floats
    noise: Floats
    """Per point, as white noise that would disturb a peak as much as the real noise does."""
    peaks: Peaks
    solvent: Trace | None
    warnings: tuple[str, ...]
    areas: Floats | None = None
    """Of the peaks, where they are known and need no integrating."""

    @property
    def step_s(self) -> float:
        return float(self.times_s[1] - self.times_s[0])

    @property
    def resolved(self) -> Floats:
        return self.values - self.baseline

    def widths_from_start(self, times_s: Floats) -> Floats:
        """Time counted in peak standard deviations, so that all peaks are equally wide."""
        return np.interp(times_s, self.times_s, np.cumsum(self.step_s / self.sigmas_s))


def prepare(trace: Trace, *, keep_solvent: bool = False) -> Chromatogram:
    """Find the solvent front, peak width, noise, baseline and peaks, all from the signal."""
    trace, warnings = even_trace(trace)
    landmarks = find_landmarks(trace.values)
    start = 0 if keep_solvent else solvent_end(trace.values, landmarks)
    solvent = None
    if 0 < start <= len(trace.values) - FEWEST_POINTS:
        solvent = trace.take(np.arange(start + 1))
        trace = trace.take(np.arange(start, len(trace.values)))
        landmarks = find_landmarks(trace.values)
    times, values = trace.times_s, trace.values
    step = times[1] - times[0]
    if len(landmarks.apexes):
        sigmas = sigma_along(landmarks, len(times))
        if FWHM_PER_SIGMA * landmarks.typical_sigma() < _THIN_POINTS_PER_FWHM:
            warnings.append(
                f"Sampling is thin ({FWHM_PER_SIGMA * landmarks.typical_sigma():.1f} points per "
                "half-height width): widths and small areas are less certain."
            )
    else:
        sigmas = np.full(len(times), max(2.0, len(times) / 1000))
    values, spikes = _without_spikes(values, sigmas)
    if spikes:
        warnings.append(f"{spikes} spike(s), far narrower than any peak, removed.")
    baseline, noise, peaks = _at_constant_width(Trace(times, values), sigmas * step)
    return Chromatogram(
        times, values, baseline, sigmas * step, noise, peaks, solvent, tuple(warnings)
    )


def _without_spikes(values: Floats, sigmas: Floats) -> tuple[Floats, int]:
    """Replace single points that leap from both neighbours, where real peaks could not."""
    median = median_filter(values, 3, mode="nearest")
    surroundings = np.abs(np.roll(median, 1) - np.roll(median, 3)) + np.abs(
        np.roll(median, -1) - np.roll(median, -3)
    )
    leap = np.abs(values - median)
    spikes = (sigmas > 1.2) & (leap > 10 * noise_level(values)) & (leap > 3 * surroundings)
    return np.where(spikes, median, values), int(spikes.sum())


def _at_constant_width(trace: Trace, sigmas_s: Floats) -> tuple[Floats, Floats, Peaks]:
    """Baseline, noise and peaks, found on a grid whose step follows the peak width."""
    times = trace.times_s
    step = times[1] - times[0]
    position = np.cumsum(POINTS_PER_SIGMA * step / sigmas_s)
    points = max(FEWEST_POINTS, round(position[-1] - position[0]) + 1)
    grid = np.interp(np.linspace(position[0], position[-1], points), position, times)
    edges = np.clip(cell_edges(grid), times[0] - step / 2, times[-1] + step / 2)
    offset = np.median(trace.values)
    centred = Trace(times, trace.values - offset)
    cells = np.diff(edges)
    # A spline finds the apex between samples, but must not ring below them at a peak's foot.
    after = np.clip(np.searchsorted(times, grid), 1, len(times) - 1)
    lowest = np.minimum(centred.values[after - 1], centred.values[after])
    between = np.maximum(CubicSpline(times, centred.values)(grid), lowest)
    level = np.where(cells > step, cell_areas(centred, edges) / cells, between)
    smooth = gaussian_filter1d(level, SMOOTHING_SIGMAS * POINTS_PER_SIGMA, mode="nearest")
    gain = smoothing_gain(SMOOTHING_SIGMAS * np.interp(grid, times, sigmas_s) / step)
    noise = gain * np.interp(grid, times, noise_level(trace.values))
    noise *= _slow_noise_factor(smooth, noise, float(np.median(sigmas_s) / step))
    baseline = lower_envelope(smooth, noise, POINTS_PER_SIGMA)
    return (
        offset + np.interp(times, grid, baseline),
        np.interp(times, grid, noise / gain),
        _peaks(Trace(grid, smooth - baseline), noise, step),
    )


def _slow_noise_factor(smooth: Floats, white: Floats, sigma_points: float) -> float:
    """How far the quietest stretches exceed white noise, as they do behind a detector's filter."""
    size = 6 * POINTS_PER_SIGMA
    if len(smooth) < 5 * size or not white.all():
        return 1.0
    stretches = sliding_window_view(smooth, size)[::POINTS_PER_SIGMA].T
    trend = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), 2)
    scatter = np.std(stretches - trend @ np.linalg.lstsq(trend, stretches)[0], axis=0)
    ratios = scatter / white[size // 2 :: POINTS_PER_SIGMA][: len(scatter)]
    # White noise gives 0.25 at this quantile. The cap serves a run with no quiet stretch.
    factor = np.quantile(ratios, 0.012) / 0.25
    return float(np.clip(factor, 1, max(1.0, 2 * sigma_points)))


def _peaks(net: Trace, noise: Floats, sampling_s: float) -> Peaks:
    limit = DETECTION_LIMIT * noise
    apexes, found = find_peaks(net.values, height=limit, prominence=PROMINENCE_SHARE * limit)
    before, top, after = (net.values[apexes + shift] for shift in (-1, 0, 1))
    curvature = np.minimum(before - 2 * top + after, -1e-300)
    points = np.arange(len(net.times_s))
    times = np.interp(apexes + (before - after) / (2 * curvature), points, net.times_s)
    sigmas = POINTS_PER_SIGMA * np.gradient(net.times_s)[apexes]
    # Neighbours and loading move an apex by about a tenth of sigma even without noise.
    errors = np.sqrt(
        (0.08 * sigmas) ** 2 + (0.1 * sampling_s) ** 2 + (2 * sigmas * noise[apexes] / top) ** 2
    )
    lost_to_smoothing = np.hypot(1, SMOOTHING_SIGMAS)
    bases = (found["prominences"], found["left_bases"], found["right_bases"])
    widths = peak_widths(net.values, apexes, prominence_data=bases)[0] * sigmas / POINTS_PER_SIGMA
    heights, prominences = top * lost_to_smoothing, bases[0] * lost_to_smoothing
    return Peaks(times, heights, prominences, sigmas, widths, errors)
