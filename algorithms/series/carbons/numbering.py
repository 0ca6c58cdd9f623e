"""Carbon numbers from the molecular ions of a series' terms."""

from dataclasses import dataclass
from typing import Literal

from chromdecode.algorithms.series.carbons.compound_classes import METHYLENE
from chromdecode.algorithms.series.carbons.molecular_ions import (
    carbon_number,
    fragment_strength,
    suits,
    top_ions,
)
from chromdecode.algorithms.series.finding.chains import Chain
from chromdecode.algorithms.series.hints import Hints

CarbonSource = Literal["molecular_ions", "ladder", "anchor", "template"]
_WEAK_FRAGMENTS = 0.3


@dataclass(frozen=True)
class Numbering:
    """The term at position k has `first + k * step` carbons."""

    first: int
    step: int
    source: CarbonSource


def from_ions(chain: Chain, hints: Hints) -> Numbering | None:
    """None without spectra and a class, or if the chain's heaviest ions are not that class's."""
    if not (hints.spectra and hints.compound_class):
        return None
    spectra = hints.spectra.take(chain.peaks)
    ions = top_ions(spectra, chain.terms)
    if ions is None or not suits(hints.compound_class, ions.first, spectra):
        return None
    first = carbon_number(ions.first, hints.compound_class)
    return Numbering(first, ions.step // METHYLENE, "molecular_ions") if first else None


def ion_warnings(chain: Chain, hints: Hints) -> list[str]:
    """For a chain numbered by its molecular ions, which isomers of other classes share."""
    if hints.compound_class and hints.spectra:
        strength = fragment_strength(hints.compound_class, hints.spectra.take(chain.peaks))
        if strength is not None and strength < _WEAK_FRAGMENTS:
            return [
                f"A series has the masses of {hints.compound_class.name}, but their fragments "
                f"reach only {strength:.0%} of its base peak: it may be isomers of another class, "
                "with other carbon numbers."
            ]
    return []
