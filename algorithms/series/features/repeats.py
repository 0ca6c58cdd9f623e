"""Homologues among accurate masses: one repeat unit apart, on a smooth trend in time.

A chain's score is the log of how much likelier its times, masses and areas are in a series than
among the features that chance and isomers put there. The p-value allows for every possible start.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chromdecode.algorithms.core.signals import Features, Floats, Ints, Mask, concatenated_ranges
from chromdecode.algorithms.limits import SIGNIFICANCE
from chromdecode.algorithms.series.finding.chains import FEWEST_TERMS, Chain

# The chance of a next term 1, 2 and 3 units on. The second serves series of one parity too.
_STEP_CHANCES = np.array([0.7, 0.25, 0.05])
# Scales of the heavy-tailed change in log spacing, and in log area, from term to term.
_BEND, _AREA_CHANGE = 0.12, 0.8
# A spacing that changes more than this, in log, is on no trend.
_LARGEST_BEND = 0.8
# The crowd at a mass is counted within this many Da, on as many nominal masses to either side.
_CROWD_WIDTH, _CROWD_NOMINALS = 0.05, 6
_DA_PER_NOMINAL = 1.0007
_MOST_ISOMERS = 12
_ROUNDS = 4


@dataclass(frozen=True)
class _Links:
    """From feature `tails` to the heavier `heads`, sorted by tail."""

    tails: Ints
    heads: Ints
    steps: Ints
    spacings: Floats
    gains: Floats
    """The score of the head, but for the density of its time."""


def has_accurate_masses(features: Features) -> bool:
    """Whether the masses have digits beyond a tenth, and each feature is a record of its own."""
    fine = np.abs(features.mz * 10 - np.rint(features.mz * 10)) > 1e-3
    return bool(fine.mean() > 0.5 and len(np.unique(features.ids)) == len(features.ids))


def link_repeats(
    features: Features, unit: float, tolerance_ppm: float, least_spacing_s: float
) -> list[Chain]:
    """Chains of rows of `features` in order of mass; no feature is in two."""
    chains, charges = [], np.maximum(np.abs(features.charges), 1)
    for charge in np.unique(charges):
        rows = np.flatnonzero((charges == charge) & (features.mz > 0))
        rows = rows[np.argsort(features.mz[rows], kind="stable")]
        own, free = features.take(rows), np.ones(len(rows), dtype=bool)
        rivals = _rivals(own.mz, tolerance_ppm)
        for _ in range(_ROUNDS):
            links = _links(own, free, rivals, unit / charge, tolerance_ppm, least_spacing_s)
            found = _chains(
                own, links, free, unit / charge, np.ptp(features.times_s), len(features.mz)
            )
            chains += [Chain(rows[each.peaks], each.terms, each.log_evidence) for each in found]
            if not found:
                break
    return chains


def _between(mz: Floats, centres: Floats, widths: Floats | float) -> tuple[Ints, Ints]:
    starts = np.searchsorted(mz, centres - widths)
    return starts, np.searchsorted(mz, centres + widths, "right") - starts


def _rivals(mz: Floats, tolerance_ppm: float) -> Floats:
    """How many features are to be expected within tolerance of each mass, were there no series."""
    if not len(mz):
        return mz
    tolerances = mz * tolerance_ppm * 1e-6
    widths = np.maximum(_CROWD_WIDTH, tolerances)
    shifts = _DA_PER_NOMINAL * np.delete(
        np.arange(-_CROWD_NOMINALS, _CROWD_NOMINALS + 1), _CROWD_NOMINALS
    )
    crowd = (
        np.mean([_between(mz, mz + shift, widths)[1] for shift in shifts], axis=0)
        * tolerances
        / widths
    )
    even = 2 * tolerances * len(mz) / max(np.ptp(mz), 100.0)
    return np.asarray(np.maximum(crowd, even) + _between(mz, mz, tolerances)[1] - 1)


def _links(
    features: Features,
    free: Mask,
    rivals: Floats,
    unit: float,
    tolerance_ppm: float,
    least_s: float,
) -> _Links:
    rows = np.flatnonzero(free)
    mz, logs = features.mz[rows], np.log(features.areas + 1e-30)
    parts = []
    for step in range(1, len(_STEP_CHANCES) + 1):
        starts, counts = _between(mz, mz + step * unit, (mz + step * unit) * tolerance_ppm * 1e-6)
        # A mass with hundreds of features is background, and the links would grow as their square.
        counts = np.where(counts > 10 * _MOST_ISOMERS, 0, counts)
        tails, heads = np.repeat(rows, counts), rows[concatenated_ranges(starts, counts)]
        order = np.lexsort((np.abs(logs[heads] - logs[tails]), tails))
        kept = order[
            concatenated_ranges(np.cumsum(counts) - counts, np.minimum(counts, _MOST_ISOMERS))
        ]
        parts.append((tails[kept], heads[kept], np.full(len(kept), step)))
    tails, heads, steps = map(np.concatenate, zip(*parts, strict=True))
    spacings = (features.times_s[heads] - features.times_s[tails]) / steps
    kept = np.flatnonzero(np.abs(spacings) > least_s)
    kept = kept[np.argsort(tails[kept], kind="stable")]
    crowding = _between(np.sort(logs), logs, _AREA_CHANGE)[1] / (2 * _AREA_CHANGE * len(logs))
    likeness = _cauchy(logs[heads] - logs[tails], _AREA_CHANGE) / crowding[heads]
    misses = (
        (features.mz[heads] - features.mz[tails] - steps * unit)
        / features.mz[heads]
        / (tolerance_ppm * 1e-6)
    )
    # Tolerances are set generously: most true links use a third of theirs, chance ones all of it.
    closeness = 0.4 + 0.6 * 3 * (np.abs(misses) < 1 / 3)
    gains = np.log(_STEP_CHANCES[steps - 1] * likeness * closeness / rivals[heads])
    return _Links(tails[kept], heads[kept], steps[kept], spacings[kept], gains[kept])


def _cauchy(values: Floats, scale: Floats | float) -> Floats:
    return np.asarray(1 / (np.pi * scale * (1 + (values / scale) ** 2)))


def _best_paths(mz: Floats, links: _Links, unit: float, span_s: float) -> tuple[Floats, Ints]:
    """For each link, the best score of a chain that ends with it, and the link before."""
    # The second term may lie anywhere, on either side.
    scores, before = links.gains - np.log(2), np.full(len(links.tails), -1)
    firsts = np.searchsorted(links.tails, np.arange(len(mz) + 1))
    # A link's head is heavier than its tail by a unit, so bands of half a unit settle in turn.
    bands = np.searchsorted(mz[links.tails], np.arange(mz[0], mz[-1] + unit, unit / 2))
    for start, stop in pairwise(bands):
        heads = links.heads[start:stop]
        counts = firsts[heads + 1] - firsts[heads]
        earlier, later = (
            np.repeat(np.arange(start, stop), counts),
            concatenated_ranges(firsts[heads], counts),
        )
        ratios = links.spacings[later] / links.spacings[earlier]
        on_trend = (ratios > np.exp(-_LARGEST_BEND)) & (ratios < np.exp(_LARGEST_BEND))
        earlier, later, bends = earlier[on_trend], later[on_trend], np.log(ratios[on_trend])
        scale = _BEND * (links.steps[earlier] + links.steps[later]) / 2
        density = _cauchy(bends, scale) / np.abs(links.spacings[later] * links.steps[later])
        totals = scores[earlier] + links.gains[later] + np.log(density * span_s)
        np.maximum.at(scores, later, totals)
        best = totals >= scores[later]
        before[later[best]] = earlier[best]
    return scores, before


def _chains(
    features: Features, links: _Links, free: Mask, unit: float, span_s: float, starts: int
) -> list[Chain]:
    """The significant chains that share no feature, best first. They are taken out of `free`."""
    if not len(links.tails):
        return []
    scores, before = _best_paths(features.mz, links, unit, span_s)
    evidence, chains = scores - np.log(starts), []
    for link in np.argsort(-evidence)[: np.sum(evidence > -np.log(SIGNIFICANCE))]:
        path = [link]
        while free[links.heads[path[-1]]] and before[path[-1]] >= 0:
            path.append(before[path[-1]])
        path.reverse()
        rows = np.append(links.tails[path[0]], links.heads[path])
        if free[rows].all() and len(rows) >= FEWEST_TERMS:
            free[rows] = False
            chains.append(
                Chain(rows, np.append(0, np.cumsum(links.steps[path])), float(evidence[link]))
            )
    return chains
