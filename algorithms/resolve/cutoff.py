"""Where the solvent leaves the detector too little light.

Near its cut-off the solvent absorbs, and the autozero hides that. So these channels saturate at
readings far below the run's highest, and their flattened peak passes for a second compound.
"""

import numpy as np

from chromdecode.algorithms.core.profiles import on_zero
from chromdecode.algorithms.core.rank import ARTEFACT_SHARE, factorize
from chromdecode.algorithms.core.saturation import LARGEST_SHORTFALL, is_saturated
from chromdecode.algorithms.core.signals import Floats, Mask, Matrix
from chromdecode.algorithms.resolve.counting import baseline_basis, without

# The common eluents and additives are clear from here on.
_CLEAR_NM = 220
# Flattening follows the major's height; a minor beside the apex does not.
_EXPLAINED = 0.8
# Of the highest channel. A weaker one is no yardstick, and its fault must be larger to matter.
_WEAK = 0.2


def is_flattened(window: Matrix) -> bool:
    """Whether the major's top is much lower at short wavelengths than at the clear ones."""
    return bool(len(_flattened_nm(window, LARGEST_SHORTFALL)))


def linear_range_nm(window: Matrix) -> tuple[int, int] | None:
    """The wavelengths to keep, if leaving out the shortest ends the saturation."""
    if not len(flattened := _flattened_nm(window, ARTEFACT_SHARE)):
        return None
    kept = window.channels > flattened.max()
    if is_saturated(window.values[:, kept], spectra=True):
        return None
    return int(np.ceil(window.channels[kept].min())), int(np.ceil(window.channels.max()))


def _flattened_nm(window: Matrix, share: float) -> Floats:
    """The short wavelengths that fall short at the apex by this share of their height."""
    short = window.channels < _CLEAR_NM
    if not short.any() or np.count_nonzero(~short) < 2:
        return np.empty(0)
    level = on_zero(window.values)
    if level[:, ~short].max() <= _WEAK * level.max():
        return np.empty(0)
    factors = factorize(level[:, ~short])
    least = share * np.maximum(level[:, short].max(axis=0), _WEAK * level.max())
    # Against the major alone, a minor at its apex would pass; against all profiles, a shifted peak.
    alone, together = (
        _falls_short(level[:, short], factors.left[:, :count], least)
        for count in (1, max(1, factors.rank(ARTEFACT_SHARE)))
    )
    return np.asarray(window.channels[short][alone & together])


def _falls_short(level: Floats, profiles: Floats, least: Floats) -> Mask:
    """Channels that lose `least` at the apex, if that is most of what the profiles leave."""
    known = np.linalg.qr(np.column_stack([baseline_basis(len(level)), profiles]))[0]
    squared = profiles[:, 0] ** 2
    bend, rest = without(known, squared / squared.max()), without(known, level)
    loss = -(bend @ rest) / (bend @ bend or np.inf)
    explained = loss**2 * (bend @ bend) > _EXPLAINED * np.sum(rest**2, axis=0)
    return np.asarray((loss > least) & explained)
