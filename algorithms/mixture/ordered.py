"""What the papers read from the autocovariance of a linearized run: b, n, R and series%."""

from dataclasses import dataclass

import numpy as np

from chromdecode.algorithms.core.autocovariance import autocovariance, height_near, origin_peak
from chromdecode.algorithms.core.retention import Ladder, linearized
from chromdecode.algorithms.core.signals import Floats, Trace

_SHOWN_INCREMENTS = 6.5


@dataclass(frozen=True)
class OrderedFunction:
    """An autocovariance whose lags are counted in increments of one series."""

    lags: Floats
    values: Floats
    origin: float
    """E(0) above its floor, without white noise."""

    def peak(self, lag: float, reach: float = 0.05) -> tuple[float, float] | None:
        """The lag and height of the peak near `lag`, if there is one."""
        step = self.lags[1]
        found = height_near(self.values, lag / step, 1 / step, reach / step)
        return (found[0] * step, found[1]) if found and found[1] > 0 else None

    def height(self, lag: float, reach: float = 0.05) -> float | None:
        found = self.peak(lag, reach)
        return found[1] if found else None


@dataclass(frozen=True)
class SeriesEstimates:
    increment_s: float | None
    n_terms: float | None
    r: float | None
    series_percent: float | None
    apparent_terms: float | None
    apparent_terms_by_area: float | None


def ordered_function(resolved: Trace, ladder: Ladder) -> OrderedFunction:
    numbers, values = linearized(resolved, ladder)
    function = autocovariance(values)
    origin = origin_peak(function, 0.0, float(values.mean()))
    lags = numbers - numbers[0]
    shown = lags <= _SHOWN_INCREMENTS
    return OrderedFunction(
        lags[shown], function[shown], origin.height - origin.floor if origin else function[0]
    )


def series_estimates(
    function: OrderedFunction,
    *,
    increment_s: float,
    components: float | None,
    area_ratio: float | None,
) -> SeriesEstimates:
    """The estimates of Mercuriali (2010) and Pietrogrande et al. (2006), misprints mended.

    n = 2 + 2 E(2b) / [E(2b) - E(4b)]; R = [1 + sqrt(1 - Y^2)] / Y with Y = E(b) (n - 2) / [E(2b)
    (n - 1)]; series% = 100 E(2b) / E(0). Apparent terms are m E(b) / E(0) + 1 (eq 25), and the same
    with E(b) scaled by `area_ratio` squared: the mean component's area over a term's (eq 26b).
    """
    first, second, fourth = (function.height(lag) for lag in (1, 2, 4))
    terms = 2 + 2 * second / (second - fourth) if second and fourth and second > fourth else None
    ratio = None
    if first and second:
        y = min(1.0, first / second * ((terms - 2) / (terms - 1) if terms else 1))
        ratio = float((1 + np.sqrt(1 - y**2)) / y)
    pairs = components * first / function.origin if components and first else None
    peak = function.peak(1)
    return SeriesEstimates(
        increment_s=peak[0] * increment_s if peak else None,
        n_terms=terms,
        r=ratio,
        series_percent=100 * second / function.origin if second else None,
        apparent_terms=pairs + 1 if pairs else None,
        apparent_terms_by_area=pairs * area_ratio**2 + 1 if pairs and area_ratio else None,
    )
