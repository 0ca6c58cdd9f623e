"""A window reduced to as many factors as it has compounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chromdecode.algorithms.core.profiles import on_zero
from chromdecode.algorithms.core.signals import Floats
from chromdecode.algorithms.resolve.counting import (
    Count,
    leading_factors,
    without,
)

# Of the weakest compound's factor, or of a fifth of the largest.
_LEAST_BEND = 0.05
# Of the maximum: no compound takes the signal further below zero than this.
_NEGATIVE = 0.01


@dataclass(frozen=True)
class Subspace:
    """A window as `scores[time, factor] @ loadings[factor, channel]` and a smooth baseline."""

    positions: Floats
    """Times, in average rows."""
    scores: Floats
    loadings: Floats
    noise: float
    faultless: bool
    """Whether white noise is all that the factors leave."""
    sigma: float
    line: Floats
    """A basis of the baseline in time; empty if there is none."""

    @cached_property
    def net_scores(self) -> Floats:
        return on_zero(self.scores) if self.line.size else self.scores


def subspace_of(times_s: Floats, count: Count) -> Subspace:
    values, line = count.cleaned, count.line
    loadings = leading_factors(without(line, values), count.compounds)[2]
    scores = values @ loadings.T
    # A baseline term shows by a spectrum that is not that of the compounds.
    foreign = np.linalg.norm(without(loadings.T, values.T @ line), axis=0)
    largest, weakest = np.linalg.svd(without(line, scores), compute_uv=False)[[0, -1]]
    leakage = np.hypot(1, np.linalg.norm(line.T @ scores, axis=1) / (weakest or 1.0))
    needed = foreign > 2 * count.noise * np.minimum(leakage, 10) * np.sqrt(values.shape[1])
    # A bend takes some of every tail, so it must be worth that.
    needed[2:] &= foreign[2:] > _LEAST_BEND * min(weakest, largest / 5)
    below_zero = values.min() < -max(6 * count.noise, _NEGATIVE * values.max())
    needed[1] |= needed[0] or below_zero or len(loadings) == values.shape[1]
    return Subspace(
        positions=(len(times_s) - 1) * (times_s - times_s[0]) / np.ptp(times_s),
        scores=scores,
        loadings=loadings,
        noise=count.noise,
        faultless=count.noise < 1.1 * count.white_noise,
        sigma=count.sigma,
        line=line[:, : np.flatnonzero(needed).max(initial=-1) + 1],
    )
