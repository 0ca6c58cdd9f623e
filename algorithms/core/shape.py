"""The exponentially modified Gaussian, the usual model of a tailing peak."""

import numpy as np
from scipy.special import log_ndtr

from chromdecode.algorithms.core.signals import Floats

# Below this tau / sigma the tail is invisible and the formula loses precision.
_LEAST_TAILING = 1e-3


def tailing_peak(offsets: Floats, sigma: Floats | float, tau: Floats | float) -> Floats:
    """Unit area, at `offsets` from the centre of the Gaussian part."""
    z = offsets / sigma
    rate = 1 / np.maximum(tau / sigma, _LEAST_TAILING)
    return np.asarray(rate / sigma * np.exp(rate * (rate / 2 - z) + log_ndtr(z - rate)))


def apex_offset(sigma: float, tau: float) -> float:
    """How long after the centre of its Gaussian part a tailing peak culminates."""
    offsets = np.linspace(0, 3 * sigma, 601)
    return float(offsets[np.argmax(tailing_peak(offsets, sigma, tau))])
