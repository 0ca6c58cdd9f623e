"""Whether each peak is pure, and how small a minor the answer covers."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from chromdecode.algorithms.resolve.solution import SATURATED, Component, Resolution

Word = Literal["pure", "impure", "saturated", "undecided"]
# If a minor of this share could hide, calling the peak pure would mean nothing.
_BLIND = 0.3
# In sigma before and after the apex: what an integrator would take as the peak.
_EXTENT = 3, 4


@dataclass(frozen=True)
class Verdict:
    rt_s: float
    area: float
    height: float
    verdict: Word
    minor_percent: float | None
    """The other compounds' area against the major's."""
    smallest_minor_percent: float | None
    reasons: tuple[str, ...]

    @property
    def pure(self) -> bool | None:
        return {"pure": True, "impure": False}.get(self.verdict)

    def sized_by(self, found: Resolution) -> Self:
        """The same verdict with the areas of another resolution of its window."""
        major, *minors = found.components
        percent = 100 * sum(each.area for each in minors) / major.area
        return replace(
            self, rt_s=major.rt_s, area=major.area, minor_percent=percent or self.minor_percent
        )


def judge_window(found: Resolution) -> Verdict:
    """The largest compound against everything else in the window."""
    major, *minors = found.components
    return _verdict(found, 0, sum(each.area for each in minors) / major.area, bool(minors))


def judge_peaks(clusters: list[Resolution]) -> list[Verdict]:
    """Each compound that is the largest at its own apex, against what lies under it."""
    verdicts = []
    for place, cluster in enumerate(clusters):
        near = [
            (other, each)
            for other in clusters[max(0, place - 1) : place + 2]
            for each in other.components
        ]
        for i, major in enumerate(cluster.components):
            others = [pair for pair in near if pair[1] is not major]
            if all(_height(*pair, major.rt_s) < major.profile.max() for pair in others):
                share = sum(_area_under(*pair, major) for pair in others) / major.area
                verdicts.append(_verdict(cluster, i, share, share > cluster.least_minors[i] / 2))
    return sorted(verdicts, key=lambda each: each.rt_s)


def _verdict(cluster: Resolution, place: int, share: float, impure: bool) -> Verdict:
    major, least = cluster.components[place], cluster.least_minors[place]
    peak = major.rt_s, major.area, float(major.profile.max())
    if (
        SATURATED in cluster.faults
        and major.profile.max() > cluster.components[0].profile.max() / 2
    ):
        return Verdict(*peak, "saturated", None, None, (SATURATED,))
    reasons = [each for each in cluster.faults if each != SATURATED]
    if not impure and least > _BLIND:
        reasons.append("the peak is too weak for its background")
    word: Word = "undecided" if reasons else "impure" if impure else "pure"
    return Verdict(*peak, word, 100 * share if impure else 0.0, 100 * least, tuple(reasons))


def _height(cluster: Resolution, compound: Component, time_s: float) -> float:
    return float(np.interp(time_s, cluster.window.times_s, compound.profile, left=0, right=0))


def _area_under(cluster: Resolution, compound: Component, major: Component) -> float:
    times = cluster.window.times_s
    offsets = (times - major.rt_s) / major.sigma_s
    under = (offsets >= -_EXTENT[0]) & (offsets <= _EXTENT[1])
    return float(np.gradient(times)[under] @ compound.profile[under])
