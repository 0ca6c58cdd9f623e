"""From a peak table to numbered series: the one that the hints point to, then any others."""

from dataclasses import replace

import numpy as np

from chromdecode.algorithms.core.chromatogram import Chromatogram
from chromdecode.algorithms.core.signals import Matrix
from chromdecode.algorithms.series.carbons.numbering import Numbering, from_ions, ion_warnings
from chromdecode.algorithms.series.finding.chains import FEWEST_TERMS, Chain
from chromdecode.algorithms.series.finding.search import Search
from chromdecode.algorithms.series.guided.anchors import from_anchors
from chromdecode.algorithms.series.guided.assignment import Assignment
from chromdecode.algorithms.series.guided.templates import from_template
from chromdecode.algorithms.series.hints import Hints
from chromdecode.algorithms.series.spectra import peak_spectra


def identify(
    chromatogram: Chromatogram, hints: Hints, scans: Matrix | None = None
) -> tuple[list[Assignment], list[str]]:
    """The series of a run, and warnings about the hints.

    The guided series comes first, significant or not; then the significant ones, numbered before
    unnumbered and tall before small. Their rows are those of `chromatogram.with_shoulders()`.
    `scans` holds the run's nominal mass spectra, if it has any.
    """
    peaks = chromatogram.with_shoulders().peaks
    if scans and len(peaks):
        hints = replace(hints, spectra=peak_spectra(scans, peaks))
    if not len(peaks):
        unmet = "The run has no peaks, so the hints cannot be followed and there is no CPI."
        return [], [unmet] * bool(hints.has_guide or hints.anchors)
    search = Search(chromatogram, hints)
    guided, warnings = None, []
    if hints.has_guide:
        guided, warnings = from_template(search)
    if hints.anchors and guided is None:
        guided, more = from_anchors(search)
        warnings = more if guided else warnings + more
    found = []
    for chain in search.chains:
        numbering = from_ions(chain, hints)
        if guided and np.isin(chain.peaks, guided.chain.peaks).sum() >= min(
            2, len(guided.chain.peaks)
        ):
            guided, rest, more = _joined(guided, chain, numbering)
            warnings += more
            found += [Assignment(rest)] if rest else []
        else:
            found.append(Assignment(chain, numbering))
    by_hint = guided and guided.numbering and guided.numbering.source != "molecular_ions"
    if guided and by_hint and any(each.numbering for each in found):
        doubt = f"the molecular ions of {hints.class_name} lie in another series"
        guided = replace(guided, doubts=(*guided.doubts, doubt))
    found.sort(key=lambda each: (each.numbering is None, -peaks.heights[each.chain.peaks].sum()))
    found = [guided, *found] if guided else found
    if hints.compound_class and hints.spectra and found and not found[0].numbering and not warnings:
        warnings.append(
            f"No series shows the molecular ions of {hints.class_name}; give -ladder or -anchor."
        )
    for each in found:
        if each.numbering and each.numbering.source == "molecular_ions":
            warnings += ion_warnings(each.chain, hints)
    return found, warnings


def _joined(
    guided: Assignment, chain: Chain, by_ions: Numbering | None
) -> tuple[Assignment, Chain | None, list[str]]:
    """The guided series with what a free one through its peaks adds; what is left of that one."""
    rows, source = guided.rows_by_carbon, guided.guidance.source if guided.guidance else "anchor"
    carbon_of = {row: carbon for carbon, row in rows.items()}
    shared = np.isin(chain.peaks, guided.chain.peaks)
    carbons, terms = np.array([carbon_of[row] for row in chain.peaks[shared]]), chain.terms[shared]
    step = float(np.median(np.diff(carbons) / np.diff(terms))) if len(terms) > 1 else 1.0
    first = float(np.median(carbons - step * terms))
    beside = (chain.peaks >= guided.chain.peaks[0]) & (chain.peaks <= guided.chain.peaks[-1])
    if step == 0.5 and source != "anchor":
        doubt = f"like peaks lie midway between the terms, as if the {source} skipped carbons"
        guided = (
            replace(guided, doubts=(*guided.doubts, doubt))
            if source == "ladder" and len(terms) >= FEWEST_TERMS
            else guided
        )
    if step not in (1, 2) or first % 1 or shared.sum() < beside.sum() / 2:
        rest = Chain(chain.peaks[~shared], chain.terms[~shared], chain.log_evidence)
        # A chain that leaned on the guided series' peaks has lost its proof.
        if len(rest.peaks) < FEWEST_TERMS or (step != 0.5 and shared.mean() > 0.25):
            return guided, None, []
        stride = int(np.gcd.reduce(np.diff(rest.terms)))
        return guided, replace(rest, terms=(rest.terms - rest.terms[0]) // stride), []
    warnings, doubts = (
        [],
        ()
        if chain.log_evidence > guided.chain.log_evidence and source != "anchor"
        else guided.doubts,
    )
    doubts = tuple(each for each in guided.doubts if each in doubts or "chance" not in each)
    if by_ions and (by_ions.first, by_ions.step) != (first, step):
        if not (
            source == "anchor"
            and by_ions.step == 2
            and guided.guidance
            and len(guided.guidance.given.numbers) == 1
            and any(by_ions.first + 2 * terms == carbons)
        ):
            warnings.append(
                f"The molecular ions and the {source} disagree: the first term is "
                f"C{by_ions.first} by one and C{first:.0f} by the other. C{by_ions.first} is used."
            )
        return Assignment(chain, by_ions), None, warnings
    outer = {
        int(first + step * term): int(row)
        for term, row in zip(chain.terms, chain.peaks, strict=True)
        if first + step * term > 0
    }
    low, high = min(rows), max(rows)
    rows |= {
        n: row
        for n, row in outer.items()
        if (n < low and row < rows[low]) or (n > high and row > rows[high])
    }
    numbers = np.array(sorted(rows))
    evidence = max(chain.log_evidence, guided.chain.log_evidence)
    whole = Chain(np.array([rows[n] for n in numbers]), numbers - numbers[0], evidence)
    proven = by_ions or (guided.numbering and guided.numbering.source == "molecular_ions")
    numbering = Numbering(int(numbers[0]), 1, "molecular_ions" if proven else source)
    return Assignment(whole, numbering, guided.guidance, () if proven else doubts), None, warnings
