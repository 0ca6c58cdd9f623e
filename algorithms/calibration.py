"""Calibration lines, as in Paper IV of Mercuriali (2010)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from chromdecode.algorithms.errors import UnsuitableDataError
from chromdecode.algorithms.signals import Floats, Mask, Trace

# A standard is off the line if it misses by this share, and by this many times what the others do.
_OFF_SHARE, _OFF_FACTOR = 0.15, 5
_DETECTION_SDS = 6
_END_SHARE = 0.08


@dataclass(frozen=True)
class Line:
    """response = intercept + slope x concentration, by least squares."""

    slope: float
    intercept: float
    covariance: Floats
    """Of (intercept, slope)."""
    scatter: float
    degrees_of_freedom: int
    r_squared: float | None

    def interval(self, value: float, sd: float) -> tuple[float, float] | None:
        if self.degrees_of_freedom < 1:
            return None
        margin = float(stdtrit(self.degrees_of_freedom, 0.975)) * sd
        return value - margin, value + margin

    def concentration(self, response: float, response_sd: float = 0.0) -> tuple[float, float]:
        """The inverse prediction and its standard error."""
        value = (response - self.intercept) / self.slope
        point = np.array([1, value])
        variance = max(self.scatter, response_sd) ** 2 + point @ self.covariance @ point
        return value, float(np.sqrt(variance) / abs(self.slope))

    def detection_limit(self, blanks: Floats) -> float | None:
        """6 SD of the blanks' responses over the slope."""
        return float(_DETECTION_SDS * blanks.std(ddof=1) / self.slope) if len(blanks) > 1 else None


def fit_line(concentrations: Floats, responses: Floats) -> Line:
    """Through the origin if there is only one level."""
    levels = len(np.unique(concentrations))
    if not concentrations.any():
        raise UnsuitableDataError("no usable standard has a concentration above zero; add one")
    free = np.array([levels > 1, True])
    design = np.column_stack([np.ones(len(responses)), concentrations])[:, free]
    coefficients, covariance = np.zeros(2), np.zeros((2, 2))
    solver = np.linalg.pinv(design / np.abs(design).max(axis=0)) / np.abs(design).max(axis=0)[:, None]
    coefficients[free] = solver @ responses
    residuals = responses - design @ coefficients[free]
    freedom = len(responses) - int(free.sum())
    scatter = float(np.sqrt(residuals @ residuals / freedom)) if freedom else 0.0
    covariance[np.ix_(free, free)] = scatter**2 * solver @ solver.T
    total = responses.var() * len(responses)
    r_squared = float(1 - residuals @ residuals / total) if levels > 1 and total else None
    return Line(float(coefficients[1]), float(coefficients[0]), covariance, scatter, freedom, r_squared)


def on_the_line(concentrations: Floats, responses: Floats, usable: Mask) -> Mask:
    """`usable`, less each standard that misses the line on which the others agree.

    Each is judged by the line without it, since one wild standard pulls the line towards itself.
    """
    kept = usable.copy()
    while kept.sum() >= 3:
        trials = []
        for row in np.flatnonzero(kept):
            others = kept & (np.arange(len(kept)) != row)
            # Two others always lie on a line, so they must agree with the origin as well.
            anchor = [0.0] * bool(others.sum() == 2)
            x, y = np.append(concentrations[others], anchor), np.append(responses[others], anchor)
            if x.any():
                line = fit_line(x, y)
                scales = np.maximum(np.abs(line.slope * np.append(x, concentrations[row])), 0.05 * np.abs(y).max() or 1)
                misses = np.abs(np.append(y, responses[row]) - line.intercept - line.slope * np.append(x, concentrations[row])) / scales
                trials.append((float(np.sqrt(np.mean(misses[:-1] ** 2))), float(misses[-1]), row))
        usual, miss, row = min(trials, default=(0.0, 0.0, 0))
        if miss < max(_OFF_SHARE, _OFF_FACTOR * usual):
            break
        kept[row] = False
    return kept


def window_area(trace: Trace) -> float:
    """The area above a straight line through the two ends of the window."""
    count = max(1, round(_END_SHARE * len(trace.values)))
    (start, first), (end, last) = (
        (trace.times_s[part].mean(), np.median(trace.values[part])) for part in (slice(count), slice(-count, None))
    )
    baseline = first + (last - first) * (trace.times_s - start) / (end - start)
    return float(np.trapezoid(trace.values - baseline, trace.times_s))
