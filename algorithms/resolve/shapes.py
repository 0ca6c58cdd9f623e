"""Fitting one skewed peak to each compound, by variable projection."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.optimize import leastsq
from scipy.special import ndtr

from chromdecode.algorithms.core.shape import tailing_peak
from chromdecode.algorithms.core.signals import Floats
from chromdecode.algorithms.resolve.counting import without

Family = Callable[[Floats, Floats], Floats]
"""Heights at distances in widths from the centre, for an asymmetry between -1 and 1."""
_DIFFERENCE = 1e-5
_STEPS = _DIFFERENCE * np.eye(4, 3, -1)[:, None]
_LIKENED = np.diag([0, 1, 1])
_MOST_EVALUATIONS = 80
SIMILAR, ALIKE = 0.3, 0.002
"""Scatters of log width and asymmetry: that of neighbours on one column, and next to none."""


def exponential_tail(distances: Floats, asymmetry: Floats) -> Floats:
    """Set by mean, SD and skewness, which are nearly independent. A negative skew fronts."""
    tau = np.cbrt(0.99 * np.abs(asymmetry))
    return tailing_peak(
        np.where(asymmetry < 0, -distances, distances) + tau, np.sqrt(1 - tau**2), tau
    )


def two_halves(distances: Floats, asymmetry: Floats) -> Floats:
    """Halves of two Gaussians, joined at the apex."""
    distances = distances + 1.3 * asymmetry
    return np.asarray(np.exp(-((distances / (1 + 0.9 * asymmetry * np.sign(distances))) ** 2) / 2))


def log_normal(distances: Floats, asymmetry: Floats) -> Floats:
    """The peak of Fraser and Suzuki."""
    skew = np.where(np.abs(asymmetry) < 1e-9, 1e-9, 0.7 * asymmetry)
    logs = np.log1p(np.maximum(skew * (distances + 1.5 * skew), 1e-12 - 1)) / skew
    return np.asarray(np.exp(-np.minimum(logs**2 / 2, 700)))


def skew_normal(distances: Floats, asymmetry: Floats) -> Floats:
    """Set by mean and SD, like `exponential_tail`."""
    delta = np.cbrt(0.99 * asymmetry)
    mean = delta * np.sqrt(2 / np.pi)
    z = mean + distances * np.sqrt(1 - mean**2)
    return np.asarray(np.exp(-(z**2) / 2) * ndtr(z * delta / np.sqrt(1 - delta**2)))


FAMILIES = (exponential_tail, two_halves, log_normal, skew_normal)


@dataclass(frozen=True)
class PeakFit:
    family: Family
    parameters: Floats
    """`[peak, (centre, log of width, unbounded asymmetry)]`, in rows."""
    peaks: Floats
    """`[time, peak]`"""
    derivatives: Floats
    """`[parameter, time, peak]`"""
    sizes: Floats
    """The norm of each peak's signal."""
    residuals: Floats
    """`[time, factor]`"""

    @property
    def cost(self) -> float:
        """Less the log-likelihood per time point, if each factor has its own error."""
        return float(np.log(np.sum(self.residuals**2, axis=0) + 1e-300).sum() / 2)


def first_guess(centres: Floats, sigmas: Floats) -> Floats:
    return np.column_stack([centres, np.log(sigmas), np.full(len(centres), 0.1)])


def fit_peaks(
    positions: Floats,
    scores: Floats,
    line: Floats,
    start: Floats,
    family: Family,
    errors: Floats,
    scatter: float = SIMILAR,
) -> PeakFit:
    """The peaks that best span `scores[time, factor]`, given each factor's error per point.

    The mixing and the baseline `line` are linear, so only the shapes are searched (Golub and
    Pereyra, with Kaufman's Jacobian).
    """
    targets = without(line, scores / errors)
    count = len(start)
    identity, widest = np.eye(count), np.log(len(positions))
    likeness = ((identity - 1 / count)[:, None, :, None] * _LIKENED[:, None] / scatter).reshape(
        3 * count, -1
    )
    latest: dict[bytes, tuple[Floats, Floats, Floats, Floats]] = {}

    def state(flat: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        # Called some hundred times on tiny arrays, so numpy's slower wrappers are avoided.
        if (key := flat.tobytes()) not in latest:
            centres, widths, skews = (flat.reshape(-1, 3) + _STEPS).transpose(2, 0, 1)[:, :, None]
            widths = np.exp(np.minimum(np.maximum(widths, -1.2), widest))
            distances = np.minimum(np.maximum((positions[:, None] - centres) / widths, -50), 50)
            shapes = family(distances, np.tanh(skews))
            level = without(line, shapes[0])
            products = level.T @ level
            ridge = 1e-13 * products.trace() + 1e-100
            inverse = dgesv(products + ridge * identity, level.T)[2]
            latest.clear()
            latest[key] = shapes, level, inverse, inverse @ targets
        return latest[key]

    def residuals(flat: Floats) -> Floats:
        _, level, _, mixing = state(flat)
        return np.concatenate([(level @ mixing - targets).ravel(), likeness @ flat])

    def jacobian(flat: Floats) -> Floats:
        shapes, level, inverse, mixing = state(flat)
        changes = without(line, (shapes[1:] - shapes[0]) / _DIFFERENCE)
        changes -= level @ (inverse @ changes)
        of_data = changes.transpose(1, 2, 0)[:, None] * mixing.T[:, :, None]
        return np.concatenate([of_data.reshape(-1, len(flat)), likeness])

    # Equal errors are pure noise, and only then is the exact minimum worth having.
    tolerance = 2e-3 if np.ptp(errors) else 2e-5
    # The covariance that comes with it is not used, and may overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        found = leastsq(
            residuals,
            start.ravel(),
            Dfun=jacobian,
            full_output=True,
            ftol=tolerance,
            maxfev=_MOST_EVALUATIONS,
            factor=1.0,
            diag=_scales(start),
        )[0]
    shapes, level, _, mixing = state(found)
    return PeakFit(
        family,
        found.reshape(-1, 3),
        shapes[0],
        (shapes[1:] - shapes[0]) / _DIFFERENCE,
        np.linalg.norm(level, axis=0) * np.linalg.norm(mixing * errors, axis=1),
        residuals(found)[: scores.size].reshape(scores.shape) * errors,
    )


def _scales(start: Floats) -> Floats:
    """A step of one width in position counts as much as one of 1 in the other parameters."""
    return np.column_stack([np.exp(-start[:, 1]), np.ones((len(start), 2))]).ravel()
