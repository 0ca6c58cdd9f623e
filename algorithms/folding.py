"""A modulated trace as a two-dimensional chromatogram."""

import numpy as np

from chromdecode.algorithms.errors import UnsuitableDataError
from chromdecode.algorithms.signals import Matrix, Trace

_FEWEST_ON_EACH_AXIS = 8


def fold(trace: Trace, period_s: float) -> Matrix:
    """Rows are whole modulations, counted from time zero; channels are second-dimension times.

    The period need not be a whole number of points: each row is interpolated.
    """
    times = trace.times_s
    points = round(period_s / (times[1] - times[0]))
    modulations = int((times[-1] - times[0]) / period_s) - 1
    if min(points, modulations) < _FEWEST_ON_EACH_AXIS:
        raise UnsuitableDataError(
            f"a period of {period_s:g} s gives {max(modulations, 0)} modulations of {points} "
            "points, "
            f"where each must be {_FEWEST_ON_EACH_AXIS} or more; give -modulation in seconds"
        )
    starts = period_s * np.arange(
        np.ceil(times[0] / period_s - 1e-9), (times[-1] + 1e-9) // period_s
    )
    channels = period_s * np.arange(points) / points
    return Matrix(starts, channels, np.interp(starts[:, None] + channels, times, trace.values))
