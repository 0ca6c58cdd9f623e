"""Peak shapes: a Gaussian with an exponential tail, and what overload makes of it."""

import math

import numpy as np
from scipy import fft
from scipy.special import log_ndtr, ndtr

from chromdecode.algorithms.core.signals import Floats

# Below this tau / sigma the tail is invisible and the formula loses precision.
_LEAST_TAILING = 1e-3


def tailing_peak(offsets: Floats, sigma: Floats | float, tau: Floats | float) -> Floats:
    """Unit area, at `offsets` from the centre of the Gaussian part."""
    z = offsets / sigma
    rate = 1 / np.maximum(tau / sigma, _LEAST_TAILING)
    return np.asarray(rate / sigma * np.exp(rate * (rate / 2 - z) + log_ndtr(z - rate)))


def loaded_peaks(x: Floats, apexes: Floats, sigmas: Floats, taus: Floats, loads: Floats) -> Floats:
    """Peaks of unit area from a column that may be overloaded, each with an exponential tail.

    The shape is that of Haarhoff and Van der Linde. With z the time in sigmas from where a small
    amount would elute, phi and Phi the normal density and distribution, and a the load::

        phi(z) / (a sigma [1 / (exp(a) - 1) + Phi(-z)])

    A load of 0 gives a Gaussian. Above 0 the peak fronts and its apex comes late, as in gas
    chromatography; below 0 it tails and comes early, as in adsorption.

    Parameters
    ----------
    x
        Evenly spaced times, shape (points,).
    apexes
        About where each peak culminates. This and the rest share one shape, or broadcast to it.
    sigmas, taus
        The width of the unloaded Gaussian, and the time constant of the tail. All peaks must be
        about as wide as the first.
    loads
        From -20 to a few hundred.

    Returns
    -------
    An array of their shape with an axis of points added.
    """
    step, sigma, tau = float(x[1] - x[0]), float(sigmas.flat[0]), float(taus.flat[0])
    # Thinly sampled peaks are computed on a finer grid, with room for the tails to die away.
    fine = min(math.ceil(1.5 * step / sigma), 8)
    lead = int(3 * sigma / step) + 1
    size = fft.next_fast_len(fine * (2 * lead + len(x) + int(6 * tau / step)), real=True)
    grid = x[0] + step * (np.arange(size) / fine - lead)
    loads = np.where(np.abs(loads) < 1e-9, 1e-9, loads)
    centres = apexes - sigmas * (overload_delay(loads) + np.tanh(taus / sigmas) * 0.9)
    z, a = (grid - centres[..., None]) / sigmas[..., None], loads[..., None]
    heights = np.exp(-(z**2) / 2) / (a / np.expm1(a) + a * ndtr(-z))
    tails = 1 + 2j * np.pi * fft.rfftfreq(size, step / fine) * taus[..., None]
    tailed = fft.irfft(fft.rfft(heights) / tails, size)[..., fine * lead :: fine][..., : len(x)]
    return np.asarray(tailed / (np.sqrt(2 * np.pi) * sigmas[..., None]))


def overload_delay(loads: Floats) -> Floats:
    """About how late, in sigmas, the apex of a peak with each load comes."""
    return np.asarray(np.sign(loads) * (np.sqrt(2 * np.abs(loads) + 6.25) - 2.5))


def apex_offset(sigma: float, tau: float) -> float:
    """How long after the centre of its Gaussian part a tailing peak culminates."""
    offsets = np.linspace(0, 3 * sigma, 601)
    return float(offsets[np.argmax(tailing_peak(offsets, sigma, tau))])
