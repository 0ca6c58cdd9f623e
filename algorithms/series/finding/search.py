"""All the significant series in a peak table."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from chromdecode.algorithms.core.chromatogram import Peaks
from chromdecode.algorithms.core.retention import Ladder
from chromdecode.algorithms.core.signals import Floats, Ints
from chromdecode.algorithms.series.finding.chains import (
    FEWEST_TERMS,
    Chain,
    best_chain,
    completed,
)
from chromdecode.algorithms.series.finding.evidence import Candidates, Evidence
from chromdecode.algorithms.series.finding.mass_walk import MassWalk
from chromdecode.algorithms.series.finding.mending import (
    interleaved,
    with_gaps_filled,
    without_traces,
)
from chromdecode.algorithms.series.hints import Hints
from chromdecode.algorithms.series.spectra import likeness_to

SIGNIFICANCE = 0.01
# An anchor is the user's word that a series is there; only its other terms are in question.
_ANCHORED_SIGNIFICANCE = 0.05
_MOST_SERIES = 8
# The search costs the square of this; the tallest peaks are kept.
_MOST_CANDIDATES = 700
# How far past its ends, in terms, a series or ladder is trusted as an axis.
_AXIS_REACH = 0.75
# In log width.
_WIDTH_TOLERANCE = 0.45


def find_chains(peaks: Peaks, span_s: tuple[float, float], hints: Hints) -> list[Chain]:
    """Take out the best chain and search again, until what is left could be chance."""
    return _Search(peaks, span_s, hints).run()


def candidates_of(
    peaks: Peaks, span_s: tuple[float, float], axis: Ladder | None = None
) -> Candidates:
    """The peaks on the time axis, or on the index of `axis`."""
    times, span, stretch = peaks.times_s, np.array(span_s), np.ones(len(peaks))
    if axis:
        stretch = axis.number_at(times + 0.5, smooth=True) - axis.number_at(
            times - 0.5, smooth=True
        )
        times = axis.number_at(times, smooth=True)
        span = np.clip(
            axis.number_at(span), axis.numbers[0] - _AXIS_REACH, axis.numbers[-1] + _AXIS_REACH
        )
    return Candidates(
        positions=times,
        errors=peaks.time_errors_s * stretch,
        sigmas=peaks.sigmas_s * stretch,
        log_heights=np.log(peaks.own_heights),
        likeness=np.ones(len(peaks)),
        span=(span[0], span[1]),
    )


class _Search:
    def __init__(self, peaks: Peaks, span_s: tuple[float, float], hints: Hints) -> None:
        self.peaks, self.span_s, self.hints = peaks, span_s, hints
        self.free = np.ones(len(peaks), dtype=bool)
        self.chains: list[Chain] = []
        self.walk = MassWalk(peaks, hints.spectra) if hints.spectra else None

    def run(self) -> list[Chain]:
        for _ in range(_MOST_SERIES):
            if (chain := self._best(None)) is None:
                break
            self._keep(chain)
        if self.walk:
            chain = self.walk.sought_series(self.hints, self.chains, self.free)
            if chain and chain.p_value <= SIGNIFICANCE:
                self._keep(chain)
        for anchor in self.hints.anchors:
            peak = anchor.peak_in(self.peaks)
            if peak is not None and self.free[peak] and (chain := self._best(peak)):
                self._keep(chain)
        return [without_traces(chain, self.peaks) for chain in self.chains]

    def _keep(self, chain: Chain) -> None:
        chain = self.walk.continued(chain, self.free) if self.walk else chain
        chain = replace(chain, terms=chain.terms - chain.terms[0])
        self.free[chain.peaks] = False
        for i, known in enumerate(self.chains):
            if merged := interleaved(known, chain, self.peaks):
                chain = merged
                del self.chains[i]
                break
        self.chains.append(with_gaps_filled(chain, self.peaks, self.free))
        self.free[self.chains[-1].peaks] = False

    def _best(self, through: int | None) -> Chain | None:
        """The best chain on the time axis, or on one where homologues must lie 1 apart."""
        longest = max(self.chains, key=lambda chain: len(chain.peaks), default=None)
        guide = self.hints.ladder or (longest.ladder(self.peaks) if longest else None)
        axes = [None, guide] if guide else [None]
        found = [(chain, axis) for axis in axes if (chain := self._best_on(axis, through))]
        if not found:
            return None
        best, axis = max(found, key=lambda each: each[0].log_evidence)
        best = replace(best, log_evidence=best.log_evidence - np.log(len(axes)))
        if best.p_value > (SIGNIFICANCE if through is None else _ANCHORED_SIGNIFICANCE):
            return None
        ends = (True, True)
        if axis:
            # Beside its guide a series must keep step; only past the guide may it go its own way.
            best = self._completed(best, axis, ends, through)
            first, last = axis.number_at(self.peaks.times_s[best.peaks[[0, -1]]])
            ends = (
                first - 1 < axis.numbers[0] - _AXIS_REACH,
                last + 1 > axis.numbers[-1] + _AXIS_REACH,
            )
        return self._completed(best, None, ends, through)

    def _best_on(self, axis: Ladder | None, through: int | None) -> Chain | None:
        rows, candidates = self._candidates(axis, through)
        if len(rows) < FEWEST_TERMS or (through is not None and through not in rows):
            return None
        chain = best_chain(
            Evidence(candidates, unit_spacing=axis is not None),
            through=None if through is None else int(np.searchsorted(rows, through)),
            favoured=self._favoured(axis, candidates.positions),
        )
        return replace(chain, peaks=rows[chain.peaks]) if chain else None

    def _completed(
        self, chain: Chain, axis: Ladder | None, ends: tuple[bool, bool], through: int | None
    ) -> Chain:
        rows, candidates = self._candidates(axis, chain.peaks)
        chain = completed(
            replace(chain, peaks=np.searchsorted(rows, chain.peaks)),
            replace(candidates, likeness=self._likeness(chain)[rows]),
            unit_spacing=axis is not None,
            ends=ends,
            through=None if through is None else int(np.searchsorted(rows, through)),
        )
        return replace(chain, peaks=rows[chain.peaks])

    def _likeness(self, chain: Chain) -> Floats:
        """Homologues are as wide as their neighbours, unlike ghosts of an earlier injection."""
        times, widths = self.peaks.times_s, np.log(self.peaks.widths_s)
        excess = widths - np.interp(
            times, times[chain.peaks], median_filter(widths[chain.peaks], 3, mode="mirror")
        )
        # Overlap narrows what is measured of a peak, so a narrow one gets more leeway.
        likeness = 0.05 + 0.95 / (1 + (np.maximum(excess, -excess / 2) / _WIDTH_TOLERANCE) ** 4)
        spectra = self.hints.spectra
        return np.asarray(likeness * likeness_to(chain.peaks, spectra) if spectra else likeness)

    def _candidates(
        self, axis: Ladder | None, wanted: Ints | int | None
    ) -> tuple[Ints, Candidates]:
        usable = self.free.copy()
        if axis:
            numbers = axis.number_at(self.peaks.times_s, smooth=True)
            usable &= np.abs(numbers - np.clip(numbers, *axis.numbers[[0, -1]])) <= _AXIS_REACH
        priority = self.peaks.own_heights
        if wanted is not None:
            priority[wanted] = np.inf
        rows = np.flatnonzero(usable)
        rows = np.sort(rows[np.argsort(-priority[rows], kind="stable")[:_MOST_CANDIDATES]])
        return rows, candidates_of(self.peaks.take(rows), self.span_s, axis)

    def _favoured(self, axis: Ladder | None, positions: Floats) -> Floats | None:
        """On an alkane ladder, the class says where to look first."""
        offset = self.hints.index_offset
        if axis is None or axis is not self.hints.ladder or offset is None:
            return None
        phases = (positions - offset + 0.5) % 1 - 0.5
        return np.asarray(0.03 + np.exp(-((phases / (0.03 if offset == 0 else 0.15)) ** 2) / 2))
