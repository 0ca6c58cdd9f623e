"""What is known of a series before it is measured: its peaks, their numbers, and any doubts."""

from dataclasses import dataclass
from typing import Literal

from chromdecode.algorithms.core.retention import Ladder
from chromdecode.algorithms.series.carbons.numbering import Numbering
from chromdecode.algorithms.series.finding.chains import Chain

GuideSource = Literal["template", "ladder", "anchor"]


@dataclass(frozen=True)
class Guidance:
    """How a series was placed by what the chemist knows. Ladders are numbered by carbon."""

    source: GuideSource
    given: Ladder
    """The times that the guide names."""
    drifted: Ladder | None = None
    """Where its terms belong in this run."""
    contested: tuple[int, ...] = ()
    """The terms for which a second peak would do about as well."""
    rival_shift_s: float | None = None


@dataclass(frozen=True)
class Assignment:
    chain: Chain
    numbering: Numbering | None = None
    guidance: Guidance | None = None
    doubts: tuple[str, ...] = ()
    """Why the numbering may be wrong; each completes "unreliable, because"."""

    @property
    def rows_by_carbon(self) -> dict[int, int]:
        if self.numbering is None:
            return {}
        carbons = self.numbering.first + self.numbering.step * self.chain.terms
        return dict(zip(carbons.tolist(), self.chain.peaks.tolist(), strict=True))
