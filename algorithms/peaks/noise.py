"""The noise level along a run, read from the signal itself."""

import numpy as np
from scipy.special import ndtri

from chromdecode.algorithms.signals import Floats

# Fourth differences cancel all of a peak but its sharpest part; white noise gains sqrt(70).
_ORDER, _GAIN = 4, np.sqrt(70)
# Below the median, so that peaks may fill most of a block.
_QUANTILE = 0.35
_SCALE = _GAIN * ndtri(0.5 + _QUANTILE / 2)
_BLOCK_POINTS = 200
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
    return np.asarray(np.maximum(level, _resolution(values)))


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
