"""The axis on which the terms of a series are equally far apart."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from chromdecode.algorithms.core.sampling import cell_areas, cell_edges
from chromdecode.algorithms.core.signals import Floats, Mask, Trace


@dataclass(frozen=True)
class Ladder:
    """Increasing times and the numbers of the terms there: carbon numbers if `numbered`."""

    times_s: Floats
    numbers: Floats
    numbered: bool = False

    def number_at(self, times_s: Floats, *, smooth: bool = False) -> Floats:
        """Linear between terms, as van den Dool and Kratz define the index, unless `smooth`."""
        return _through(self.times_s, self.numbers, times_s, smooth)

    def time_at(self, numbers: Floats, *, smooth: bool = False) -> Floats:
        return _through(self.numbers, self.times_s, numbers, smooth)


@dataclass(frozen=True)
class IndexedTrace:
    """A trace on an even retention-index axis. `signal` is area per index unit."""

    ladder: Ladder
    index: Floats
    signal: Floats
    times_s: Floats
    extrapolated: Mask
    extrapolated_s: tuple[tuple[float, float], ...]


def index_trace(trace: Trace, ladder: Ladder) -> IndexedTrace:
    numbers, values = linearized(trace, ladder)
    (start, end), (first, last) = trace.times_s[[0, -1]], ladder.times_s[[0, -1]]
    outside = tuple((low, high) for low, high in ((start, first), (last, end)) if low < high)
    times = ladder.time_at(numbers)
    return IndexedTrace(
        ladder, 100 * numbers, values / 100, times, (times < first) | (times > last), outside
    )


def linearized(trace: Trace, ladder: Ladder) -> tuple[Floats, Floats]:
    """An even grid of term numbers, and the signal per unit of it, so that areas are kept.

    The grid is as fine as the sampling where the terms lie furthest apart.
    """
    edges = ladder.number_at(cell_edges(trace.times_s))
    cells = min(int(np.ceil((edges[-1] - edges[0]) / np.diff(edges).min() - 1e-6)), 10 * len(edges))
    grid = np.linspace(edges[0], edges[-1], cells + 1)
    return (grid[1:] + grid[:-1]) / 2, cell_areas(trace, ladder.time_at(grid)) / np.diff(grid)


def _through(x: Floats, y: Floats, at: Floats, smooth: bool) -> Floats:
    """Interpolation, carried on beyond the ends along the outermost segments."""
    inside = np.clip(at, x[0], x[-1])
    values = PchipInterpolator(x, y)(inside) if smooth else np.interp(inside, x, y)
    slopes = np.diff(y) / np.diff(x)
    return np.asarray(values + (at - inside) * np.where(at < x[0], slopes[0], slopes[-1]))
