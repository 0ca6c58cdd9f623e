"""The compounds of a GC-MS run as clusters of components, each with its doubts."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from chromdecode.algorithms.core.signals import Floats, Ints, Matrix
from chromdecode.algorithms.resolve.counting import TRACE_SHARE
from chromdecode.algorithms.resolve.masses.ions import Ions, prepare_ions
from chromdecode.algorithms.resolve.masses.pursuit import ION_LIMIT, Compound, has_valley, pursue
from chromdecode.algorithms.resolve.solution import (
    COINCIDING,
    SATURATED,
    Component,
    Resolution,
    component,
)

BY_IONS = "selective ions"
# Scans on either side of a window from which noise, skew and background are learnt.
_CONTEXT_SCANS = 300
# A compound elutes while it is above this share of its height.
_ELUTING = 0.1
# The share of a spectrum that must lie in ions that are mostly the compound's own.
_OWN_SHARE = 0.1
# Beside a larger compound, this share must lie outside the ions that reach 1% of its base peak.
_FOREIGN_SHARE, _MAIN_ION = 0.2, 0.01
# One of a minor's three best ions is taken to hold this share of its spectrum.
_ION_SHARE = 0.05
_LONGEST_CLUSTER_SIGMAS = 40
# In percent, of what stands above the errors. Clean clusters stay below 10.
_LARGEST_UNEXPLAINED = 30


def looks_like_mass_spectra(run: Matrix) -> bool:
    """Whole-numbered channels, of which a few scattered ones hold most of the signal."""
    spectrum = np.maximum(run.values[np.argmax(run.total().values)] - run.values.min(axis=0), 0)
    whole = np.array_equal(run.channels, np.rint(run.channels))
    sparse = np.sort(spectrum)[-max(1, len(spectrum) // 5) :].sum() > 0.7 * spectrum.sum()
    return bool(whole and sparse and np.sum(np.diff(spectrum) ** 2) > spectrum @ spectrum)


def resolve_window(run: Matrix, rows: Ints) -> Resolution:
    """All that elutes within `rows`, down to traces of the largest."""
    start = max(0, int(rows[0]) - _CONTEXT_SCANS)
    run = run.take(np.arange(start, min(len(run.times_s), rows[-1] + 1 + _CONTEXT_SCANS)))
    ions = prepare_ions(run)
    compounds = pursue(ions)
    first, stop = int(rows[0]) - start, int(rows[-1]) + 1 - start
    inside = [each for each in compounds if each.over(first, stop).max() > 3 * _ELUTING]
    least = TRACE_SHARE * max((each.size for each in inside), default=0)
    own = [each for each in inside if each.size >= least]
    return _cluster(run, ions, _model(ions, compounds), own, (first, stop), (first, stop))


def resolve_run(run: Matrix, done: Callable[[], object]) -> list[Resolution]:
    """Every cluster in time order; `done` is called once for each round of the pursuit."""
    ions = prepare_ions(run)
    compounds = pursue(ions, done)
    model = _model(ions, compounds)
    unexplained = (ions.net - model) * np.sqrt(ions.weights) > 3 * ION_LIMIT
    busy = unexplained.sum(axis=1) >= 5
    for each in compounds:
        busy[each.rows] |= each.profile > _ELUTING
    apexes = np.array([each.apex for each in compounds], dtype=int)
    clusters = []
    for begin, end in np.flatnonzero(np.diff(busy, prepend=False, append=False)).reshape(-1, 2):
        longest = int(_LONGEST_CLUSTER_SIGMAS * ions.sigmas[begin])
        for core in pairwise(cuts_at_valleys(ions.net[begin:end].sum(axis=1), longest) + begin):
            own = compounds[slice(*np.searchsorted(apexes, core))]
            first = max(0, min([core[0] - 2, *(each.first for each in own)]))
            stop = min(len(model), max([core[1] + 2, *(each.rows.stop for each in own)]))
            clusters.append(_cluster(run, ions, model, own, (first, stop), core))
    return clusters


def cuts_at_valleys(heights: Floats, longest: int) -> Ints:
    """From 0 to the length, with a cut at the lowest point wherever a piece is too long."""
    cuts = [0]
    while len(heights) - cuts[-1] > longest:
        start = cuts[-1] + longest // 3 + 1
        stop = min(cuts[-1] + longest, len(heights) - longest // 4)
        cuts.append(start + int(np.argmin(heights[start : max(stop, start + 1)])))
    return np.array([*cuts, len(heights)])


def _model(ions: Ions, compounds: list[Compound]) -> Floats:
    model = np.zeros_like(ions.net)
    for each in compounds:
        model[each.rows] += np.outer(each.profile, each.spectrum)
    return model


def _cluster(
    run: Matrix,
    ions: Ions,
    model: Floats,
    own: list[Compound],
    span: tuple[int, int],
    core: tuple[int, int],
) -> Resolution:
    rows, middle, times = slice(*span), slice(*core), run.times_s[slice(*span)]
    pairs = [(component(each.over(*span), each.spectrum, times), each) for each in own]
    pairs.sort(key=lambda pair: -pair[0].area)
    others = model[rows] - sum(np.outer(each.over(*span), each.spectrum) for each in own)
    faults = [SATURATED] if ions.clipped[middle].any() else []
    errors = 1 / np.sqrt(ions.weights[middle] + 1e-300)
    beyond = np.maximum(np.abs(ions.net[middle] - model[middle]) - 3 * errors, 0)
    percent = 100 * np.linalg.norm(beyond) / (np.linalg.norm(ions.net[middle]) or 1.0)
    if percent > _LARGEST_UNEXPLAINED:
        faults.append(f"{percent:.0f}% of the signal is left unexplained")
    return Resolution(
        Matrix(times, run.channels, ions.net[rows] + ions.baseline[rows]),
        ions.baseline[rows] + others,
        tuple(replace(found, doubts=_doubts(found, each, ions, pairs)) for found, each in pairs),
        BY_IONS,
        tuple(faults),
        least_minors=tuple(_least_minor(each, ions) for _, each in pairs),
    )


def _doubts(
    found: Component, compound: Compound, ions: Ions, pairs: list[tuple[Component, Compound]]
) -> tuple[str, ...]:
    doubts = [
        f"its apex coincides with that at {other.rt_s / 60:.3f} min"
        for other, _ in pairs
        if other.area > found.area and abs(other.rt_s - found.rt_s) < COINCIDING * other.sigma_s
    ]
    if found.spectrum[compound.spectrum > ions.net[compound.apex] / 2].sum() < _OWN_SHARE:
        doubts.append("it has few ions of its own")
    hosts = (
        other
        for other, host in pairs
        if other.area > found.area and _may_be_part(compound, host, ions)
    )
    if host := next(hosts, None):
        doubts.append(
            f"it may be a distortion of that at {host.rt_s / 60:.3f} min, whose ions it has"
        )
    return tuple(doubts)


def _may_be_part(compound: Compound, host: Compound, ions: Ions) -> bool:
    """An overloaded source changes the ratios of a compound's ions along its peak."""
    shared = host.spectrum > _MAIN_ION * host.spectrum.max()
    if compound.spectrum[~shared].sum() > _FOREIGN_SHARE * compound.spectrum.sum():
        return False
    low, high = sorted((compound.apex, host.apex))
    return not has_valley(ions.net[low : high + 1, shared].sum(axis=1))


def _least_minor(major: Compound, ions: Ions) -> float:
    """For a minor with ions of its own on a quiet background."""
    precision = np.median(major.profile**2 @ ions.weights[major.rows]) + 1e-300
    height = ION_LIMIT / np.sqrt(precision) / _ION_SHARE
    return max(TRACE_SHARE, float(height / major.spectrum.sum()))
