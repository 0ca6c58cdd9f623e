"""Calibration lines, as in Paper IV of Mercuriali (2010)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from chromdecode.algorithms.core.signals import Floats, Mask, Trace
from chromdecode.algorithms.errors import UnsuitableDataError

# A standard is off the line if it misses by this share, and by this many times what the others do.
_OFF_SHARE, _OFF_FACTOR = 0.15, 5
_DETECTION_SDS = 6
_END_SHARE = 0.08
# A line is trusted to this factor beyond its standards.
_EXTRAPOLATION = 1.2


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
    solver = (
        np.linalg.pinv(design / np.abs(design).max(axis=0)) / np.abs(design).max(axis=0)[:, None]
    )
    coefficients[free] = solver @ responses
    residuals = responses - design @ coefficients[free]
    freedom = len(responses) - int(free.sum())
    scatter = float(np.sqrt(residuals @ residuals / freedom)) if freedom else 0.0
    covariance[np.ix_(free, free)] = scatter**2 * solver @ solver.T
    total = responses.var() * len(responses)
    r_squared = float(1 - residuals @ residuals / total) if levels > 1 and total else None
    return Line(
        float(coefficients[1]), float(coefficients[0]), covariance, scatter, freedom, r_squared
    )


def on_the_line(concentrations: Floats, responses: Floats, usable: Mask) -> Mask:
    """`usable`, less each standard that misses the line on which the others agree.

    Each is judged by the line without it, since one wild standard pulls the line towards itself.
    """
    kept = usable.copy()
    while kept.sum() >= 3:
        trials = []
        for row in np.flatnonzero(kept).tolist():
            others = kept & (np.arange(len(kept)) != row)
            # Two others always lie on a line, so they must agree with the origin as well.
            anchor = [0.0] * bool(others.sum() == 2)
            x, y = np.append(concentrations[others], anchor), np.append(responses[others], anchor)
            if x.any():
                line = fit_line(x, y)
                scales = np.maximum(
                    np.abs(line.slope * np.append(x, concentrations[row])),
                    0.05 * np.abs(y).max() or 1,
                )
                misses = (
                    np.abs(
                        np.append(y, responses[row])
                        - line.intercept
                        - line.slope * np.append(x, concentrations[row])
                    )
                    / scales
                )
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
        (trace.times_s[part].mean(), np.median(trace.values[part]))
        for part in (slice(count), slice(-count, None))
    )
    baseline = first + (last - first) * (trace.times_s - start) / (end - start)
    return float(np.trapezoid(trace.values - baseline, trace.times_s))


@dataclass(frozen=True)
class Response:
    value: float
    sd: float = 0.0
    saturated: bool = False
    reasons: tuple[str, ...] = ()
    """Why it should not be believed, saturation aside."""

    def relative_to(self, internal: "Response") -> "Response":
        if internal.value <= 0:
            return Response(np.nan, 0.0, False, ("its internal standard is not found",))
        value = self.value / internal.value
        sd = float(np.hypot(self.sd, value * internal.sd) / internal.value)
        doubts = tuple(f"of the internal standard, {reason}" for reason in internal.reasons)
        return Response(value, sd, self.saturated or internal.saturated, self.reasons + doubts)


@dataclass(frozen=True)
class Standard:
    concentration: float
    response: float
    deviation_percent: float | None
    used: bool
    reason: str | None


@dataclass(frozen=True)
class Amount:
    response: float
    concentration: float
    sd: float
    concentration_interval: tuple[float, float] | None
    reasons: tuple[str, ...]


@dataclass(frozen=True)
class Calibration:
    line: Line
    standards: tuple[Standard, ...]
    lod: float | None

    def amount(self, response: Response) -> Amount:
        value, sd = self.line.concentration(response.value, response.sd)
        levels = [each.concentration for each in self.standards if each.used]
        reasons = [*["the detector is saturated"] * response.saturated, *response.reasons]
        if self.lod is not None and value < self.lod:
            reasons.append("it is below the detection limit")
        elif not min(levels) / _EXTRAPOLATION <= value <= max(levels) * _EXTRAPOLATION:
            reasons.append("it lies outside the range of the standards")
        return Amount(response.value, value, sd, self.line.interval(value, sd), tuple(reasons))

    def ratio(
        self, top: Amount, other: "Calibration", bottom: Amount
    ) -> tuple[float | None, tuple[float, float] | None]:
        """This analyte's amount over another's, with an interval if both lines give one."""
        if not (top.concentration > 0 and bottom.concentration > 0):
            return None, None
        value = top.concentration / bottom.concentration
        sd = value * float(np.hypot(top.sd / top.concentration, bottom.sd / bottom.concentration))
        return value, min(self.line, other.line, key=lambda line: line.degrees_of_freedom).interval(
            value, sd
        )


def calibrate(
    concentrations: Floats, responses: Sequence[Response], blanks: Sequence[Response]
) -> Calibration:
    values = np.array([each.value for each in responses])
    saturated = np.array([each.saturated for each in responses])
    kept = on_the_line(concentrations, values, np.isfinite(values))
    used = kept & ~saturated
    line = fit_line(concentrations[used], values[used])
    if not line.slope > 0:
        raise UnsuitableDataError(
            "the response does not rise with the concentration; check the window and the order "
            "of -concentration"
        )
    standards = []
    for level, value, on_line, clipped in zip(concentrations, values, kept, saturated, strict=True):
        deviation = 100 * (line.concentration(value)[0] / level - 1) if level else None
        faults = ["is off the line"] * (not on_line) + ["saturates the detector"] * bool(clipped)
        standards.append(
            Standard(level, value, deviation, not faults, " and ".join(faults) or None)
        )
    known = np.array([each.value for each in blanks if np.isfinite(each.value)])
    return Calibration(line, tuple(standards), line.detection_limit(known))
