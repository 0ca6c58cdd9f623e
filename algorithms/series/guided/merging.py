"""The guided series, and a series of the free search that runs through some of its peaks."""

from dataclasses import replace

import numpy as np

from chromdecode.algorithms.core.signals import Mask
from chromdecode.algorithms.series.carbons.numbering import Numbering
from chromdecode.algorithms.series.finding.chains import FEWEST_TERMS, Chain
from chromdecode.algorithms.series.guided.assignment import Assignment, Doubt


def merged(
    guided: Assignment, chain: Chain, by_ions: Numbering | None
) -> tuple[Assignment, Assignment | None, list[str]]:
    """The guided series with what `chain` adds to it, what is left of that, and warnings.

    If the two are one series, the chain lends its outer terms and its significance, and its
    molecular ions, `by_ions`, have the last word on the numbers.
    """
    carbon_of = {row: carbon for carbon, row in guided.rows_by_carbon.items()}
    shared = np.isin(chain.peaks, guided.chain.peaks)
    if guided.guidance is None or shared.sum() < min(2, len(carbon_of)):
        return guided, Assignment(chain, by_ions), []
    source, given = guided.guidance.source, guided.guidance.given.numbers
    carbons, terms = np.array([carbon_of[row] for row in chain.peaks[shared]]), chain.terms[shared]
    step = float(np.median(np.diff(carbons) / np.diff(terms))) if len(terms) > 1 else 1.0
    first = float(np.median(carbons - step * terms))
    beside = (chain.peaks >= guided.chain.peaks[0]) & (chain.peaks <= guided.chain.peaks[-1])
    if step not in (1, 2) or first % 1 or shared.sum() < beside.sum() / 2:
        if step == 0.5 and source == "ladder" and len(terms) >= FEWEST_TERMS:
            guided = replace(guided, doubts=(*guided.doubts, Doubt.LIKE_PEAKS_MIDWAY))
        return guided, _rest(chain, shared) if step == 0.5 or shared.mean() < 0.25 else None, []
    if by_ions and (by_ions.first, by_ions.step) != (first, step):
        # A lone anchor cannot know that every other carbon is missing.
        lone = len(given) == 1
        agree = lone and np.any(by_ions.first + by_ions.step * terms == given)
        warning = (
            f"The molecular ions and the {source} disagree: the first term is "
            f"C{by_ions.first} by one and C{first:.0f} by the other. C{by_ions.first} is used."
        )
        return Assignment(chain, by_ions), None, [] if agree else [warning]
    rows = guided.rows_by_carbon
    low, high = min(rows), max(rows)
    outer = {int(first + step * term): row for term, row in chain.rows_by_term.items()}
    # Within its range the guide has the say, and a few further peaks beyond it could be chance.
    start, end = (low, high) if source == "anchor" else given[[0, -1]]
    for beyond in (
        {n: row for n, row in outer.items() if 0 < n < start and row < rows[low]},
        {n: row for n, row in outer.items() if n > end and row > rows[high]},
    ):
        rows |= beyond if len(beyond) >= FEWEST_TERMS or by_ions or source != "template" else {}
    proven = bool(by_ions) or guided.numbering == Numbering(low, 1, "molecular_ions")
    return (
        Assignment(
            Chain.of(rows, max(chain.log_evidence, guided.chain.log_evidence)),
            Numbering(min(rows), 1, "molecular_ions" if proven else source),
            guided.guidance,
            () if proven else tuple(each for each in guided.doubts if each != Doubt.WEAK_FIT),
        ),
        None,
        [],
    )


def _rest(chain: Chain, shared: Mask) -> Assignment | None:
    terms = chain.terms[~shared]
    if len(terms) < FEWEST_TERMS:
        return None
    stride = int(np.gcd.reduce(np.diff(terms)))
    return Assignment(Chain(chain.peaks[~shared], (terms - terms[0]) // stride, chain.log_evidence))
