"""Molecular masses of a series' terms, from the heaviest ion that climbs with them."""

from dataclasses import dataclass

import numpy as np

from chromdecode.algorithms.core.signals import Floats, Ints, Mask
from chromdecode.algorithms.series.carbons.compound_classes import (
    BUILT_IN_CLASSES,
    METHYLENE,
    CompoundClass,
)
from chromdecode.algorithms.series.spectra import PeakSpectra

_FEWEST_VOTES = 3
# An ion counts as the top of a spectrum if it is this many times anything in the next 30 masses,
# its own isotopes aside.
_CONTRAST, _CLEAR_ABOVE, _ISOTOPES = 2.0, 30, 3
# Weaker ions than this share of the base peak are at the mercy of the background.
_LEAST_SHARE = 2e-4


@dataclass(frozen=True)
class TopIons:
    """The term at position k shows its heaviest ion at `first + k * step`."""

    first: int
    step: int
    votes: int


def tops(spectra: PeakSpectra) -> Mask:
    """`[peak, mass]`: where an ion stands clear of everything just above it."""
    intensities = spectra.intensities
    width = intensities.shape[1]
    padded = np.pad(intensities, ((0, 0), (2, _CLEAR_ABOVE)))

    def highest(shifts: range) -> Floats:
        return np.asarray(np.max([padded[:, 2 + s : 2 + s + width] for s in shifts], axis=0))

    clear = intensities > _CONTRAST * highest(range(_ISOTOPES + 1, _CLEAR_ABOVE + 1))
    crest = intensities >= highest(range(-2, _ISOTOPES + 1))
    strong = intensities > _LEAST_SHARE * intensities.max(axis=1, keepdims=True)
    # Near the end of the scan range an ion is on top only because nothing above was recorded.
    recorded_above = np.arange(width) < width - _ISOTOPES
    return np.asarray(clear & crest & strong & recorded_above)


def top_ions(spectra: PeakSpectra, terms: Ints) -> TopIons | None:
    """The mass ladder that most terms vote for, or None if no one ladder clearly wins.

    A fragment that all terms share stays put and a chance ion is seen once, so only the molecular
    ion and its losses gather votes. Of these, the heaviest with fair support is taken.
    """
    rows, columns = np.nonzero(tops(spectra))
    masses = spectra.masses[columns].astype(np.intp)
    ballots = []
    for step in (METHYLENE, 2 * METHYLENE):
        firsts, votes = np.unique(masses - step * terms[rows], return_counts=True)
        ballots += [
            TopIons(int(f), step, int(v)) for f, v in zip(firsts, votes, strict=True) if f > 0
        ]
    if not ballots:
        return None
    best = max(ballots, key=lambda ballot: ballot.votes)
    fair = max(_FEWEST_VOTES, best.votes / 2, len(terms) / 4)
    supported = [each for each in ballots if each.votes >= fair and each.step == best.step]
    return max(supported, key=lambda ballot: ballot.first, default=None)


def carbon_number(top: int, compound_class: CompoundClass) -> int | None:
    """The term of the class whose heaviest ion is `top`, if there is one."""
    for loss in compound_class.losses:
        carbon, remainder = divmod(top + loss - compound_class.mass_offset, METHYLENE)
        if remainder == 0 and carbon > 0:
            return carbon
    return None


def suits(compound_class: CompoundClass, top: int, spectra: PeakSpectra) -> bool:
    """Whether a series is of this class, and not of one with the same masses.

    A ketone weighs as much as the next alkane; their fragments tell them apart.
    """

    def share(candidate: CompoundClass) -> float:
        own = spectra.intensities[:, np.isin(spectra.masses, candidate.ions)].sum(axis=1)
        return float(np.median(own / np.maximum(spectra.intensities.sum(axis=1), 1e-300)))

    carbon = carbon_number(top, compound_class)
    rivals = [
        rival
        for rival in BUILT_IN_CLASSES
        if carbon_number(top, rival) not in (None, carbon) and rival.ions != compound_class.ions
    ]
    return carbon is not None and all(share(compound_class) >= share(rival) for rival in rivals)


def fragment_strength(compound_class: CompoundClass, spectra: PeakSpectra) -> float | None:
    """The class's strongest ion against the base peak, typically; None if none was scanned."""
    own = spectra.intensities[:, np.isin(spectra.masses, compound_class.ions)]
    if not own.size:
        return None
    return float(np.median(own.max(axis=1) / np.maximum(spectra.intensities.max(axis=1), 1e-300)))
