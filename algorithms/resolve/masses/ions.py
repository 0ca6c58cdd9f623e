"""A GC-MS run made ready for resolving: skew out, background off, and the error of every point."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, maximum_filter1d, uniform_filter1d
from scipy.optimize import nnls

from chromdecode.algorithms.core.noise import steady_noise
from chromdecode.algorithms.core.signals import Floats, Ints, Mask, Matrix
from chromdecode.algorithms.core.width import find_landmarks, sigma_along
from chromdecode.algorithms.resolve.distortion import time_derivative

# Ion ratios of a pure peak wander by this share even when it is strong.
_LEAST_RELATIVE_ERROR = 0.03
_BLOCK_SCANS, _MOST_BLOCKS = 5, 600
# The median of chi-square with four degrees of freedom, which a block's residual has.
_MEDIAN_SQUARE = 3.357
_BASELINE_SIGMAS = 24
_MOST_SKEW_PEAKS = 40
_LANCZOS_REACH = 3


@dataclass(frozen=True)
class Ions:
    """Arrays are `[scan, channel]`."""

    times_s: Floats
    net: Floats
    baseline: Floats
    weights: Floats
    """Inverse variances; zero where the detector clipped."""
    clipped: Mask
    sigmas: Floats
    """The usual peak width at each scan, in scans."""
    skew: float
    """How many scans later the highest mass is read than the lowest."""


def prepare_ions(run: Matrix) -> Ions:
    landmarks = find_landmarks(run.total().values)
    scans = len(run.times_s)
    sigmas = sigma_along(landmarks, scans) if len(landmarks.apexes) else np.full(scans, 2.0)
    sigma = float(np.median(sigmas))
    at_top = run.values >= (1 - 1e-4) * run.values.max()
    clipped = at_top & (at_top.sum() >= 3)
    tallest = landmarks.apexes[np.argsort(-landmarks.prominences)[:_MOST_SKEW_PEAKS]]
    values, skew = _without_skew(run, tallest, sigmas)
    terms = _variance_terms(run.values, values)
    # Air and bleed can flicker more than their size explains.
    own = steady_noise(run.values) ** 2

    def variances(levels: Floats) -> Floats:
        levels = np.maximum(levels, 0)
        return np.asarray(np.maximum(own, terms[0] + levels * (terms[1] + levels * terms[2])))

    smooth = gaussian_filter1d(values, sigma, axis=0)
    window = min(int(_BASELINE_SIGMAS * sigma), 2 * scans) | 1
    floor = grey_opening(smooth, (window, 1))
    # The opening runs along the noise's troughs; the mean of the quiet points is the true level.
    quiet = smooth - floor < 3 * np.sqrt(variances(floor) / max(1, 3.5 * sigma))
    counts = uniform_filter1d(quiet.astype(float), window, axis=0)
    lift = uniform_filter1d(quiet * (smooth - floor), window, axis=0) / np.maximum(counts, 0.05)
    baseline = floor + lift
    # A steep flank is as uncertain as its higher side, for a slight shift moves it that much.
    levels = (values + maximum_filter1d(values, 3, axis=0)) / 2
    near_clipping = maximum_filter1d(clipped, 3, axis=0) if skew else clipped
    weights = np.where(near_clipping, 0, 1 / variances(levels))
    return Ions(run.times_s, values - baseline, baseline, weights, clipped, sigmas, skew)


def _variance_terms(recorded: Floats, values: Floats) -> Floats:
    """a, b, c of the variance a + b x + c x² at signal x, from the scatter within short blocks."""
    count = len(values) // _BLOCK_SCANS
    blocks = values[: count * _BLOCK_SCANS].reshape(count, _BLOCK_SCANS, -1)
    blocks = blocks[:: -(-count // _MOST_BLOCKS)]
    courses = np.linalg.eigh(blocks @ blocks.transpose(0, 2, 1))[1][:, :, -1:]
    squares = np.sum((blocks - courses @ (courses.transpose(0, 2, 1) @ blocks)) ** 2, axis=1)
    levels = np.maximum(blocks.mean(axis=1), 0)
    # The strongest ion sets the course, and one that comes and goes shows only the threshold.
    usable = np.all(blocks != 0, axis=1) & (levels < levels.max(axis=1, keepdims=True))
    top = float(np.abs(recorded).max()) or 1.0
    lowest = recorded[recorded > 0].min(initial=top) if np.mean(recorded == 0) > 0.05 else 0.0
    terms = np.zeros(3)
    if usable.any():
        levels, squares = levels[usable] / top, squares[usable] / top**2
        octaves = np.floor(np.log2(np.maximum(levels, np.quantile(levels, 0.05) + 1e-9)))
        points = np.array(
            [
                (
                    np.median(levels[own]),
                    np.median(squares[own]) / _MEDIAN_SQUARE,
                    min(own.sum(), 50),
                )
                for own in (octaves == each for each in np.unique(octaves))
            ]
        )
        design = np.vander(points[:, 0], 3, increasing=True) / (points[:, 1:2] + 1e-18)
        trust = np.sqrt(points[:, 2])
        terms = nnls(design * trust[:, None], trust)[0] * [top**2, top, 1]
    return np.maximum(terms, [max(lowest / 2, 1e-5 * top) ** 2, 0, _LEAST_RELATIVE_ERROR**2])


def _without_skew(run: Matrix, apexes: Ints, sigmas: Floats) -> tuple[Floats, float]:
    """Every channel as if read at the moment of the typical ion."""
    totals = np.maximum(run.values, 0).sum(axis=0) + 1e-300
    place = (run.channels - np.average(run.channels, weights=totals)) / (np.ptp(run.channels) or 1)
    skews = [
        _skew_at(run.values[max(0, apex - reach) : apex + reach + 1], place)
        for apex, reach in zip(apexes, np.ceil(2.5 * sigmas[apexes]).astype(int) + 1, strict=True)
    ]
    skew = float(np.clip(np.median(skews), -1.2, 1.2)) if skews else 0.0
    if abs(skew) < 0.05:
        return run.values, 0.0
    taps = np.arange(-_LANCZOS_REACH, _LANCZOS_REACH + 1)
    distances = taps[:, None] + skew * place
    kernel = np.sinc(distances) * np.sinc(np.clip(distances / _LANCZOS_REACH, -1, 1))
    padded = np.pad(run.values, ((_LANCZOS_REACH,) * 2, (0, 0)), mode="edge")
    shifted = np.zeros_like(run.values)
    for first, shares in enumerate(kernel / kernel.sum(axis=0)):
        shifted += shares * padded[first : first + len(shifted)]
    return shifted, skew


def _skew_at(peak: Floats, place: Floats) -> float:
    """The slope of the ions' lead against their place in the scan, robust to foreign ions."""
    peak = peak - peak.min(axis=0)
    course = peak.sum(axis=1)
    design = np.column_stack([course, time_derivative(course), np.ones(len(course))])
    amounts, leads, _ = np.linalg.lstsq(design, peak)[0]
    strong = np.argsort(-amounts)[:25]
    strong = strong[amounts[strong] > 0.01 * amounts.max()]
    gaps = np.subtract.outer(place[strong], place[strong])
    pairs = gaps > 0.3 * gaps.max(initial=0)
    if not pairs.any():
        return 0.0
    leads = leads[strong] / amounts[strong]
    return float(np.median(np.subtract.outer(leads, leads)[pairs] / gaps[pairs]))
