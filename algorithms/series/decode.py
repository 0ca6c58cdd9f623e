"""The main job: from a trace to its mixture figures and homologous series."""

from dataclasses import dataclass, replace

import numpy as np

from chromdecode.algorithms.core.chromatogram import Chromatogram, prepare
from chromdecode.algorithms.core.retention import Ladder
from chromdecode.algorithms.core.signals import Matrix, Trace
from chromdecode.algorithms.mixture.description import (
    Mixture,
    describe_mixture,
    published_estimates,
)
from chromdecode.algorithms.mixture.ordered import OrderedFunction, ordered_function
from chromdecode.algorithms.series.carbons.numbering import Numbering, number_chains
from chromdecode.algorithms.series.finding.chains import Chain
from chromdecode.algorithms.series.finding.search import find_chains
from chromdecode.algorithms.series.hints import Hints
from chromdecode.algorithms.series.phases import Pair, pairs
from chromdecode.algorithms.series.series import Series, measure_series
from chromdecode.algorithms.series.spectra import peak_spectra


@dataclass(frozen=True)
class Decoded:
    mixture: Mixture
    series: tuple[Series, ...]
    pairs: tuple[Pair, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class SeriesInTic:
    terms_seen: int
    series_percent: float | None
    function: OrderedFunction


@dataclass(frozen=True)
class TicComparison:
    components_published: float | None
    series: tuple[SeriesInTic, ...]
    trace: Trace


def find_series(
    chromatogram: Chromatogram, hints: Hints, scans: Matrix | None = None
) -> tuple[list[tuple[Chain, Numbering | None]], list[str]]:
    """The significant chains and their numbering (numbered, then tall, first), and warnings."""
    peaks = chromatogram.peaks
    if scans and len(peaks):
        hints = replace(hints, spectra=peak_spectra(scans, peaks))
    chains = find_chains(peaks, (chromatogram.times_s[0], chromatogram.times_s[-1]), hints)
    numberings, warnings = number_chains(chains, peaks, hints)
    found = list(zip(chains, numberings, strict=True))
    found.sort(key=lambda each: (each[1] is None, -peaks.heights[each[0].peaks].sum()))
    return found, warnings


def mixture_of(
    chromatogram: Chromatogram, chains: list[Chain], *, bleed_removed: bool = False
) -> Mixture:
    terms = np.array([peak for chain in chains for peak in chain.peaks], dtype=np.intp)
    return describe_mixture(chromatogram, terms, bleed_removed=bleed_removed)


def decode(
    chromatogram: Chromatogram,
    hints: Hints | None = None,
    *,
    scans: Matrix | None = None,
    carbons: tuple[int, int] | None = None,
    bleed_removed: bool = False,
) -> Decoded:
    """Series with carbon numbers come first; within that, those of larger area."""
    hints = hints or Hints()
    found, warnings = find_series(chromatogram, hints, scans)
    mixture = mixture_of(chromatogram, [chain for chain, _ in found], bleed_removed=bleed_removed)
    measured = [measure_series(chromatogram, *each, hints, mixture, carbons) for each in found]
    series = in_order(measured)
    if carbons and series and series[0].carbon_source is None:
        warnings.append("-carbons is not applied, because the carbon numbers are unknown.")
    for place, each in enumerate(series, start=1):
        warnings += [
            f"Series {place}: {text}" if len(series) > 1 else text for text in each.warnings
        ]
    return Decoded(mixture, series, pairs(series), (*mixture.warnings, *warnings))


def in_order(series: list[Series]) -> tuple[Series, ...]:
    return tuple(sorted(series, key=lambda each: (each.carbon_source is None, -each.area)))


def own_ladder(
    chromatogram: Chromatogram, hints: Hints, scans: Matrix | None
) -> tuple[Ladder | None, list[str]]:
    """The run's leading series as a ladder, numbered from 1 if its carbon numbers are unknown."""
    found, warnings = find_series(chromatogram, hints, scans)
    if not found:
        return None, warnings
    chain, numbering = found[0]
    numbers = numbering.first + numbering.step * chain.terms if numbering else 1 + chain.terms
    return Ladder(
        chromatogram.peaks.times_s[chain.peaks], numbers.astype(float), numbering is not None
    ), warnings


def compare_with_tic(tic: Trace, series: tuple[Series, ...]) -> TicComparison:
    """How the series found on selected ions show in the total ion current."""
    chromatogram = prepare(tic)
    peaks = chromatogram.peaks
    compared = []
    for each in series:
        function = ordered_function(Trace(chromatogram.times_s, chromatogram.resolved), each.ladder)
        second = function.height(2)
        seen = (np.abs(each.ladder.times_s[:, None] - peaks.times_s) < peaks.sigmas_s).any(axis=1)
        compared.append(
            SeriesInTic(
                int(seen.sum()), 100 * second / function.origin if second else None, function
            )
        )
    return TicComparison(published_estimates(chromatogram).components, tuple(compared), tic)
