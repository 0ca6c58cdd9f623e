"""The noise level along a run, read from the signal itself."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d, uniform_filter1d
from scipy.special import ndtri

from chromdecode.algorithms.core.signals import Floats

# Fourth differences cancel all of a peak but its sharpest part; white noise gains sqrt(70).
_ORDER, _GAIN = 4, np.sqrt(70)
# Below the median, so that peaks may fill most of a block.
_QUANTILE = 0.35
_SCALE = _GAIN * ndtri(0.5 + _QUANTILE / 2)
_BLOCK_POINTS, _PEAK_POINTS = 200, 15
# Noise-free data still need a scale below which a wiggle is rounding.
_RELATIVE_FLOOR = 1e-9


def noise_level(values: Floats) -> Floats:
    """The standard deviation of point-to-point noise at each point.

    It is estimated block by block, because shot noise grows with column bleed.
    """
    differences = np.abs(np.diff(values, _ORDER))
    blocks = max(1, len(differences) // _BLOCK_POINTS)
    size = len(differences) // blocks
    levels = np.quantile(differences[: blocks * size].reshape(blocks, size), _QUANTILE, axis=1)
    levels /= _SCALE
    padded = np.pad(levels, 1, mode="edge")
    levels = np.median([padded[:-2], levels, padded[2:]], axis=0)
    level = np.interp(np.arange(len(values)), (np.arange(blocks) + 0.5) * size, levels)
    return np.asarray(np.maximum(_with_peak_noise(values, differences, level), _resolution(values)))


def _with_peak_noise(values: Floats, differences: Floats, level: Floats) -> Floats:
    """Counting noise makes a well-sampled peak far rougher than its baseline."""
    if len(differences) < 4 * _PEAK_POINTS:
        return level
    local = np.pad(median_filter(differences, _PEAK_POINTS), _ORDER // 2, mode="edge") / (
        _GAIN * ndtri(0.75)
    )
    # Thin peaks are as rough, but come down again within the stretch.
    lift = minimum_filter1d(values, _PEAK_POINTS) - minimum_filter1d(values, 2 * _BLOCK_POINTS)
    span = maximum_filter1d(values, _PEAK_POINTS) - minimum_filter1d(values, _PEAK_POINTS)
    broad = lift > span / 2
    rough = broad & (local > 3 * level)
    if not rough.any():
        return level
    smooth = uniform_filter1d(values, _PEAK_POINTS // 3)
    heights = np.maximum(smooth - minimum_filter1d(smooth, 2 * _BLOCK_POINTS), 0)
    near = maximum_filter1d(rough, _BLOCK_POINTS)
    # How the variance grows with height, from all points as high: some are rough by chance.
    high = broad & near & (heights >= np.median(heights[rough]))
    gain = max(0, np.median((local**2 - level**2)[high] / (heights[high] + 1e-300)))
    return np.asarray(np.sqrt(level**2 + gain * heights * near))


def steady_noise(values: Floats) -> Floats:
    """The same for each column of a matrix, as one figure for the whole run."""
    return np.asarray(
        np.quantile(np.abs(np.diff(values, _ORDER, axis=0)), _QUANTILE, axis=0) / _SCALE
    )


def _resolution(values: Floats) -> float:
    """The noise that rounding or a recording threshold hides by repeating one value."""
    floor = _RELATIVE_FLOOR * float(np.ptp(values))
    steps = np.abs(np.diff(values))
    moves = steps > floor
    if not moves.any() or moves.mean() > 0.9:
        return floor
    lowest = values <= values.min() + floor
    if lowest.mean() > 0.05:
        return float(values[~lowest].min() - values.min()) / 2
    return float(steps[moves].min()) / 2
