"""What may be known about a run beside its trace."""

from dataclasses import dataclass

import numpy as np

from chromdecode.algorithms.core.chromatogram import Peaks
from chromdecode.algorithms.core.retention import Ladder
from chromdecode.algorithms.series.carbons.compound_classes import CompoundClass
from chromdecode.algorithms.series.spectra import PeakSpectra

# A typed time is often rounded to a tenth of a minute.
_ROUNDING_S = 3.0


@dataclass(frozen=True)
class Anchor:
    carbon: int
    time_s: float

    def peak_in(self, peaks: Peaks) -> int | None:
        """The row of the peak that is meant: a near one, and rather a tall one."""
        distances = np.abs(peaks.times_s - self.time_s) / np.maximum(
            peaks.sigmas_s, _ROUNDING_S / 2
        )
        weights = np.sqrt(peaks.own_heights) * np.exp(-(distances**2) / 2) * (distances < 4)
        return int(np.argmax(weights)) if weights.any() else None


@dataclass(frozen=True, kw_only=True)
class Hints:
    spectra: PeakSpectra | None = None
    compound_class: CompoundClass | None = None
    ladder: Ladder | None = None
    anchors: tuple[Anchor, ...] = ()

    @property
    def index_offset(self) -> float | None:
        """Where the series sought lies on the ladder, in terms; n-alkanes unless told otherwise."""
        offset = self.compound_class.index_offset if self.compound_class else 0.0
        return None if offset is None else offset / 100
