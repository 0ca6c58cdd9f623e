"""All the significant series in a peak table."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from chromdecode.algorithms.homologues.axis import Ladder
from chromdecode.algorithms.homologues.chains import FEWEST_TERMS, Chain, best_chain, completed
from chromdecode.algorithms.homologues.compound_classes import METHYLENE, CompoundClass
from chromdecode.algorithms.homologues.evidence import Candidates, Evidence
from chromdecode.algorithms.homologues.mass_walk import MassWalk
from chromdecode.algorithms.homologues.molecular_ions import TopIons, suits, top_ions
from chromdecode.algorithms.homologues.spectra import PeakSpectra, likeness_to
from chromdecode.algorithms.peaks.chromatogram import Peaks
from chromdecode.algorithms.signals import Floats, Ints, Mask

SIGNIFICANCE = 0.01
MOST_SERIES = 8
# The search costs the square of this; the tallest peaks are kept.
_MOST_CANDIDATES = 700
# The prior chance that a series ends at the term where its chain does.
_ENDING = 0.2
# How far past its ends, in terms, a series or ladder is trusted as an axis.
_AXIS_REACH = 1.5
_HALF_PHASE_TOLERANCE = 0.03
_WIDTH_TOLERANCE = 0.45
_MASS_SEEDS = 6


@dataclass(frozen=True)
class Anchor:
    carbon: int
    time_s: float


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Whatever is known beside the trace. All of it is optional."""

    spectra: PeakSpectra | None = None
    compound_class: CompoundClass | None = None
    ladder: Ladder | None = None
    anchors: tuple[Anchor, ...] = ()

    @property
    def index_offset(self) -> float | None:
        """Where the series sought lies on the ladder, in terms; n-alkanes unless told otherwise."""
        offset = self.compound_class.index_offset if self.compound_class else 0.0
        return None if offset is None else offset / 100


def p_value(chain: Chain) -> float:
    return float(np.exp(min(0.0, -chain.log_evidence)))


def ladder_of(chain: Chain, peaks: Peaks) -> Ladder:
    return Ladder(peaks.times_s[chain.peaks], chain.terms.astype(float))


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


def find_chains(peaks: Peaks, span_s: tuple[float, float], hints: Hints) -> list[Chain]:
    """Take out the best chain and search again, until what is left could be chance."""
    return _Search(peaks, span_s, hints).run()


class _Search:
    def __init__(self, peaks: Peaks, span_s: tuple[float, float], hints: Hints) -> None:
        self.peaks, self.span_s, self.hints = peaks, span_s, hints
        self.heights = peaks.own_heights
        self.free = np.ones(len(peaks), dtype=bool)
        self.chains: list[Chain] = []
        self.walk = MassWalk(peaks, hints.spectra) if hints.spectra else None

    def run(self) -> list[Chain]:
        while len(self.chains) < MOST_SERIES and self._keep(self._best(None)):
            pass
        for anchor in self.hints.anchors:
            peak = self._peak_at(anchor.time_s)
            if peak is not None and self.free[peak]:
                self._keep(self._best(peak))
        self._keep(self._by_mass())
        return [self._with_gaps_filled(chain) for chain in self.chains]

    def _keep(self, chain: Chain | None) -> bool:
        if chain is None:
            return False
        if self.walk and self.hints.spectra:
            ions = top_ions(self.hints.spectra.take(chain.peaks), chain.terms)
            chain = self.walk.extended(chain, ions, self.free) if ions else chain
        chain = replace(chain, terms=chain.terms - chain.terms[0])
        self.free[chain.peaks] = False
        for i, known in enumerate(self.chains):
            if merged := self._interleaved(known, chain):
                self.chains[i] = merged
                return True
        self.chains.append(chain)
        return True

    def _best(self, through: int | None) -> Chain | None:
        """The best chain on the time axis, or on one where homologues must lie 1 apart."""
        longest = max(self.chains, key=lambda chain: len(chain.peaks), default=None)
        guide = self.hints.ladder or (ladder_of(longest, self.peaks) if longest else None)
        axes = [None, guide] if guide else [None]
        found = []
        for axis in axes:
            rows, candidates = self._candidates(axis, through)
            if len(rows) < FEWEST_TERMS or (through is not None and through not in rows):
                continue
            chain = best_chain(
                Evidence(candidates, unit_spacing=axis is not None),
                through=None if through is None else int(np.searchsorted(rows, through)),
                favoured=self._favoured(axis, candidates.positions),
            )
            if chain:
                evidence = chain.log_evidence + np.log(_ENDING / len(axes))
                found.append((Chain(rows[chain.peaks], chain.terms, evidence), axis))
        if not found:
            return None
        best, axis = max(found, key=lambda each: each[0].log_evidence)
        if p_value(best) > SIGNIFICANCE:
            return None
        ends = (True, True)
        if axis:
            # Alongside its guide a series must keep step; only past the guide may it go its own way.
            best = self._completed(best, axis, ends, through)
            first, last = axis.number_at(self.peaks.times_s[best.peaks[[0, -1]]])
            ends = (first < axis.numbers[0] + _AXIS_REACH, last > axis.numbers[-1] - _AXIS_REACH)
        return self._completed(best, None, ends, through)

    def _completed(
        self, chain: Chain, axis: Ladder | None, ends: tuple[bool, bool], through: int | None
    ) -> Chain:
        rows, candidates = self._candidates(axis, chain.peaks)
        # Homologues are as wide as their neighbours; ghosts of an earlier injection are not.
        widths = np.log(self.peaks.widths_s)
        usual = median_filter(widths[chain.peaks], 3, mode="mirror")
        excess = widths - np.interp(self.peaks.times_s, self.peaks.times_s[chain.peaks], usual)
        excess = np.where(excess < 0, excess / 2, excess)
        likeness = 0.05 + 0.95 / (1 + (excess / _WIDTH_TOLERANCE) ** 4)
        if self.hints.spectra:
            likeness *= likeness_to(chain.peaks, self.hints.spectra)
        candidates = replace(candidates, likeness=likeness[rows])
        chain = completed(
            replace(chain, peaks=np.searchsorted(rows, chain.peaks)),
            candidates,
            unit_spacing=axis is not None,
            ends=ends,
            through=None if through is None else int(np.searchsorted(rows, through)),
        )
        return replace(chain, peaks=rows[chain.peaks])

    def _candidates(
        self, axis: Ladder | None, wanted: Ints | int | None
    ) -> tuple[Ints, Candidates]:
        usable = self.free.copy()
        if axis:
            numbers = axis.number_at(self.peaks.times_s, smooth=True)
            usable &= np.abs(numbers - np.clip(numbers, *axis.numbers[[0, -1]])) <= _AXIS_REACH
        priority = self.heights.copy()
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

    def _peak_at(self, time_s: float) -> int | None:
        distances = np.abs(self.peaks.times_s - time_s) / self.peaks.sigmas_s
        weights = np.sqrt(self.heights) * np.exp(-(distances**2) / 2) * (distances < 4)
        return int(np.argmax(weights)) if weights.any() else None

    def _by_mass(self) -> Chain | None:
        """The class's series from its molecular ions, if timing alone has not found it."""
        compound_class, spectra, walk = self.hints.compound_class, self.hints.spectra, self.walk
        if not (compound_class and spectra and walk):
            return None
        for chain in self.chains:
            ions = top_ions(spectra.take(chain.peaks), chain.terms)
            if ions and suits(compound_class, ions.first, spectra.take(chain.peaks)):
                return None
        masses = (
            METHYLENE * np.arange(1, 100) + compound_class.mass_offset - compound_class.losses[-1]
        )
        seeds = [
            (peak, int(mass))
            for mass in masses
            for peak in np.flatnonzero(walk.showing(mass) & self.free)
        ]
        anchored = {self._peak_at(anchor.time_s) for anchor in self.hints.anchors}
        seeds.sort(key=lambda seed: (seed[0] not in anchored, -self.heights[seed[0]]))
        found = []
        for peak, mass in seeds[:_MASS_SEEDS]:
            start = Chain(np.array([peak]), np.array([0]), np.log(_ENDING / _MASS_SEEDS))
            chain = walk.extended(start, TopIons(mass, METHYLENE, 0), self.free)
            if len(chain.peaks) >= FEWEST_TERMS and suits(
                compound_class, mass, spectra.take(chain.peaks)
            ):
                found.append(chain)
        best = max(found, key=lambda chain: chain.log_evidence, default=None)
        return best if best and p_value(best) <= SIGNIFICANCE else None

    def _interleaved(self, known: Chain, new: Chain) -> Chain | None:
        """One series, if the new chain lies midway between the terms of the known one."""
        numbers = ladder_of(known, self.peaks).number_at(self.peaks.times_s[new.peaks], smooth=True)
        if np.abs(numbers % 1 - 0.5).mean() > _HALF_PHASE_TOLERANCE:
            return None
        peaks = np.concatenate([known.peaks, new.peaks])
        terms = np.concatenate([2 * known.terms, 2 * np.floor(numbers).astype(np.intp) + 1])
        order = np.argsort(peaks)
        if np.any(np.diff(terms[order]) <= 0):
            return None
        return Chain(
            peaks[order], terms[order] - terms.min(), known.log_evidence + new.log_evidence
        )

    def _with_gaps_filled(self, chain: Chain) -> Chain:
        """Take in peaks that sit where a term is missing but whose height kept them out."""
        ladder = ladder_of(chain, self.peaks)
        gaps = np.setdiff1d(np.arange(chain.terms[-1]), chain.terms)
        peaks, terms = list(chain.peaks), list(chain.terms)
        for gap, time in zip(gaps, ladder.time_at(gaps.astype(float), smooth=True), strict=True):
            near = chain.peaks[np.argsort(np.abs(chain.terms - gap), kind="stable")[:4]]
            # Overload and co-elution move a large peak's apex; a small one must be on time.
            large: Mask = self.heights >= self.heights[near].min() / 2
            reach = np.where(large, 2.0, 0.4) * self.peaks.sigmas_s + self.peaks.time_errors_s
            fits = np.flatnonzero(self.free & (np.abs(self.peaks.times_s - time) <= reach))
            if len(fits):
                peaks.append(fits[np.argmin(np.abs(self.peaks.times_s[fits] - time))])
                terms.append(gap)
                self.free[peaks[-1]] = False
        return Chain(np.sort(peaks), np.sort(terms), chain.log_evidence)
