"""Following a series by its molecular ions, where timing alone cannot."""

import numpy as np

from chromdecode.algorithms.homologues.chains import Chain
from chromdecode.algorithms.homologues.molecular_ions import TopIons, tops
from chromdecode.algorithms.homologues.spectra import PeakSpectra, likeness_to
from chromdecode.algorithms.peaks.chromatogram import Peaks
from chromdecode.algorithms.signals import Ints, Mask

# Spacing nearly doubles from term to term during an isothermal start, and never shrinks fast.
_SPACING_RATIOS = {1: (0.7, 2.2), -1: (1 / 2.2, 1 / 0.7)}
_LEAST_LIKENESS = 0.1
# Isomers share a molecular ion. Of those that are not mere traces, the straight chain elutes last.
_TRACE_SHARE = 0.3


class MassWalk:
    def __init__(self, peaks: Peaks, spectra: PeakSpectra) -> None:
        self._peaks, self._spectra = peaks, spectra
        self._tops = tops(spectra)

    def showing(self, mass: int) -> Mask:
        """The peaks whose spectra have `mass` on top."""
        return np.asarray(self._tops[:, self._spectra.masses == mass].any(axis=1))

    def extended(self, chain: Chain, ions: TopIons, free: Mask) -> Chain:
        """The chain with each further term that shows the next mass. Positions may go below 0.

        Each term adds the evidence that, were spectra dealt to peaks at random, none as good would
        have fallen within reach.
        """
        peaks, terms, evidence = list(chain.peaks), list(chain.terms), chain.log_evidence
        for direction in (1, -1):
            while True:
                term = terms[-1] + direction
                likeness = likeness_to(np.array(peaks[-1:]), self._spectra)
                fits = (
                    free
                    & self.showing(ions.first + ions.step * term)
                    & (likeness > _LEAST_LIKENESS)
                )
                weights = self._peaks.heights * likeness * fits
                reachable = self._reachable(np.array(peaks), np.array(terms), direction)
                if not weights[reachable].any():
                    break
                strong = weights >= _TRACE_SHARE * weights[reachable].max()
                evidence -= np.log(1 - (1 - reachable.mean()) ** strong.sum())
                peaks.append(np.flatnonzero(strong & reachable)[-1])
                terms.append(term)
            peaks.reverse()
            terms.reverse()
        return Chain(np.array(peaks), np.array(terms), evidence)

    def _reachable(self, peaks: Ints, terms: Ints, direction: int) -> Mask:
        times = self._peaks.times_s
        distances = direction * (times - times[peaks[-1]])
        if len(peaks) == 1:
            return np.asarray(distances > 0)
        spacing = abs((times[peaks[-1]] - times[peaks[-2]]) / (terms[-1] - terms[-2]))
        shortest, longest = _SPACING_RATIOS[direction]
        return np.asarray((distances > shortest * spacing) & (distances < longest * spacing))
