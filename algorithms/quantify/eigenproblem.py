"""GRAM as published (Fraga 2000, section 1.2.3), by the standard eigenproblem or by QZ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from chromdecode.algorithms.core.rank import Factors
from chromdecode.algorithms.core.signals import Floats


@dataclass(frozen=True)
class Eigenpairs:
    values: NDArray[np.complex128]
    """cN / (cM + cN) for each factor (eq 1.6)."""
    profiles: NDArray[np.complex128]
    """X of eq 1.7, one column per factor."""
    spectra: NDArray[np.complex128]
    """Y of eq 1.8."""

    def nearest(self, profile: Floats, spectrum: Floats) -> complex:
        """The eigenvalue of the factor that is most like the given analyte."""
        likeness = [
            np.abs(given @ found) / np.maximum(np.linalg.norm(found, axis=0), 1e-300)
            for given, found in ((profile, self.profiles), (spectrum, self.spectra))
        ]
        return complex(self.values[np.argmax(likeness[0] * likeness[1])])


def solve_eigenproblem(
    both: Factors, standard: Floats, rank: int, *, qz: bool = False
) -> Eigenpairs:
    """Truncate `both`, the SVD of M + N, to `rank`, and solve (S^-1 U' N V) T = T diag(values).

    With `qz`, the pair (U' N V, S) is solved without inverting S.
    """
    left, values, right = both.left, both.values, both.right
    rank = max(1, min(rank, int(np.sum(values > 1e-12 * values[0]))))
    left, values, right = left[:, :rank], values[:rank], right[:rank].T
    projected = left.T @ standard @ right
    eigenvalues, vectors = (
        linalg.eig(projected, np.diag(values)) if qz else linalg.eig(projected / values[:, None])
    )
    return Eigenpairs(
        np.asarray(eigenvalues, dtype=complex),
        np.asarray(left * values @ vectors, dtype=complex),
        np.asarray(right @ np.linalg.pinv(vectors).T, dtype=complex),
    )
