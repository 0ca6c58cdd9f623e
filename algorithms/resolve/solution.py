"""Resolved compounds, and how far the data let one be traded for another."""

from dataclasses import dataclass, replace

import numpy as np

from chromdecode.algorithms.core.profiles import apex_and_sigma
from chromdecode.algorithms.core.signals import Floats, Matrix

# In sigma. Closer apexes leave only the assumed shapes to tell two compounds apart.
COINCIDING = 0.15
# A compound is unique if no equally good solution moves its area or its spectrum further.
_AREA_TOLERANCE, _LEAST_CORRELATION = 0.1, 0.99
SATURATED = "the detector is saturated"


@dataclass(frozen=True)
class Solution:
    """The signal is `profiles[time, compound] @ spectra[compound, channel]`.

    So it still is after adding x times profile j to profile i, and taking x times spectrum i from
    spectrum j. `least[i, j]` and `most[i, j]` bound the x that the evidence allows.
    """

    profiles: Floats
    spectra: Floats
    least: Floats
    most: Floats


@dataclass(frozen=True)
class Component:
    """`spectrum` sums to 1, so `profile` is the compound's part of the total signal."""

    rt_s: float
    sigma_s: float
    area: float
    area_range: tuple[float, float] | None
    profile: Floats
    spectrum: Floats
    doubts: tuple[str, ...] = ()
    """Why it is not unique."""

    @property
    def unique(self) -> bool:
        return not self.doubts


@dataclass(frozen=True)
class Resolution:
    window: Matrix
    baseline: Floats
    """With the compounds that reach in from other windows."""
    components: tuple[Component, ...]
    """Largest first."""
    basis: str
    """What chose this solution among those that fit equally."""
    faults: tuple[str, ...] = ()
    """Why none of it may be believed."""
    leftover: float = 0.0
    """The size of a peak-like trace that was not counted, as a share of the first factor."""
    least_minors: tuple[float, ...] = ()
    """For each component, the share of its area at which a compound under it would be seen."""

    @property
    def net(self) -> Floats:
        return self.window.values - self.baseline

    @property
    def residual(self) -> Floats:
        return self.net - sum(np.outer(each.profile, each.spectrum) for each in self.components)

    @property
    def lack_of_fit_percent(self) -> float:
        return float(100 * np.linalg.norm(self.residual) / (np.linalg.norm(self.net) or 1.0))


def components_of(solution: Solution, times_s: Floats) -> tuple[Component, ...]:
    """The compounds of a solution at a fixed scale and order, each with its doubts."""
    profiles, spectra = solution.profiles, solution.spectra
    amounts, totals = np.gradient(times_s) @ profiles, spectra.sum(axis=1)
    found = [component(profiles[:, i], spectra[i], times_s) for i in range(len(spectra))]
    # What moves from compound j to compound i at either end of the range.
    low, high = (end * np.outer(totals, amounts) for end in (solution.least, solution.most))
    ranges = np.array([low.sum(axis=1) - high.sum(axis=0), high.sum(axis=1) - low.sum(axis=0)]).T
    for i, each in enumerate(found):
        least, most = np.maximum(each.area + np.sort(ranges[i]), 0)
        doubts = [
            f"its apex coincides with that at {other.rt_s / 60:.3f} min"
            for other in found
            if other is not each
            and other.area > _AREA_TOLERANCE * each.area
            and abs(other.rt_s - each.rt_s) < COINCIDING * max(each.sigma_s, other.sigma_s)
        ]
        if np.abs(ranges[i]).max() > _AREA_TOLERANCE * abs(each.area):
            low_share, high_share = np.array([least, most]) / (abs(each.area) or 1.0)
            doubts.append(f"{low_share:.0%} to {high_share:.0%} of this area would fit as well")
        elif _worst_correlation(solution, i) < _LEAST_CORRELATION:
            doubts.append("its spectrum may hold part of a neighbour's")
        found[i] = replace(each, area_range=(float(least), float(most)), doubts=tuple(doubts))
    return largest_first(found)


def component(profile: Floats, spectrum: Floats, times_s: Floats) -> Component:
    scale = float(spectrum.sum()) or 1.0
    profile = profile * scale
    apex, sigma = apex_and_sigma(profile)
    rows = np.arange(len(times_s))
    return Component(
        rt_s=float(np.interp(apex, rows, times_s)),
        sigma_s=sigma * float(np.interp(apex, rows, np.gradient(times_s))),
        area=float(np.gradient(times_s) @ profile),
        area_range=None,
        profile=profile,
        spectrum=spectrum / scale,
    )


def largest_first(components: list[Component]) -> tuple[Component, ...]:
    return tuple(sorted(components, key=lambda each: -each.area))


def cosine(first: Floats, second: Floats) -> float:
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) or 1.0))


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's r; 0 if either is constant."""
    return cosine(first - first.mean(), second - second.mean())


def room_below(rows: Floats, allowances: Floats) -> Floats:
    """`room[a, b]`: the most of row b that can be taken from row a before it goes negative."""
    allowances = np.broadcast_to(allowances, rows.shape)
    # Where b is itself within its allowance, it says nothing.
    divisors = np.where(rows > allowances, rows, np.nan)
    ratios = (rows + allowances)[:, None] / divisors[None]
    room = np.fmin.reduce(ratios, axis=2, initial=np.inf)
    return np.asarray(np.where(np.isfinite(room) & ~np.eye(len(rows), dtype=bool), room, 0.0))


def _worst_correlation(solution: Solution, j: int) -> float:
    own = solution.spectra[j]
    return min(
        correlation(own, own - end[i, j] * other)
        for end in (solution.least, solution.most)
        for i, other in enumerate(solution.spectra)
    )
