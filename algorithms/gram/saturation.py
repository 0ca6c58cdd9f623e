"""Whether a detector was driven beyond its linear range."""

import numpy as np

from chromdecode.algorithms.gram.rank import ARTEFACT_SHARE, factorize, matrix_noise
from chromdecode.algorithms.peaks.noise import noise_level
from chromdecode.algorithms.signals import Floats

_FLAT_POINTS = 3
# The strongest channel may fall short of what the weak ones predict by this share at the apex.
_LARGEST_SHORTFALL = 0.1


def is_saturated(values: Floats, *, spectra: bool) -> bool:
    """A flat top; or, with `spectra`, strong channels that lag behind the weak ones at the apex."""
    level = values - np.quantile(values, 0.1, axis=0)
    top = level.max()
    noise = (
        matrix_noise(values) if values.shape[1] > 1 else float(np.median(noise_level(values[:, 0])))
    )
    if top < 50 * noise:
        return False
    row, column = np.unravel_index(np.argmax(values), values.shape)
    flat = values >= values[row, column] - 1e-7 * top
    if flat.sum() >= _FLAT_POINTS and (
        flat[:, column].sum() >= _FLAT_POINTS or flat.sum() >= 4 * _FLAT_POINTS
    ):
        return True
    strong = level[:, level.max(axis=0).argmax()]
    weak = level[:, level.max(axis=0) < top / 2]
    flanks = (strong > 0.03 * top) & (strong < 0.6 * top)
    if not spectra or weak.shape[1] < 2 or not weak.any():
        return False
    factors = factorize(weak)
    profiles = factors.left[:, : max(1, factors.rank(2 * ARTEFACT_SHARE))]
    if flanks.sum() <= 2 * profiles.shape[1]:
        return False
    predicted = profiles @ np.linalg.lstsq(profiles[flanks], strong[flanks])[0]
    apex = np.argmax(strong)
    fits_below = np.abs(predicted - strong)[flanks].max() < (predicted[apex] - top) / 4
    return bool(fits_below and predicted[apex] > (1 + _LARGEST_SHORTFALL) * top)
