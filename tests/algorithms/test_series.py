import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import studies
from chromdecode.algorithms.core.chromatogram import prepare
from chromdecode.algorithms.core.retention import Ladder, index_trace
from chromdecode.algorithms.core.signals import Trace
from chromdecode.algorithms.series.decode import decode
from chromdecode.algorithms.series.hints import Anchor, Hints
from chromdecode.algorithms.series.phases import multiplicity
from chromdecode.algorithms.simulation.runs import Recipe, simulate
from helpers import TERM_HEIGHTS, TERM_TIMES, wax_run
from studies import gaussian_run, matched

ANCHORED = Hints(anchors=(Anchor(22, TERM_TIMES[2]),))
GAUSSIAN_AREA = 1.5 * np.sqrt(2 * np.pi)


def first_series(trace, hints=ANCHORED, **options):
    return decode(prepare(trace), hints, **options).series[0]


def test_terms_areas_and_cpi():
    series = first_series(wax_run())
    assert [term.carbon for term in series.terms] == list(range(20, 32))
    assert [term.area for term in series.terms] == pytest.approx(
        TERM_HEIGHTS * GAUSSIAN_AREA, rel=0.01
    )
    assert series.cpi == pytest.approx(2.5, rel=0.01)
    assert series.cpi_interval[0] < 2.5 < series.cpi_interval[1]
    assert series.increment_s == pytest.approx(np.diff(TERM_TIMES).mean(), abs=0.01)


def test_without_carbon_numbers_there_is_only_alternation():
    series = first_series(wax_run(), Hints())
    assert series.cpi is None
    assert series.alternation == pytest.approx(2.5, rel=0.01)


@given(st.integers(-6, 6), st.floats(-100, 100), st.floats(0, 5000), st.sampled_from([0.1, 1, 60]))
def test_scale_and_offset_of_either_axis_change_nothing(power, offset, delay_s, stretch):
    run = wax_run()
    moved = Trace(run.times_s * stretch + delay_s, (run.values + offset) * 10.0**power)
    series = first_series(moved, Hints())
    assert [(term.rt_s - delay_s) / stretch for term in series.terms] == pytest.approx(
        TERM_TIMES, abs=0.05
    )
    assert series.alternation == pytest.approx(2.5, rel=0.01)


@pytest.mark.parametrize(
    "spacings",
    [
        np.geomspace(150, 35, 20),
        np.geomspace(30, 160, 20),
        [50, 49, 48, 47, 46, 45, 44, 60, 88, 90, 88, 86, 84, 82, 80, 78],
        [120, 117, 114, 111, 108, 105, 102, 70, 58, 56, 55, 54, 53, 52, 51, 50],
        [60] * 8 + [105] * 8,
        [120] * 8 + [70] * 8,
        25 * 1.3 ** np.arange(11),
    ],
    ids=["shrinks", "grows", "slower ramp", "faster ramp", "rises", "drops", "isothermal"],
)
def test_spacing_may_drift_or_jump(spacings):
    rng = np.random.default_rng(0)
    terms = 100 + np.cumsum(spacings)
    others = rng.uniform(50, terms[-1], 60)
    others = others[np.abs(others[:, None] - terms).min(axis=1) > 9][:30]
    heights = [
        *rng.lognormal(0, 0.15, len(terms)),
        *rng.exponential(0.1, len(others) - 3),
        8,
        15,
        30,
    ]
    series = first_series(gaussian_run([*terms, *others], heights), Hints())
    assert matched(series, terms) == series.n_terms == len(terms)


def test_a_missing_term_keeps_its_number_and_a_trace_is_no_term():
    heights = TERM_HEIGHTS * [1, 1, 1, 1, 1, 0, 1, 1, 0.008, 1, 1, 1]
    run = gaussian_run(TERM_TIMES, heights, noise=1e-4)
    series = first_series(run, Hints())
    assert [(k, t.area) for k, t in enumerate(series.terms) if not t.detected] == [(5, 0), (8, 0)]
    assert series.terms[5].rt_s == pytest.approx(TERM_TIMES[5], abs=0.5)
    assert series.n_terms == 10
    # Told where the series is, it measures the trace as well.
    told = first_series(run)
    assert [(t.carbon, t.area) for t in told.terms if not t.detected] == [(25, 0)]
    assert told.cpi == pytest.approx(5 * 2.5 / 5.008, rel=0.005)


def test_a_term_under_a_large_peak_is_unknown_rather_than_absent():
    series = first_series(gaussian_run([*TERM_TIMES, TERM_TIMES[6] + 4], [*TERM_HEIGHTS, 40]))
    assert (series.terms[6].detected, series.terms[6].area) == (False, None)
    assert series.cpi == pytest.approx(2.5, rel=0.02)
    assert "C26" in series.warnings[0]


def test_clipped_terms_are_named():
    run = wax_run()
    series = first_series(Trace(run.times_s, np.minimum(run.values, 2)))
    assert "saturated at C21, C23, C25, C27, C29, C31" in series.warnings[0]


def test_a_range_that_does_not_fit_is_explained():
    series = first_series(wax_run(), carbons=(24, 40))
    assert series.cpi_carbons == (24, 31)
    assert "C24-C31" in series.warnings[0]


def test_aerosols():
    runs = [studies.aerosol(seed) for seed in range(12)]
    assert sum(abs(run.error) <= 0.05 for run in runs) >= 10
    assert all(abs(run.error) <= 0.15 and run.series == 1 for run in runs)
    assert sum(run.covered for run in runs) >= 10


def test_random_peaks_give_no_series():
    assert not any(map(studies.false_series, range(60)))


def test_nor_do_the_instruments_faults():
    assert not any(studies.false_series(seed, faults=True) for seed in range(24, 44))


def test_a_series_is_followed_into_the_final_hold():
    recipe = Recipe(terms=20, drift=0.5, hold_terms=6, random_peaks=40, random_height=0.2)
    run = simulate(recipe, np.random.default_rng(0))
    times = [term.rt_s for term in run.terms]
    assert np.diff(times)[-1] > 2 * np.diff(times).min()
    assert matched(first_series(run.trace, Hints()), times) == 20


def test_a_series_300_times_smaller_than_the_largest_peak():
    assert max(map(studies.faint_series, range(6))) <= 1


@pytest.mark.parametrize("guide", ["anchor", "ladder"])
def test_a_guide_finds_a_short_series_among_larger_isomers(guide):
    assert [studies.among_isomers(seed, guide) for seed in range(4)] == [(6, 0)] * 4


def test_three_series_with_their_phases_and_satellites():
    decoded, truth = studies.mixture_2006("1b", seed=0)
    assert sorted(series.n_terms for series in decoded.series) == [5, 7, 7]
    assert all(matched(studies.best_match(decoded, times), times) == len(times) for times in truth)
    delays = sorted(min(pair.phase_s, 168 - pair.phase_s) for pair in decoded.pairs)
    assert delays == pytest.approx([30, 36, 66], abs=0.3)
    assert multiplicity(decoded.pairs) == 7


def test_twin_series_have_satellites_of_half_height():
    terms = 100.0 * np.arange(1, 21)
    (pair,) = decode(prepare(gaussian_run([*terms, *(terms + 30)], [1.05] * 20 + [1] * 20))).pairs
    assert pair.satellites_s == pytest.approx((70, 130), abs=0.2)
    assert pair.satellite_percent == pytest.approx(50, abs=3)


def test_series_with_different_increments():
    slow, fast = 130 + 97.0 * np.arange(12), 160 + 61.0 * np.arange(15)
    decoded = decode(prepare(gaussian_run([*slow, *fast], [3] * 12 + [1] * 15)))
    assert [series.increment_s for series in decoded.series] == pytest.approx([97, 61], abs=0.2)
    assert decoded.pairs[0].phase is None
    assert decoded.pairs[0].increment_ratio == pytest.approx(61 / 97, abs=0.01)


def test_very_strong_preference_is_one_series():
    series = first_series(gaussian_run(TERM_TIMES, np.tile([1, 30], 6)))
    assert series.n_terms == 12
    assert series.cpi == pytest.approx(30, rel=0.02)


@pytest.mark.parametrize(
    "hints",
    [
        Hints(ladder=Ladder(TERM_TIMES, np.arange(20.0, 32), numbered=True)),
        Hints(anchors=(Anchor(20, TERM_TIMES[0]), Anchor(26, TERM_TIMES[6]))),
    ],
    ids=["ladder", "two anchors"],
)
def test_a_series_of_only_even_terms(hints):
    series = first_series(gaussian_run(TERM_TIMES[::2], 1), hints)
    assert [term.carbon for term in series.terms if term.detected] == [20, 22, 24, 26, 28, 30]
    assert (series.parity, series.cpi) == ("even", None)


def test_an_anchor_between_terms_numbers_nothing():
    decoded = decode(prepare(wax_run()), Hints(anchors=(Anchor(22, TERM_TIMES[2] + 35),)))
    assert decoded.series[0].cpi is None
    assert "lies on no term" in decoded.warnings[0]


def test_ladder_and_anchor_that_disagree():
    ladder = Ladder(TERM_TIMES, np.arange(21.0, 33), numbered=True)
    decoded = decode(prepare(wax_run()), Hints(ladder=ladder, anchors=ANCHORED.anchors))
    assert decoded.series[0].carbon_source == "ladder"
    assert "C23 by one and C22 by the other" in decoded.warnings[0]


@given(st.lists(st.floats(20, 300), min_size=2, max_size=12))
def test_linearizing_keeps_area(spacings):
    run = wax_run(noise=0)
    ladder = Ladder(np.cumsum(spacings), 8.0 + np.arange(len(spacings)))
    indexed = index_trace(run, ladder)
    area = indexed.signal.sum() * (indexed.index[1] - indexed.index[0])
    assert area == pytest.approx(TERM_HEIGHTS.sum() * GAUSSIAN_AREA, rel=1e-6)


@pytest.mark.parametrize(("counts", "sigma_points"), [(60, 15), (300, 8), (5000, 30)])
def test_counting_noise_on_well_sampled_peaks_makes_no_further_series(counts, sigma_points):
    times = np.arange(0, 1300, 1.5 / sigma_points)
    clean = counts * (TERM_HEIGHTS * np.exp(-(((times[:, None] - TERM_TIMES) / 1.5) ** 2) / 2)).sum(
        axis=1
    )
    decoded = decode(
        prepare(Trace(times, np.random.default_rng(0).poisson(clean + 1).astype(float)))
    )
    assert [each.n_terms for each in decoded.series] == [12]
    assert decoded.series[0].alternation == pytest.approx(2.5, rel=0.04)
    assert decoded.mixture.components == pytest.approx(12, abs=2)
