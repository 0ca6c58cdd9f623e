"""The "complete procedure": a fit of the theoretical autocovariance to the measured one."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from chromdecode.algorithms.core.autocovariance import HALF_WIDTH_PER_SIGMA, OriginPeak
from chromdecode.algorithms.core.shape import tailing_peak
from chromdecode.algorithms.core.signals import Floats, Trace

_FITTED_HALF_WIDTHS = 3
# A longer tail, in sigmas, would imitate the shoulder that close pairs of peaks add.
_LONGEST_TAIL = 2.5


@dataclass(frozen=True)
class CompleteFit:
    sigma_s: float
    tau_s: float
    components: float
    curve: Trace
    """The fitted function, over lags."""


def complete_fit(
    function: Trace, origin: OriginPeak, *, area: float, span_s: float, dispersion: float
) -> CompleteFit | None:
    """Fit E(dt) = A^2 (1 + v) / (m X) g(dt) + floor, with the white noise taken out of lag 0.

    g is the unit-area autocorrelation of a tailing peak: a Gaussian of width sigma sqrt(2) spread
    to both sides by tau. Without tailing this is eq 2 of Pietrogrande et al. (2006).
    """
    step = function.times_s[1]
    lags = np.arange(
        min(len(function.values), max(4, int(_FITTED_HALF_WIDTHS * origin.half_width)))
    )
    measured = (function.values[lags] - origin.floor) / origin.height
    measured[0] = 1 - origin.floor / origin.height
    sigma = origin.half_width / HALF_WIDTH_PER_SIGMA

    def model(guess: Floats) -> Floats:
        weight, width, tail = sigma * np.array([guess[0], guess[1], guess[1] * guess[2]])
        sides = (
            tailing_peak(side * lags.astype(float), np.sqrt(2) * width, tail) for side in (1, -1)
        )
        return np.asarray(weight * sum(sides) / 2)

    def residuals(guess: Floats) -> Floats:
        return np.asarray(model(guess) - measured)

    fit = least_squares(
        residuals,
        [3.5, 0.9, 0.4],
        bounds=(1e-2, [30, 30, _LONGEST_TAIL]),
    )
    if not fit.success:
        return None
    weight, width = fit.x[:2] * sigma * step
    return CompleteFit(
        sigma_s=float(width),
        tau_s=float(fit.x[2] * width),
        components=float(area**2 * (1 + dispersion) / (span_s * weight * origin.height)),
        curve=Trace(lags * step, model(fit.x) * origin.height + origin.floor),
    )
