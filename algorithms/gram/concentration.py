"""From ratios to concentrations, and from several estimates of a compound to one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from chromdecode.algorithms.gram.analyte import Analyte

# A compound that was not added has a ratio of 1 / dilution, give or take the injection volume.
_UNSPIKED_FROM = 0.9
_SAME_SPECTRUM = 0.98
_SAME_TIME_SIGMAS = 4


@dataclass(frozen=True)
class Combined:
    value: float
    interval: tuple[float, float]
    rsd_percent: float | None


def concentration(ratio: float, known: float, dilution: float | None = None) -> float | None:
    """With a `dilution` D, `known` was added to the sample: ratio = c / (known + D c), eq 3.1."""
    remainder = 1 - ratio * (dilution or 0)
    return ratio * known / remainder if remainder > 0 else None


def was_added(analyte: Analyte, dilution: float) -> bool:
    return analyte.ratio * dilution < _UNSPIKED_FROM


def same_compound(one: Analyte, other: Analyte) -> bool:
    channels = one.sample.channels
    spectrum = np.interp(channels, other.sample.channels, other.spectrum, left=0, right=0)
    likeness = one.spectrum @ spectrum / max(float(np.linalg.norm(one.spectrum) * np.linalg.norm(spectrum)), 1e-300)
    return bool(likeness >= _SAME_SPECTRUM and abs(one.rt_s - other.rt_s) <= _SAME_TIME_SIGMAS * one.sigma_s)


def combine(values: Sequence[float], intervals: Sequence[tuple[float, float]]) -> Combined:
    """A mean weighted by each estimate's own error and by the scatter between them.

    The scatter holds what no single interval does, such as the error of injection and dilution.
    Estimates that share a run are not independent, so the interval is no narrower than the best.
    """
    estimates, margins = np.array(values), np.diff(intervals).ravel() / 2
    if len(estimates) == 1:
        return Combined(values[0], intervals[0], None)
    weights = 1 / np.maximum((margins / 1.96) ** 2 + estimates.var(ddof=1), 1e-300)
    weights /= weights.sum()
    mean = float(weights @ estimates)
    error = np.sqrt(weights @ (estimates - mean) ** 2 / (len(estimates) - 1))
    margin = max(float(stdtrit(len(estimates) - 1, 0.975) * error), margins.min())
    return Combined(mean, (mean - margin, mean + margin), float(100 * estimates.std(ddof=1) / abs(mean)) if mean else None)
