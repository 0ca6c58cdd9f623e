"""Where one compound stands alone: eigenstructure tracking and latent-projective graphs.

Both work along the rows of a matrix, so its transpose gives the wavelength direction.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chromdecode.algorithms.core.rank import factorize
from chromdecode.algorithms.core.signals import Floats, Ints
from chromdecode.algorithms.resolve.counting import leading_factors
from chromdecode.algorithms.resolve.solution import Resolution

WINDOW = 3
# In noise SD: a shorter row has no direction to speak of.
_LEAST_LENGTH = 20
# In radians: how straight a real detector keeps a pure compound's line.
_STRAIGHTNESS = 2e-4
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Tracking:
    singular_values: Floats
    """`[position, order]` of a window of `WINDOW` rows about each but the outermost."""
    graph: Floats
    """`[row, 2]`: the scores on the first two principal components."""
    selective: tuple[Ints, Ints]
    """The rows on either outermost ray of the graph; none where it only turns there."""
    outermost: tuple[Ints, Ints]
    """The same, whether or not they form a straight segment."""


def scatter_of(found: Resolution) -> float:
    """How far a row strays in any one direction: by noise, or by a real detector's faults."""
    rest = factorize(found.residual)
    faults = max(0.0, rest.values[0] - rest.edge) * np.abs(rest.left[:, 0]).max()
    return float(np.hypot(rest.noise, faults))


def track(values: Floats, noise: float) -> Tracking:
    windows = sliding_window_view(values, min(WINDOW, len(values)), axis=0)
    left, sizes, _ = leading_factors(values, 2)
    graph = left * sizes
    graph *= np.where(graph[np.abs(graph).argmax(axis=0), [0, 1]] < 0, -1, 1)
    lengths, angles = np.hypot(*graph.T), np.arctan2(graph[:, 1], graph[:, 0])
    clear = (lengths > min(_LEAST_LENGTH * noise, lengths.max() / 2)) & (graph[:, 0] > 0)
    errors = np.hypot(noise / np.maximum(lengths, 1e-300), _STRAIGHTNESS)
    rays = [
        np.flatnonzero(
            clear & (turned + 2 * errors >= np.max((turned - 4 * errors)[clear], initial=-np.inf))
        )
        for turned in (angles, -angles)
    ]
    # A ray holds rows of very different lengths; a bend only touches it.
    straight = [
        ray if len(ray) >= _FEWEST_ROWS and lengths[ray].max() > 3 * lengths[ray].min() else ray[:0]
        for ray in rays
    ]
    return Tracking(
        np.asarray(np.linalg.svd(windows, compute_uv=False)),
        graph,
        (straight[0], straight[1]),
        (rays[0], rays[1]),
    )


@dataclass(frozen=True)
class Regions:
    times_s: list[tuple[float, float]]
    channels: list[tuple[float, float]]


def selective_regions(found: Resolution, noise: float) -> Regions:
    def stretches(values: Floats, axis: Floats) -> list[tuple[float, float]]:
        runs = (
            run
            for ray in track(values, noise).selective
            for run in np.split(ray, np.flatnonzero(np.diff(ray) > 2) + 1)
        )
        return sorted((float(axis[run[0]]), float(axis[run[-1]])) for run in runs if len(run) > 1)

    return Regions(
        stretches(found.net, found.window.times_s), stretches(found.net.T, found.window.channels)
    )


def pooled(rows: Floats) -> Floats:
    """The first principal component of some rows, with a positive sum."""
    direction = leading_factors(rows, 1)[2][0]
    return np.asarray(direction if direction.sum() >= 0 else -direction)
