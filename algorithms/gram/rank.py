"""The noise of a matrix, and how many factors stand above it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chromdecode.algorithms.signals import Floats

# Curvature and scan skew give a pure peak further factors of up to about 1.5% of its first.
ARTEFACT_SHARE = 0.015
# The largest singular value of noise exceeds its expected edge by less than this.
_EDGE_MARGIN = 1.2


@dataclass(frozen=True)
class Factors:
    """A singular value decomposition, `left * values @ right`, with the noise that it shows."""

    left: Floats
    values: Floats
    right: Floats
    noise: float
    """Standard deviation per point."""

    @property
    def edge(self) -> float:
        """What noise alone can reach (Marchenko and Pastur)."""
        return (
            _EDGE_MARGIN
            * self.noise
            * float(np.sqrt(len(self.left)) + np.sqrt(self.right.shape[1]))
        )

    def rank(self, share: float = 0.0) -> int:
        """The factors above the noise that are also more than `share` of the first."""
        return int(np.sum(self.values > max(self.edge, share * self.values[0])))


def description_length(values: NDArray[np.floating], floor: float) -> float:
    """How much the singular `values` after the first hold above `floor`, a share of the first."""
    return float(np.sum(np.log(np.maximum(values[1:] / (floor * values[0]), 1))))


def factorize(matrix: Floats) -> Factors:
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return Factors(left, values, right, _noise(values, *matrix.shape))


def matrix_noise(matrix: Floats) -> float:
    """`factorize(matrix).noise` at less than half the cost."""
    return _noise(np.linalg.svd(matrix, compute_uv=False), *matrix.shape)


def _noise(values: NDArray[np.floating], rows: int, columns: int) -> float:
    # The median singular value belongs to the noise, and its size is known for each shape.
    aspect = min(rows, columns) / max(rows, columns)
    ratio = 0.56 * aspect**3 - 0.95 * aspect**2 + 1.82 * aspect + 1.43  # Gavish and Donoho (2014)
    optimal = np.sqrt(
        2 * (aspect + 1) + 8 * aspect / (aspect + 1 + np.sqrt(aspect**2 + 14 * aspect + 1))
    )
    noise = np.median(values) * ratio / (optimal * np.sqrt(max(rows, columns)))
    room = np.sqrt(max(rows, columns)) - np.sqrt(min(rows, columns))
    if aspect < 0.5 and len(values) >= 5:
        # With few rows the median may be signal; the smallest values, less two that a baseline
        # takes, are not.
        noise = min(noise, 1.2 * values[-3] / room)
    return max(float(noise), 1e-9 * float(values[0]), 1e-300)
