"""Repairs to a chain that need its terms on both sides."""

import numpy as np

from chromdecode.algorithms.core.chromatogram import Peaks
from chromdecode.algorithms.core.signals import Mask
from chromdecode.algorithms.series.finding.chains import FEWEST_TERMS, Chain

_HALF_PHASE_TOLERANCE = 0.03
# In sigmas. Overload and co-elution move a large peak's apex; a small one must be on time.
_LARGE_REACH, _SMALL_REACH = 2.0, 0.4
# The strongest natural preferences are about 40; the impurities of a standard lie below this.
_TRACE_SHARE = 0.01


def without_traces(chain: Chain, peaks: Peaks) -> Chain:
    """Drop inner terms that are mere traces beside both their neighbours."""
    heights = peaks.heights[chain.peaks]
    kept = np.ones(len(heights), dtype=bool)
    kept[1:-1] = heights[1:-1] >= _TRACE_SHARE * np.minimum(heights[:-2], heights[2:])
    if kept.sum() < FEWEST_TERMS:
        return chain
    return Chain(chain.peaks[kept], chain.terms[kept], chain.log_evidence)


def interleaved(known: Chain, new: Chain, peaks: Peaks) -> Chain | None:
    """One series, if the new chain lies midway between the terms of the known one."""
    numbers = known.ladder(peaks).number_at(peaks.times_s[new.peaks], smooth=True)
    if np.abs(numbers % 1 - 0.5).mean() > _HALF_PHASE_TOLERANCE:
        return None
    rows = np.concatenate([known.peaks, new.peaks])
    terms = np.concatenate([2 * known.terms, 2 * np.floor(numbers).astype(np.intp) + 1])
    order = np.argsort(rows)
    if np.any(np.diff(terms[order]) <= 0):
        return None
    return Chain(rows[order], terms[order] - terms.min(), known.log_evidence + new.log_evidence)


def with_gaps_filled(chain: Chain, peaks: Peaks, free: Mask) -> Chain:
    """Take in `free` peaks that sit where a term is missing, but whose height kept them out."""
    gaps = np.setdiff1d(np.arange(chain.terms[-1]), chain.terms)
    filled = dict(zip(chain.terms, chain.peaks, strict=True))
    for gap, time in zip(
        gaps, chain.ladder(peaks).time_at(gaps.astype(float), smooth=True), strict=True
    ):
        near = chain.peaks[np.argsort(np.abs(chain.terms - gap), kind="stable")[:4]]
        large = peaks.own_heights >= peaks.own_heights[near].min() / 2
        reach = np.where(large, _LARGE_REACH, _SMALL_REACH) * peaks.sigmas_s + peaks.time_errors_s
        distances = np.abs(peaks.times_s - time)
        fits = np.setdiff1d(np.flatnonzero(free & (distances <= reach)), list(filled.values()))
        if len(fits):
            filled[gap] = fits[np.argmin(distances[fits])]
    return Chain(np.sort(list(filled.values())), np.sort(list(filled)), chain.log_evidence)
