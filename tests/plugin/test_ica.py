from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chromdecode.plugin import ChromDecodeError, ica
from planes import NANOMETRES, bell, dad_run
from resolution_studies import aromatics, diesel, ion_run, mixed

PAIR = (1, 28, 250), (0.4, 32, 275)


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_mixture(seed):
    truth = aromatics(seed)
    result = ica(truth.run).result
    r, errors = truth.errors(result.components).T
    assert (len(result.components), result.basis) == (3, "peak shapes")
    assert r.min() >= 0.996
    assert np.abs(errors).max() < 0.05


def test_broad_groups_need_no_peak_shape():
    truth = diesel()
    result = ica(truth.run).result
    r, errors = truth.errors(result.components).T
    assert (len(result.components), result.basis, result.unique) == (3, "zero regions", True)
    assert r.min() > 0.999
    assert np.abs(errors).max() < 0.02


def test_plain_jade_resolves_independent_spectra_and_doubts_others():
    rng, times = np.random.default_rng(0), np.arange(60.0)
    profiles = [bell(times, 25, 5), bell(times, 33, 5)]
    truth = mixed(times, np.arange(2000.0), profiles, rng.exponential(1, (2, 2000)), 1e-4, rng)
    assert truth.errors(ica(truth.run, method="jade").result.components)[:, 0].min() > 0.999
    assert not ica(aromatics().run, method="jade").result.unique


def test_the_published_method_runs_from_slices_to_profiles():
    rng, times = np.random.default_rng(0), 0.5 * np.arange(126)
    profiles = np.array([bell(times, 25, 5), 0.4 * bell(times, 33, 5)])
    truth = mixed(times, np.arange(2000.0), profiles, rng.exponential(1, (2, 2000)), 1e-4, rng)
    result = ica(truth.run, method="published", slices=21).result
    r, errors = truth.errors(result.components).T
    assert result.times_s == pytest.approx(1.25 + 3 * np.arange(21))
    assert r.min() > 0.999
    assert np.abs(errors).max() < 0.1
    assert [each.rt_s for each in result.components] == pytest.approx([25, 33], abs=0.5)


def test_the_published_method_takes_out_no_baseline():
    run = dad_run(*PAIR)
    raised = replace(run, values=run.values + 0.2)
    assert len(ica(raised, method="published").result.components) == 3
    assert len(ica(raised, method="jade").result.components) == 2


@pytest.mark.parametrize("case", [aromatics, diesel])
def test_the_published_method_counts_three_but_doubts_correlated_spectra(case):
    result = ica(case().run, method="published").result
    assert (len(result.components), result.unique) == (3, False)


@pytest.mark.parametrize("options", [{"slices": 10}, {"method": "published", "shape": "peaks"}])
def test_an_option_of_another_method_is_named(options):
    assert any("is not used" in each for each in ica(dad_run(*PAIR), **options).warnings)


@given(st.floats(-6, 6), st.floats(-50, 50), st.floats(0, 5000))
def test_the_answer_follows_scale_offset_and_start(exponent, offset, start):
    run, scale = dad_run(*PAIR), 10**exponent
    moved = replace(run, times_s=run.times_s + start, values=scale * (run.values + offset))
    components = ica(moved).result.components
    # A Gaussian of σ 2 s times one of σ 15 nm, sampled every 2 nm.
    unit = 2 * 15 / 2 * 2 * np.pi
    assert [each.area / scale for each in components] == pytest.approx([unit, 0.4 * unit], rel=0.02)
    assert [each.rt_s - start for each in components] == pytest.approx([28, 32], abs=0.05)


def test_profiles_times_spectra_are_the_signal():
    run = dad_run(*PAIR)
    result = ica(run).result
    rest = run.values - sum(np.outer(each.profile, each.spectrum) for each in result.components)
    assert rest.std() == pytest.approx(0.002, rel=0.05)
    assert result.lack_of_fit_percent == pytest.approx(
        100 * np.linalg.norm(rest) / np.linalg.norm(run.values), rel=0.01
    )


def test_noise_holds_no_compound():
    assert ica(dad_run()).result.components == []


def test_the_count_can_be_given():
    assert len(ica(dad_run(*PAIR), components=1).result.components) == 1


def test_mass_spectra_half_a_sigma_apart():
    truth = ion_run([(150, 1e5), (151, 1e5)])
    result = ica(truth.run, rt=(65, 90)).result
    r, errors = truth.errors(result.components).T
    assert len(result.components) == 2
    assert r.min() > 0.995
    assert np.abs(errors).max() < 0.1


def test_references_of_every_kind_name_the_components(tmp_path):
    table = tmp_path / "library.csv"
    rows = (
        f"{nm};{bell(nm, 275, 15):.5f};{bell(nm, 310, 15):.5f}".replace(".", ",")
        for nm in np.arange(200.0, 340)
    )
    table.write_text("\n".join(["Wavelength (nm);<b>late;absent", *rows]))
    run = dad_run(*PAIR)
    for early in (dad_run((1, 20, 250), seed=1), {"reference.1": bell(NANOMETRES, 250, 15)}):
        components = ica(run, reference=[table, early]).result.components
        assert [each.name for each in components] == ["reference.1", "<b>late"]
        assert components[1].correlation > 0.999 > 0.5 > components[1].correlations["absent"]
    assert ica(run, reference=table).result.components[0].name is None


def test_saved_spectra_serve_as_references(tmp_path):
    run = ion_run([(150, 1e5), (154, 4e4)]).run
    for name in ("spectra.msp", "spectra.mgf"):
        ica(run).save(tmp_path / name)
        components = ica(run, reference=tmp_path / name).result.components
        assert [each.name for each in components] == [
            f"compound at {each.rt_s / 60:.3f} min" for each in components
        ]
        assert len(components) == 2


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (dad_run(*PAIR).total(), {}, "spectra are needed"),
        (dad_run(*PAIR), {"rt": (200, 300)}, "the run covers"),
        (dad_run(*PAIR), {"components": 9, "wavelength": (250, 260)}, "too small for 9"),
        (dad_run(*PAIR), {"method": "published", "slices": 2, "components": 3}, "cannot hold 3"),
        (dad_run(*PAIR), {"reference": {"x": [1, 2]}}, "one value for each channel"),
        (dad_run(*PAIR), {"reference": Path("none.msp")}, "no such file"),
    ],
)
def test_refusals(source, options, words):
    with pytest.raises(ChromDecodeError, match=words):
        ica(source, **options)
