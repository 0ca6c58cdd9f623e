"""The series that single ions show in a full-scan run, whether or not the TIC does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening
from scipy.signal import find_peaks

from chromdecode.algorithms.core.autocovariance import autocovariance
from chromdecode.algorithms.core.baseline import WINDOW_SIGMAS
from chromdecode.algorithms.core.chromatogram import Chromatogram, prepare
from chromdecode.algorithms.core.peaks import SMOOTHING_SIGMAS, Peaks
from chromdecode.algorithms.core.retention import Ladder
from chromdecode.algorithms.core.signals import Floats, Matrix, Trace
from chromdecode.algorithms.limits import SIGNIFICANCE
from chromdecode.algorithms.mixture.plane import autocovariance_2d
from chromdecode.algorithms.series.carbons.compound_classes import BUILT_IN_CLASSES
from chromdecode.algorithms.series.carbons.molecular_ions import (
    fragment_strength,
    suits,
    top_ions,
)
from chromdecode.algorithms.series.finding.chains import FEWEST_TERMS, Chain, best_chain
from chromdecode.algorithms.series.finding.evidence import Evidence
from chromdecode.algorithms.series.finding.search import candidates_of
from chromdecode.algorithms.series.hints import Hints
from chromdecode.algorithms.series.identify import identify
from chromdecode.algorithms.series.spectra import PeakSpectra, peak_spectra

# On an ion that singles a series out, its terms are among the tallest peaks.
_SCREENED_PEAKS = 60
_SCREEN_EVIDENCE = 4.0
_ABOUT_AS_CLEAR = 0.6
_MOST_GROUPS, _SUGGESTED_IONS = 12, 3
_MASS_LAGS = 72
# Shorter steps are isotopes and lost hydrogens, which every spectrum has.
_SHORTEST_MASS_STEP = 6
_LEAST_STEP_HEIGHT = 0.04
_SHOWN_INCREMENTS = 3.5


@dataclass(frozen=True)
class MassStep:
    step: int
    height: float
    """Above its surroundings, as a share of the function at zero."""


@dataclass(frozen=True)
class IonSeries:
    ions: tuple[int, ...]
    times_s: tuple[float, ...]
    increment_s: float
    p_value: float
    mz_steps: tuple[int, ...]
    compound_class: str | None
    terms_in_tic: int
    ladder: Ladder
    trace: Trace

    @property
    def n_terms(self) -> int:
        return len(self.times_s)


@dataclass(frozen=True)
class Survey:
    mz_steps: tuple[MassStep, ...]
    series: tuple[IonSeries, ...]
    function: Matrix
    """Over time and m/z lags; linearized on the first series, if there is one."""


class _Screened(NamedTuple):
    evidence: float
    strength: float
    column: int
    times_s: Floats


def survey_ions(tic: Chromatogram, scans: Matrix) -> Survey:
    """Screen every ion for a chain, then search in full on the sum of the ions that agree."""
    values = scans.at(tic.times_s)
    sigma = float(np.median(tic.sigmas_s)) / tic.step_s
    smooth = gaussian_filter1d(values, SMOOTHING_SIGMAS * sigma, axis=0)
    net = smooth - grey_opening(smooth, (int(WINDOW_SIGMAS * sigma / 2), 1))
    in_tic = [
        tic.with_shoulders().peaks.times_s[each.chain.peaks]
        for each in identify(tic, Hints(), scans)[0]
    ]
    candidates = []
    for leader, columns in _groups(tic, net):
        chromatogram = prepare(
            Trace(tic.times_s, values[:, columns].sum(axis=1)), keep_solvent=True
        )
        for each in identify(chromatogram, Hints(), scans)[0]:
            found = _ion_series(
                chromatogram.with_shoulders(), each.chain, scans, scans.channels[columns], in_tic
            )
            candidates.append((not _same(leader, found.ladder.times_s, tic), found))
    series: list[IonSeries] = []
    # A series is reported with the ions that were chosen for it, rather than as a by-catch.
    for _, found in sorted(candidates, key=lambda each: (each[0], each[1].p_value)):
        if found.p_value <= SIGNIFICANCE and not any(
            _same(found.ladder.times_s, each.ladder.times_s, tic) for each in series
        ):
            series.append(found)
    series.sort(key=lambda each: each.p_value)
    function = _function(Matrix(tic.times_s, scans.channels, np.sqrt(net)), series, sigma)
    return Survey(mass_steps(function.values[0, function.channels >= 0]), tuple(series), function)


def mass_steps(function: Floats) -> tuple[MassStep, ...]:
    """The peaks of an autocovariance over whole masses, highest first."""
    if function[0] <= 0:
        return ()
    steps, found = find_peaks(
        function[:_MASS_LAGS] / function[0],
        prominence=_LEAST_STEP_HEIGHT,
        distance=_SHORTEST_MASS_STEP,
    )
    order = np.argsort(-found["prominences"], kind="stable")
    return tuple(
        MassStep(int(steps[i]), float(found["prominences"][i]))
        for i in order
        if steps[i] >= _SHORTEST_MASS_STEP
    )


def _shared(times_s: Floats, others_s: Floats, run: Chromatogram) -> int:
    reach = np.interp(times_s, run.times_s, run.sigmas_s)
    return int(np.sum(np.abs(times_s[:, None] - others_s).min(axis=1) < reach))


def _same(times_s: Floats, others_s: Floats, run: Chromatogram) -> bool:
    return _shared(times_s, others_s, run) > min(len(times_s), len(others_s)) / 3


def _groups(tic: Chromatogram, net: Floats) -> list[tuple[Floats, list[int]]]:
    """Each series' times, and the strongest of the columns that show it about as clearly as any."""
    screened = []
    for column, signal in enumerate(net.T):
        peaks = _tallest_peaks(tic, signal)
        if len(peaks) > FEWEST_TERMS:
            chain = best_chain(
                Evidence(
                    candidates_of(peaks, (tic.times_s[0], tic.times_s[-1])), unit_spacing=False
                )
            )
            if chain and chain.log_evidence > _SCREEN_EVIDENCE:
                strength = float(np.median(peaks.heights[chain.peaks]))
                screened.append(
                    _Screened(chain.log_evidence, strength, column, peaks.times_s[chain.peaks])
                )
    groups: list[list[_Screened]] = []
    for each in sorted(screened, key=lambda each: -each.evidence):
        group = next((g for g in groups if _same(each.times_s, g[0].times_s, tic)), None)
        if group is None:
            groups.append([each])
        elif each.evidence > _ABOUT_AS_CLEAR * group[0].evidence:
            group.append(each)
    return [
        (
            group[0].times_s,
            sorted(e.column for e in sorted(group, key=lambda e: -e.strength)[:_SUGGESTED_IONS]),
        )
        for group in groups[:_MOST_GROUPS]
    ]


def _tallest_peaks(tic: Chromatogram, signal: Floats) -> Peaks:
    apexes, found = find_peaks(signal, prominence=0, height=4 * np.median(signal))
    kept = np.sort(np.argsort(-found["prominences"], kind="stable")[:_SCREENED_PEAKS])
    apexes, sigmas = apexes[kept], tic.sigmas_s[apexes[kept]]
    errors = np.hypot(0.15 * sigmas, 0.3 * tic.step_s)
    return Peaks(
        tic.times_s[apexes],
        signal[apexes],
        found["prominences"][kept],
        sigmas,
        sigmas,
        errors,
        0 * errors,
    )


def _ion_series(
    chromatogram: Chromatogram, chain: Chain, scans: Matrix, ions: Floats, in_tic: list[Floats]
) -> IonSeries:
    ladder = chain.ladder(chromatogram.peaks)
    spectra = peak_spectra(scans, chromatogram.peaks.take(chain.peaks))
    typical = np.median(
        spectra.intensities / np.maximum(spectra.intensities.max(axis=1, keepdims=True), 1e-300),
        axis=0,
    )
    return IonSeries(
        ions=tuple(map(int, ions)),
        times_s=tuple(ladder.times_s),
        increment_s=float(np.ptp(ladder.times_s) / chain.terms[-1]),
        # Every ion was a chance to find something.
        p_value=min(1.0, chain.p_value * len(scans.channels)),
        mz_steps=tuple(each.step for each in mass_steps(autocovariance(np.sqrt(typical)))[:4]),
        compound_class=_likely_class(spectra, chain),
        terms_in_tic=max(
            (_shared(ladder.times_s, times, chromatogram) for times in in_tic), default=0
        ),
        ladder=ladder,
        trace=Trace(chromatogram.times_s, chromatogram.values),
    )


def _likely_class(spectra: PeakSpectra, chain: Chain) -> str | None:
    """The class whose molecular ions fit and whose fragments are strong."""
    ions = top_ions(spectra, chain.terms)
    for each in BUILT_IN_CLASSES:
        strong = (fragment_strength(each, spectra) or 0) > 0.5
        if ions and strong and suits(each, ions.first, spectra):
            return each.name
    return None


def _function(compressed: Matrix, series: list[IonSeries], sigma_points: float) -> Matrix:
    step = compressed.times_s[1] - compressed.times_s[0]
    values, lags = compressed.values, int(200 * sigma_points)
    if series:
        ladder, per_point = series[0].ladder, step / series[0].increment_s
        warped = ladder.time_at(np.arange(-0.5, ladder.numbers[-1] + 0.5, per_point))
        values, lags = compressed.at(warped), int(_SHOWN_INCREMENTS / per_point)
    # Without each ion's own mean, the background spectrum would repeat at every time lag.
    centred = Matrix(
        np.arange(len(values)) * step, compressed.channels, values - values.mean(axis=0)
    )
    return autocovariance_2d(centred, lags, _MASS_LAGS)
