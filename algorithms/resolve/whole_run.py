"""A whole run of optical spectra: its clusters found, resolved one by one, and joined."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from chromdecode.algorithms.core.chromatogram import Chromatogram, prepare
from chromdecode.algorithms.core.peaks import Peaks
from chromdecode.algorithms.core.signals import Matrix, within
from chromdecode.algorithms.core.width import FWHM_PER_SIGMA
from chromdecode.algorithms.resolve.masses.mass_spectra import cuts_at_valleys
from chromdecode.algorithms.resolve.optical import resolve_peaks, unresolved
from chromdecode.algorithms.resolve.solution import Component, Resolution, correlation

# In sigma before and after an apex: where a tailing peak has returned to the baseline.
_REACH = 4.5, 7
# Of the lower neighbour's height: a deeper valley is as good as baseline.
_VALLEY = 0.1
# Pieces longer than this hold too many compounds; they are cut, and overlap by a margin.
_LONGEST_SIGMAS, _MARGIN_SIGMAS = 15, 3
# In SD of noise and ripple. Lower maxima have no spectrum to speak of.
_LEAST_HEIGHT = 12
_RIPPLE_SIGMAS, _SURE = 50, 0.03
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
    times, peaks = chromatogram.times_s, _clear_peaks(chromatogram)
    sigmas = np.maximum(peaks.widths_s / FWHM_PER_SIGMA, peaks.sigmas_s / 2)
    whole = float(times[0]), float(times[-1])
    if not len(peaks):
        return []
    if np.ptp(times) < 2 * _LONGEST_SIGMAS * sigmas[np.argmax(peaks.heights)] and len(peaks) == 1:
        return [Cluster(whole, whole)]
    apexes = np.searchsorted(times, peaks.times_s)
    starts = np.searchsorted(times, peaks.times_s - _REACH[0] * sigmas)
    ends = np.searchsorted(times, peaks.times_s + _REACH[1] * sigmas, side="right") - 1
    # The envelope climbs into a long chain of peaks, whose baseline runs between its ends.
    free = np.ones(len(times), dtype=bool)
    for start, end in zip(starts, ends, strict=True):
        free[start + 1 : end] = False
    across = np.interp(times, times[free], chromatogram.baseline[free])
    net = chromatogram.values - np.minimum(chromatogram.baseline, across)
    groups = [[0]]
    for i in range(1, len(peaks)):
        valley = apexes[i - 1] + int(np.argmin(net[apexes[i - 1] : apexes[i] + 1]))
        touch = ends[groups[-1]].max() > starts[i]
        if touch and net[valley] > _VALLEY * net[apexes[i - 1 : i + 1]].min():
            groups[-1].append(i)
            continue
        if touch:
            ends[:i], starts[i:] = np.minimum(ends[:i], valley), np.maximum(starts[i:], valley)
        groups.append([i])
    clusters = []
    for group in groups:
        first, last, sigma = (
            starts[group].min(),
            ends[group].max(),
            float(np.quantile(sigmas[group], 0.2)),
        )
        longest = int(_LONGEST_SIGMAS * sigma / chromatogram.step_s)
        cuts = cuts_at_valleys(net[first:last], longest if len(group) > 3 else len(net))
        margin = _MARGIN_SIGMAS * sigma
        for low, high in pairwise(times[first + cuts].tolist()):
            if len(within(peaks.times_s, (low, high))):
                window = (
                    max(float(times[first]), low - margin),
                    min(float(times[last]), high + margin),
                )
                clusters.append(Cluster(window, (low, high)))
    return clusters


def _clear_peaks(chromatogram: Chromatogram) -> Peaks:
    """Those that stand above the noise, and above the ripple of pump and gradient around them."""
    times, peaks, step = chromatogram.times_s, chromatogram.peaks, chromatogram.step_s
    sigma = float(np.median(chromatogram.sigmas_s)) / step
    smooth = gaussian_filter1d(chromatogram.values, sigma / 2, mode="nearest")
    ripple = np.abs(smooth - gaussian_filter1d(smooth, 2 * sigma, mode="nearest"))
    reach = int(_RIPPLE_SIGMAS * sigma)
    levels = [
        # The quietest third, since peaks may fill the rest; for noise it lies at 0.43 SD.
        np.quantile(ripple[max(0, apex - reach) : apex + reach], 1 / 3) / 0.43
        for apex in np.searchsorted(times, peaks.times_s)
    ]
    noise = np.interp(peaks.times_s, times, chromatogram.noise)
    # What is within a few percent of the tallest is a peak even in a run that has no quiet stretch.
    floor = np.minimum(_LEAST_HEIGHT * np.array(levels), _SURE * peaks.prominences.max(initial=0))
    narrow = peaks.widths_s < _WIDEST * FWHM_PER_SIGMA * peaks.sigmas_s
    return peaks.take((peaks.prominences > np.maximum(floor, _LEAST_HEIGHT * noise)) & narrow)


def resolve_clusters(
    run: Matrix, clusters: list[Cluster], trace_share: float
) -> Iterator[Resolution]:
    """One resolution for each cluster. A compound seen in two windows is kept in the first.

    What does not rise and fall within its window is a neighbour's tail or the gradient.
    """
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
            and each.profile[[0, -1]].max() < each.profile.max() / 2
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
        return resolve_peaks(window, trace_share)
    except np.linalg.LinAlgError:
        return unresolved(window, "its fit does not converge")


def _is_same(one: Component, other: Component) -> bool:
    near = abs(one.rt_s - other.rt_s) < max(one.sigma_s, other.sigma_s)
    return near and correlation(one.spectrum, other.spectrum) > _SAME_SPECTRUM
