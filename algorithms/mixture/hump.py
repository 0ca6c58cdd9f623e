"""The unresolved hump, told apart from solvent tail, drift and column bleed."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks
from scipy.spatial import ConvexHull

from chromdecode.algorithms.core.chromatogram import Chromatogram
from chromdecode.algorithms.core.signals import Floats

_SMOOTHING_SIGMAS = 15
# A hump comes down again by at least this share of its rise; bleed only sags.
_LEAST_DESCENT = 0.25
_LEAST_HEIGHT_IN_NOISE = 3
_COARSE_POINTS = 2000


@dataclass(frozen=True)
class Hump:
    values: Floats
    """On the chromatogram's grid; zero where there is none."""
    unexplained_rise: float
    """The area of the rise at the end of the run, which was taken for bleed."""


def separate_hump(chromatogram: Chromatogram, *, bleed_removed: bool = False) -> Hump:
    """Split the baseline into a hump and the floor beneath it.

    A solvent tail only falls and bleed only rises, so the floor is a string stretched under the
    baseline as far as the valley after the last hump. Beyond it all is floor, unless a blank has
    taken the bleed out.
    """
    times = chromatogram.times_s
    coarse = np.linspace(0, 1, min(len(times), _COARSE_POINTS))
    coarse_s = times[0] + coarse * (times[-1] - times[0])
    smoothing = min(
        _SMOOTHING_SIGMAS * np.median(chromatogram.sigmas_s) / (coarse_s[1] - coarse_s[0]),
        len(coarse) / 100,
    )
    # Mirrored about its end points, a steep solvent tail keeps its slope through the filter.
    margin = len(coarse) // 20
    padded = np.pad(
        np.interp(coarse_s, times, chromatogram.baseline),
        margin,
        mode="reflect",
        reflect_type="odd",
    )
    level = gaussian_filter1d(padded, smoothing)[margin:-margin]
    least = _LEAST_HEIGHT_IN_NOISE * float(np.median(chromatogram.noise))
    tops, found = find_peaks(level, prominence=least)
    rises = level[tops] - np.minimum.accumulate(level)[tops]
    real = found["prominences"] >= _LEAST_DESCENT * rises
    end = int(found["right_bases"][real].max(initial=0))
    if bleed_removed and np.ptp(level) > least:
        end = len(level) - 1
    hump = np.zeros(len(times))
    if end:
        floor = np.interp(
            times, coarse_s[: end + 1], _string_under(coarse[: end + 1], level[: end + 1])
        )
        hump = np.maximum(chromatogram.baseline - floor, 0) * (times <= coarse_s[end])
    rise = np.maximum(level[end:] - np.minimum.accumulate(level[end:]) - least, 0)
    return Hump(hump, float(np.trapezoid(rise, coarse_s[end:])))


def _string_under(x: Floats, y: Floats) -> Floats:
    """The lower convex hull."""
    # Two corners high above the ends leave the hull no other upper vertex.
    points = np.column_stack([[*x, x[0], x[-1]], [*(y - y.min()) / np.ptp(y), 2, 2]])
    vertices = np.union1d(ConvexHull(points).vertices, [0, len(x) - 1])
    lower = vertices[vertices < len(x)]
    return np.interp(x, x[lower], y[lower])
