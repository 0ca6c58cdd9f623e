"""Carbon numbers for the series found: from molecular ions, else a ladder, else an anchor."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from chromdecode.algorithms.core.chromatogram import Peaks
from chromdecode.algorithms.series.carbons.compound_classes import METHYLENE
from chromdecode.algorithms.series.carbons.molecular_ions import (
    carbon_number,
    fragment_strength,
    suits,
    top_ions,
)
from chromdecode.algorithms.series.finding.chains import Chain
from chromdecode.algorithms.series.hints import Anchor, Hints

CarbonSource = Literal["molecular_ions", "ladder", "anchor"]

# In terms. An n-alkane meets its own ladder but for drift; other classes depend on the column.
_ALKANE_TOLERANCE, _CLASS_TOLERANCE = 0.15, 0.35
_ANCHOR_TOLERANCE = 0.15
_ANCHOR_REACH = 2
_WEAK_FRAGMENTS = 0.3


@dataclass(frozen=True)
class Numbering:
    """The term at position k has `first + k * step` carbons."""

    first: int
    step: int
    source: CarbonSource


def number_chains(
    chains: list[Chain], peaks: Peaks, hints: Hints
) -> tuple[list[Numbering | None], list[str]]:
    """A numbering for each chain, None where nothing gives one, and warnings."""
    by_ions = [_from_ions(chain, hints) for chain in chains]
    by_ladder = _from_ladder(chains, peaks, hints)
    by_anchor, warnings = _from_anchors(chains, peaks, hints.anchors)
    chosen = []
    for i in range(len(chains)):
        found = [each for each in (by_ions[i], by_ladder.get(i), by_anchor.get(i)) if each]
        if len(found) > 1 and found[-1].source == "anchor" and found[0].step == 2:
            # A lone anchor cannot know that every other carbon is missing.
            found = found[:-1]
        for other in found[1:]:
            if other.first != found[0].first:
                warnings.append(
                    f"The {found[0].source.replace('_', ' ')} and the {other.source} disagree: "
                    "the first "
                    f"term is C{found[0].first} by one and C{other.first} by the other. "
                    f"C{found[0].first} is used."
                )
        chosen.append(found[0] if found else None)
    if chains and not any(chosen):
        warnings += _why_unnumbered(hints)
    for chain, numbering in zip(chains, chosen, strict=True):
        warnings += _doubts(chain, numbering.source, hints) if numbering else []
    return chosen, warnings


def _doubts(chain: Chain, source: CarbonSource, hints: Hints) -> list[str]:
    if source == "ladder" and hints.index_offset:
        return [
            "Carbon numbers from an alkane ladder assume the class's usual retention on a "
            "non-polar column; on a polar column give -anchor instead."
        ]
    if source == "molecular_ions" and hints.compound_class and hints.spectra:
        strength = fragment_strength(hints.compound_class, hints.spectra.take(chain.peaks))
        if strength is not None and strength < _WEAK_FRAGMENTS:
            return [
                f"A series has the masses of {hints.compound_class.name}, but their fragments "
                f"reach only {strength:.0%} of its base peak: it may be isomers of another class, "
                "with other carbon numbers."
            ]
    return []


def _why_unnumbered(hints: Hints) -> list[str]:
    reasons = []
    name = hints.compound_class.name if hints.compound_class else "alkanes"
    if hints.compound_class and hints.spectra:
        reasons.append(f"No series shows the molecular ions of {name}; give -ladder or -anchor.")
    if hints.ladder and hints.ladder.numbered:
        reasons.append(
            f"No series lies where the ladder puts {name}; check that both were run with one "
            "method, or give -compound_class or -anchor."
        )
    return reasons


def _from_ions(chain: Chain, hints: Hints) -> Numbering | None:
    if not (hints.spectra and hints.compound_class):
        return None
    spectra = hints.spectra.take(chain.peaks)
    ions = top_ions(spectra, chain.terms)
    if ions is None or not suits(hints.compound_class, ions.first, spectra):
        return None
    first = carbon_number(ions.first, hints.compound_class)
    return Numbering(first, ions.step // METHYLENE, "molecular_ions") if first else None


def _from_ladder(chains: list[Chain], peaks: Peaks, hints: Hints) -> dict[int, Numbering]:
    """Only the chain that lies closest to where the class belongs is numbered."""
    ladder, offset = hints.ladder, hints.index_offset
    if ladder is None or not ladder.numbered or offset is None:
        return {}
    fits = []
    for i, chain in enumerate(chains):
        carbons = ladder.number_at(peaks.times_s[chain.peaks], smooth=True) - offset
        covered = (
            np.abs(carbons + offset - np.clip(carbons + offset, *ladder.numbers[[0, -1]])) < 0.5
        )
        if covered.sum() < 2:
            continue
        carbons, terms = carbons[covered], chain.terms[covered]
        step = round(float(np.median(np.diff(carbons) / np.diff(terms))))
        first = round(float(np.median(carbons - step * terms)))
        miss = float(np.median(np.abs(carbons - first - step * terms)))
        if (
            step in (1, 2)
            and first > 0
            and miss <= (_CLASS_TOLERANCE if offset else _ALKANE_TOLERANCE)
        ):
            fits.append((miss, i, Numbering(first, step, "ladder")))
    return {i: numbering for _, i, numbering in sorted(fits)[:1]}


def _from_anchors(
    chains: list[Chain], peaks: Peaks, anchors: tuple[Anchor, ...]
) -> tuple[dict[int, Numbering], list[str]]:
    hits: dict[int, dict[int, int]] = {}
    warnings = []
    for anchor in anchors:
        fits = []
        for i, chain in enumerate(chains):
            position = float(chain.ladder(peaks).number_at(np.array(anchor.time_s), smooth=True))
            beyond = max(0, -round(position), round(position) - chain.terms[-1])
            miss = abs(position - round(position))
            if miss <= _ANCHOR_TOLERANCE and beyond <= _ANCHOR_REACH:
                fits.append((miss + beyond, i, round(position)))
        if fits:
            _, i, term = min(fits)
            hits.setdefault(i, {})[term] = anchor.carbon
        elif chains:
            warnings.append(
                f"The anchor C{anchor.carbon} at {anchor.time_s / 60:.3f} min lies on no term of "
                "any series; check its time and unit (a bare number is seconds)."
            )
    numberings = {}
    for i, carbons in hits.items():
        for step in (1, 2):
            firsts = {carbon - step * term for term, carbon in carbons.items()}
            if len(firsts) == 1 and min(firsts) > 0:
                numberings[i] = Numbering(min(firsts), step, "anchor")
                break
        else:
            warnings.append(
                "The anchors contradict each other or the series' length; check their carbon "
                "numbers."
            )
    return numberings, warnings
