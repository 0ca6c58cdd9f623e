"""The lower envelope of a trace: offset, drift, bleed and any unresolved hump."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening

from chromdecode.algorithms.core.signals import Floats

# Even with one peak every 4 sigma on average, few clusters of peaks are longer than this.
WINDOW_SIGMAS = 40
# An opening runs along the noise's troughs; its crests lie this many deviations higher.
_NOISE_BAND = 4.5
_PASSES = 4


def lower_envelope(smooth: Floats, noise: Floats, sigma_points: float) -> Floats:
    """A baseline through the middle of the noise, bridging everything that is peak-like.

    Points within the noise of a morphological opening are baseline, and straight lines join them.
    An opening is flat under a peak, so later passes work on the signal less the trend so far.
    """
    window = int(WINDOW_SIGMAS * sigma_points) | 1
    points = np.arange(len(smooth))
    trend = np.zeros(len(smooth))
    for _ in range(_PASSES):
        level = smooth - trend
        # Padded by hand, so that a tail at the start of the run stays baseline.
        above = level - grey_opening(np.pad(level, window, mode="edge"), (window,))[window:-window]
        support = above <= _NOISE_BAND * noise
        baseline = np.interp(points, points[support], smooth[support])
        padded = np.pad(baseline, window, mode="reflect", reflect_type="odd")
        trend = gaussian_filter1d(padded, window / 4)[window:-window]
    # Average the noise out, but not the bends of a steep tail.
    weights = gaussian_filter1d(support.astype(float), 3 * sigma_points)
    mean = gaussian_filter1d(smooth * support, 3 * sigma_points)
    averaged = np.interp(points, points[support], mean[support] / weights[support])
    averaged = np.clip(averaged, baseline - 3 * noise, baseline + 3 * noise)
    return np.asarray(np.minimum(averaged, smooth + 3 * noise))
