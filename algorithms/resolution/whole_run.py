"""A whole run of optical spectra: its clusters found, resolved one by one, and joined."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from chromdecode.algorithms.peaks.chromatogram import prepare
from chromdecode.algorithms.peaks.width import FWHM_PER_SIGMA
from chromdecode.algorithms.resolution.counting import count_compounds
from chromdecode.algorithms.resolution.mass_spectra import cuts_at_valleys
from chromdecode.algorithms.resolution.optical import resolve, unresolved
from chromdecode.algorithms.resolution.solution import Component, Resolution, correlation
from chromdecode.algorithms.signals import Matrix, within

# In sigma before and after an apex: where a tailing peak has returned to the baseline.
_REACH = 5, 8
# Pieces longer than this hold too many compounds; they are cut, and overlap by a margin.
_LONGEST_SIGMAS, _MARGIN_SIGMAS = 30, 5
# In noise SD. Lower maxima have no spectrum to speak of.
_LEAST_HEIGHT = 10
# Of the run's usual width. Anything wider is the gradient's doing.
_WIDEST = 6
_FEWEST_ROWS = 12
_SAME_SPECTRUM = 0.98


@dataclass(frozen=True)
class Cluster:
    """Compounds with their apex in `core_s` belong to it; the rest of `window_s` is context."""

    window_s: tuple[float, float]
    core_s: tuple[float, float]


def find_clusters(run: Matrix) -> list[Cluster]:
    """Stretches of peaks that do not return to the baseline between them."""
    chromatogram = prepare(run.total(), keep_solvent=True)
    times, peaks = chromatogram.times_s, chromatogram.peaks
    noise = np.interp(peaks.times_s, times, chromatogram.noise)
    narrow = peaks.widths_s < _WIDEST * FWHM_PER_SIGMA * peaks.sigmas_s
    peaks = peaks.take((peaks.prominences > _LEAST_HEIGHT * noise) & narrow)
    sigmas = np.maximum(peaks.widths_s / FWHM_PER_SIGMA, peaks.sigmas_s / 2)
    whole = float(times[0]), float(times[-1])
    if len(peaks) and np.ptp(times) < _LONGEST_SIGMAS * sigmas[np.argmax(peaks.heights)]:
        return [Cluster(whole, whole)]
    busy = np.zeros(len(times), dtype=bool)
    for apex, sigma in zip(peaks.times_s, sigmas, strict=True):
        busy[
            slice(*np.searchsorted(times, (apex - _REACH[0] * sigma, apex + _REACH[1] * sigma)))
        ] = True
    clusters = []
    for first, stop in np.flatnonzero(np.diff(busy, prepend=False, append=False)).reshape(-1, 2):
        ends = float(times[first]), float(times[stop - 1])
        sigma = float(np.median(sigmas[within(peaks.times_s, ends)]))
        longest = int(_LONGEST_SIGMAS * sigma / chromatogram.step_s)
        cuts = cuts_at_valleys(chromatogram.resolved[first:stop], longest)
        margin = _MARGIN_SIGMAS * sigma
        for low, high in pairwise(times[np.minimum(first + cuts, stop - 1)].tolist()):
            if len(within(peaks.times_s, (low, high))):
                window = max(ends[0], low - margin), min(ends[1], high + margin)
                clusters.append(Cluster(window, (low, high)))
    return clusters


def resolve_clusters(
    run: Matrix, clusters: list[Cluster], trace_share: float
) -> Iterator[Resolution]:
    """One resolution for each cluster. A compound seen in two windows is kept in the first."""
    earlier: tuple[Component, ...] = ()
    for cluster in clusters:
        rows = within(run.times_s, cluster.window_s)
        short = max(0, _FEWEST_ROWS - len(rows) + 1) // 2
        start, stop = np.searchsorted(run.times_s, cluster.window_s)
        window = run.take(np.arange(max(0, start - short), min(len(run.times_s), stop + 1 + short)))
        found = _resolved(window, trace_share)
        low, high = cluster.core_s
        kept = [
            low - each.sigma_s <= each.rt_s < high
            and not any(_is_same(each, other) for other in earlier)
            for each in found.components
        ]
        outside = (each for each, keep in zip(found.components, kept, strict=True) if not keep)
        earlier = tuple(each for each, keep in zip(found.components, kept, strict=True) if keep)
        yield replace(
            found,
            components=earlier,
            least_minors=tuple(np.compress(kept, found.least_minors).tolist()),
            baseline=found.baseline
            + sum(np.outer(each.profile, each.spectrum) for each in outside),
            faults=found.faults
            or (() if earlier else ("no compound stands clear of the background",)),
        )


def _resolved(window: Matrix, trace_share: float) -> Resolution:
    try:
        return resolve(window, count_compounds(window.values, trace_share=trace_share))
    except np.linalg.LinAlgError:
        return unresolved(window, "its fit does not converge")


def _is_same(one: Component, other: Component) -> bool:
    near = abs(one.rt_s - other.rt_s) < max(one.sigma_s, other.sigma_s)
    return near and correlation(one.spectrum, other.spectrum) > _SAME_SPECTRUM
