"""Overlapping HPLC-DAD peaks resolved by independent component analysis.

Gaganis, Pasadakis, Smaragdis and Varotsis (2003), MERL TR2004-090. The model is X = C S (eq 1): the
spectra in the rows of S are the independent sources, and each time slice is one mixture of them.
`resolve` runs the steps in the paper's order.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from chromdecode.algorithms.core.rank import SingularValues, singular_values
from chromdecode.algorithms.core.signals import Floats
from chromdecode.algorithms.errors import UnsuitableDataError

# A rotation below this many radians changes no digit that matters.
_LEAST_ANGLE = 1e-8
_MOST_SWEEPS = 100
# The step down in singular value that a reader of the paper's plot would call the end of signal.
_CLEAR_STEP = 4


@dataclass(frozen=True)
class Decomposition:
    """Eq 1 on time slices: `mixtures` is about `profiles @ spectra`."""

    times_s: Floats
    """The middle of each slice."""
    widths_s: Floats
    mixtures: Floats
    """X, `[slice, channel]`, in signal x seconds."""
    profiles: Floats
    """C, `[slice, compound]`."""
    spectra: Floats
    """S, `[compound, channel]`."""


def resolve(
    times_s: Floats, values: Floats, *, slices: int, count: int | None = None
) -> Decomposition:
    """Run the method as printed, in "Experimental results and discussion".

    No baseline is taken out, and neither C nor S is constrained.

    Parameters
    ----------
    times_s : (N,) ndarray
        Rising scan times, in seconds.
    values : (N, M) ndarray
        A spectrum for each scan.
    slices : int
        The paper takes 21 of 0.05 min for its mixture, and 25 of 0.4 min for diesel.
    count : int, optional
        The number of compounds; by default from the eigenvalues of X.

    Returns
    -------
    Decomposition

    Raises
    ------
    UnsuitableDataError
        If `count` exceeds the number of slices or of channels.
    """
    steps = np.gradient(times_s)
    mixtures = integrate_slices(values * steps[:, None], slices)
    widths = integrate_slices(steps, slices)
    count = count or rank_from_eigenvalues(singular_values(mixtures))
    if count > min(mixtures.shape):
        raise UnsuitableDataError(
            f"{len(mixtures)} slices of {mixtures.shape[1]} channels cannot hold {count} "
            "compounds; give more of them, or fewer -components"
        )
    spectra = independent_spectra(mixtures, count)
    middles = integrate_slices(times_s * steps, slices) / widths
    return Decomposition(middles, widths, mixtures, elution_profiles(mixtures, spectra), spectra)


def integrate_slices(values: Floats, slices: int) -> Floats:
    """Sum scans over time slices, which gives the rows of X.

    Parameters
    ----------
    values : (N, ...) ndarray
        Scans; times their duration, if the sums are to be areas.
    slices : int
        Slices hold whole scans, so their lengths may differ by one.

    Returns
    -------
    (min(slices, N), ...) ndarray
    """
    starts = np.linspace(0, len(values), min(slices, len(values)), endpoint=False)
    return np.asarray(np.add.reduceat(values, starts.astype(int)))


def rank_from_eigenvalues(found: SingularValues) -> int:
    """Count the "main features" among the eigenvalues of X.

    The paper reads a plot and gives no rule. This takes the last singular value above the noise
    that is four times the next, or with no such step, all above the noise.

    Parameters
    ----------
    found : SingularValues
        Those of X.

    Returns
    -------
    int
        At least 1, even for noise. A baseline counts as a compound.
    """
    values = found.values[: found.rank() + 1]
    clear = np.flatnonzero(values[:-1] > _CLEAR_STEP * values[1:])
    return int(clear[-1]) + 1 if len(clear) else max(1, found.rank())


def independent_spectra(mixtures: Floats, count: int) -> Floats:
    """Find S of eq 1 by JADE, the joint diagonalisation of fourth-order cumulant matrices.

    Parameters
    ----------
    mixtures : (slices, M) ndarray
        X. Its channels are the samples of which the cumulants are taken.
    count : int
        The number of spectra, at most the smaller dimension of X.

    Returns
    -------
    (count, M) ndarray
        The most independent rows in the span of the leading factors of X, in no set order. Each
        has unit variance and a positive sum. Nothing is random.

    Notes
    -----
    The rows come out uncorrelated, so true spectra that correlate, as most UV spectra do, are
    returned as mixtures of each other.

    References
    ----------
    .. [1] Cardoso and Souloumiac (1993), IEE Proceedings F 140, 362; the paper's reference 8.
    """
    basis = np.linalg.svd(mixtures, full_matrices=False)[2][:count]
    centred = basis - basis.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred @ centred.T / basis.shape[1])
    whitening = (axes / np.sqrt(np.maximum(variances, 1e-12 / basis.shape[1]))).T
    rotation = _joint_diagonaliser(_cumulant_matrices(whitening @ centred))
    spectra = rotation.T @ whitening @ basis
    return np.asarray(np.where(spectra.sum(axis=1, keepdims=True) < 0, -spectra, spectra))


def elution_profiles(mixtures: Floats, spectra: Floats) -> Floats:
    """Solve eq 1 for C by least squares.

    Parameters
    ----------
    mixtures : (rows, M) ndarray
        Slices or single scans.
    spectra : (count, M) ndarray
        S.

    Returns
    -------
    (rows, count) ndarray
        In the units of `mixtures` over those of `spectra`. Wrong spectra make parts negative.
    """
    return np.asarray(mixtures @ np.linalg.pinv(spectra))


def _cumulant_matrices(white: Floats) -> Floats:
    """cum(z_i, z_j, z_k, z_l) of rows with unit covariance, as a matrix (k, l) for each (i, j)."""
    count, samples = white.shape
    products = (white[:, None] * white[None]).reshape(count**2, samples)
    moments = (products @ products.T / samples).reshape((count,) * 4)
    pairs = np.multiply.outer(np.eye(count), np.eye(count))
    gaussian = pairs + pairs.transpose(0, 2, 1, 3) + pairs.transpose(0, 2, 3, 1)
    return np.asarray((moments - gaussian).reshape(count**2, count, count))


def _joint_diagonaliser(matrices: Floats) -> Floats:
    """The rotation that makes symmetric `matrices` most nearly diagonal, by Jacobi sweeps."""
    count = matrices.shape[1]
    rotation = np.eye(count)
    for _ in range(_MOST_SWEEPS):
        largest = 0.0
        for p, q in combinations(range(count), 2):
            on, off = matrices[:, p, p] - matrices[:, q, q], 2 * matrices[:, p, q]
            # The leading axis of the points (on, off) lies at twice the best angle.
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            largest = max(largest, abs(float(angle)))
            turn = np.eye(count)
            turn[p, p] = turn[q, q] = np.cos(angle)
            turn[q, p], turn[p, q] = np.sin(angle), -np.sin(angle)
            matrices, rotation = turn.T @ matrices @ turn, rotation @ turn
        if largest < _LEAST_ANGLE:
            break
    return rotation
