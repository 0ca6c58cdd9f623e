"""One homologous series, measured: its terms, their areas and the odd/even preference."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from chromdecode.algorithms.core.chromatogram import Chromatogram
from chromdecode.algorithms.core.retention import Ladder
from chromdecode.algorithms.core.signals import Floats, Trace
from chromdecode.algorithms.mixture.description import Mixture
from chromdecode.algorithms.mixture.ordered import (
    OrderedFunction,
    SeriesEstimates,
    ordered_function,
    series_estimates,
)
from chromdecode.algorithms.series.areas.integration import integrate
from chromdecode.algorithms.series.carbons.numbering import CarbonSource, Numbering
from chromdecode.algorithms.series.finding.chains import Chain
from chromdecode.algorithms.series.hints import Hints
from chromdecode.algorithms.series.indices import Index, Preference, indices, preference

# An undetected term may be hidden if the signal at its time reaches this share of its likely
# height.
_MASKING_SHARE = 0.5
_MASKED_ERROR = 0.5
# A term this many times both its neighbours two terms away is not the series' own doing.
_OUTLIER_RATIO = 6
_CLIPPED_POINTS = 3
_FIRST_WAX_CARBON = 24


@dataclass(frozen=True)
class Term:
    rt_s: float
    area: float | None
    """0 where nothing elutes; None where another peak could hide the term."""
    area_sd: float | None
    height: float | None
    carbon: int | None
    detected: bool
    retention_index: float | None
    mz: float | None = None
    features: tuple[int, ...] = ()


@dataclass(frozen=True)
class Series:
    terms: tuple[Term, ...]
    n_terms: int
    p_value: float
    increment_s: float
    alternation: float | None
    cpi: float | None
    cpi_interval: tuple[float, float] | None
    cpi_carbons: tuple[int, int] | None
    long_chains: Preference | None
    """The preference from C24 on, which is what speaks of origin."""
    cpi_definition: Literal["odd/even", "even/odd"]
    carbon_source: CarbonSource | None
    parity: Literal["odd", "even", "both"] | None
    area: float
    published: SeriesEstimates
    indices: dict[str, Index]
    ladder: Ladder
    """The detected terms, numbered by position from 0."""
    warnings: tuple[str, ...]
    function: OrderedFunction | None = None
    """None for a series that is linked by mass."""
    repeat_unit: str | None = None


def measure_series(
    chromatogram: Chromatogram,
    chain: Chain,
    numbering: Numbering | None,
    hints: Hints,
    mixture: Mixture,
    carbons: tuple[int, int] | None,
) -> Series:
    """`carbons` limits the range of the preference; by default all terms count."""
    terms, amounts, errors = _terms(chromatogram, chain, numbering, hints.ladder)
    series = summarize(terms, amounts, errors, chain, numbering, hints, carbons)
    resolved = Trace(chromatogram.times_s, chromatogram.resolved)
    function = ordered_function(resolved, series.ladder)
    components = mixture.components_published
    mean_area = resolved.values.sum() * chromatogram.step_s / components if components else None
    published = series_estimates(
        function,
        increment_s=series.increment_s,
        components=components,
        area_ratio=mean_area * series.n_terms / series.area if mean_area and series.area else None,
    )
    warnings = (*_term_warnings(chromatogram, terms, amounts), *series.warnings)
    return replace(series, function=function, published=published, warnings=warnings)


def summarize(
    terms: tuple[Term, ...],
    amounts: Floats,
    errors: Floats,
    chain: Chain,
    numbering: Numbering | None,
    hints: Hints,
    carbons: tuple[int, int] | None,
) -> Series:
    """All that follows from the terms alone, which enter with these `amounts` and `errors`."""
    ladder = Ladder(
        np.array([each.rt_s for each in terms if each.detected]), chain.terms.astype(float)
    )
    first, step = (numbering.first, numbering.step) if numbering else (0, 1)
    # By carbon number where that is known; carbons that a series skips hold nothing.
    span = range(first, first + step * (len(terms) - 1) + 1)
    by_carbon, errors_by_carbon = (
        dict.fromkeys(span, 0.0) | dict(zip(span[::step], map(float, column), strict=True))
        for column in (amounts, errors)
    )
    warnings = []
    low, high = span[0], span[-1]
    if carbons and numbering:
        low, high = max(low, carbons[0]), min(high, carbons[1])
    preferred = hints.compound_class.preferred if hints.compound_class else "odd"
    top_parity, wax_from = int(preferred == "odd"), max(span[0], _FIRST_WAX_CARBON)
    found: Preference | None = None
    if low < high:
        found = preference(by_carbon, errors_by_carbon, low, high, top_parity=top_parity)
    cpi = found if numbering else None
    if carbons and numbering and step == 1 and (cpi is None or cpi.span != carbons):
        asked, held = f"-carbons {carbons[0]}:{carbons[1]}", f"C{span[0]}-C{span[-1]}"
        if low >= high:
            cause = f"{asked} lies outside the series, {held}"
        elif cpi is None:
            cause = f"Within {asked}, terms of only one parity are detected"
        elif (low, high) != carbons:
            cause = f"{asked} reaches beyond the series, {held}"
        else:
            cause = f"{asked} does not give equally many odd and even terms"
        used = f"the CPI is over C{cpi.span[0]}-C{cpi.span[1]}" if cpi else "there is no CPI"
        warnings.append(f"{cause}, so {used}.")
    if cpi and not all(by_carbon[n] for n in range(cpi.span[0], cpi.span[1] + 1)):
        warnings.append("Terms that are not detected count as zero in the CPI.")
    parities = {term.carbon % 2 for term in terms if term.detected and term.carbon is not None}
    increment = float((ladder.times_s[-1] - ladder.times_s[0]) / chain.terms[-1])
    return Series(
        terms=terms,
        n_terms=len(chain.peaks),
        p_value=chain.p_value,
        increment_s=increment,
        alternation=max(found.ratio, 1 / found.ratio) if found else None,
        cpi=cpi.ratio if cpi else None,
        cpi_interval=cpi.interval if cpi else None,
        cpi_carbons=cpi.span if cpi else None,
        long_chains=(
            preference(by_carbon, errors_by_carbon, wax_from, span[-1], top_parity=top_parity)
            if numbering and span[-1] >= wax_from + 3
            else None
        ),
        cpi_definition="odd/even" if preferred == "odd" else "even/odd",
        carbon_source=numbering.source if numbering else None,
        parity=None
        if not parities
        else "both"
        if len(parities) == 2
        else "odd"
        if 1 in parities
        else "even",
        area=sum(term.area or 0.0 for term in terms),
        published=SeriesEstimates(None, None, None, None, None, None),
        indices=indices(by_carbon if numbering else {}, preferred),
        ladder=ladder,
        warnings=tuple(warnings),
    )


def _terms(
    chromatogram: Chromatogram, chain: Chain, numbering: Numbering | None, index: Ladder | None
) -> tuple[tuple[Term, ...], Floats, Floats]:
    """Every term from first to last, and the amount and error with which each enters the indices.

    A term that may be hidden enters with the amount that its neighbours of like parity suggest.
    """
    areas = integrate(chromatogram, chain.peaks)
    heights = chromatogram.peaks.heights[chain.peaks]
    positions = np.arange(chain.terms[-1] + 1)
    times = chain.ladder(chromatogram.peaks).time_at(positions.astype(float), smooth=True)
    signal = np.interp(times, chromatogram.times_s, chromatogram.resolved)
    noise = np.interp(times, chromatogram.times_s, chromatogram.noise)
    amounts, errors = np.zeros((2, len(positions)))
    amounts[chain.terms], errors[chain.terms] = areas.values, areas.errors
    terms = []
    for k in positions:
        area, error, height = amounts[k], errors[k], None
        masked = False
        if k in chain.terms:
            height = float(heights[chain.terms == k][0])
        else:
            alike = chain.terms % 2 == k % 2
            alike = alike if alike.any() else ~alike
            likely_area, likely_height = (
                np.interp(k, chain.terms[alike], each[alike]) for each in (areas.values, heights)
            )
            masked = signal[k] > max(_MASKING_SHARE * likely_height, 3 * noise[k])
            amounts[k] = likely_area * min(1.0, signal[k] / likely_height) if masked else 0.0
            room = np.hypot(max(signal[k], 0), noise[k]) * likely_area / likely_height
            error = errors[k] = _MASKED_ERROR * amounts[k] if masked else room
        terms.append(
            Term(
                rt_s=float(times[k]),
                area=None if masked else float(area),
                area_sd=None if masked else float(error),
                height=height,
                carbon=numbering.first + numbering.step * int(k) if numbering else None,
                detected=height is not None,
                retention_index=100 * float(index.number_at(times[k]))
                if index and index.numbered
                else None,
            )
        )
    return tuple(terms), amounts, errors


def _term_warnings(
    chromatogram: Chromatogram, terms: tuple[Term, ...], amounts: Floats
) -> list[str]:
    def names(chosen: list[Term]) -> str:
        return ", ".join(
            f"C{t.carbon}" if t.carbon else f"the term at {t.rt_s / 60:.2f} min" for t in chosen
        )

    values = chromatogram.values
    at_top = values >= values.max() - 1e-9 * np.ptp(values)
    flat_s = chromatogram.times_s[at_top] if at_top.sum() >= _CLIPPED_POINTS else np.zeros(0)
    reach_s = 2 * np.median(chromatogram.sigmas_s)
    others = [
        max(amounts[j] for j in (k - 2, k - 1, k + 1, k + 2) if 0 <= j < len(terms))
        for k in range(len(terms))
    ]
    problems = {
        "Hidden under another peak, and estimated from neighbouring terms for the indices: {}.": [
            term for term in terms if term.area is None
        ],
        "Far larger than the terms around, so perhaps spiked or co-eluting: {}. Choose -carbons "
        "to keep it out of the CPI.": [
            term
            for term, amount, other in zip(terms, amounts, others, strict=True)
            if amount > _OUTLIER_RATIO * other
        ],
        "The detector is saturated at {}: areas and ratios there are too low.": [
            term
            for term in terms
            if np.sum(np.abs(flat_s - term.rt_s) < reach_s) >= _CLIPPED_POINTS
        ],
    }
    return [text.format(names(chosen)) for text, chosen in problems.items() if chosen]
