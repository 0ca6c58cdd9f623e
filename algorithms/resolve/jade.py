"""Independent components by joint diagonalisation of fourth-order cumulants (JADE).

Cardoso and Souloumiac (1993), applied as by Gaganis et al. (2003): the spectra are the sources, and
each time slice is one mixture of them.
"""

from itertools import combinations

import numpy as np

from chromdecode.algorithms.core.rank import SingularValues
from chromdecode.algorithms.core.signals import Floats

# A rotation below this many radians changes no digit that matters.
_LEAST_ANGLE = 1e-8
_MOST_SWEEPS = 100
# The step down in singular value that a reader of the paper's plot would call the end of signal.
_CLEAR_STEP = 4


def integrate_slices(values: Floats, slices: int) -> Floats:
    """Sums over `slices` stretches of rows, as nearly equal as can be."""
    starts = np.linspace(0, len(values), min(slices, len(values)), endpoint=False)
    return np.asarray(np.add.reduceat(values, starts.astype(int)))


def rank_from_eigenvalues(found: SingularValues) -> int:
    """The last factor above the noise that stands clear of the next."""
    values = found.values[: found.rank() + 1]
    clear = np.flatnonzero(values[:-1] > _CLEAR_STEP * values[1:])
    return int(clear[-1]) + 1 if len(clear) else max(1, found.rank())


def independent_spectra(mixtures: Floats, count: int) -> Floats:
    """The `count` most independent rows in the span of `mixtures[slice, channel]`.

    Each is signed so that its sum is positive. Nothing is random, so every run gives the same.
    """
    basis = np.linalg.svd(mixtures, full_matrices=False)[2][:count]
    centred = basis - basis.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred @ centred.T / basis.shape[1])
    whitening = (axes / np.sqrt(np.maximum(variances, 1e-12 / basis.shape[1]))).T
    rotation = _joint_diagonaliser(_cumulant_matrices(whitening @ centred))
    spectra = rotation.T @ whitening @ basis
    return np.asarray(np.where(spectra.sum(axis=1, keepdims=True) < 0, -spectra, spectra))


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
