import json
import pickle
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from chromdecode.plugin import (
    ChromDecodeError,
    CompoundClass,
    Trace,
    eacvf,
    eacvf2d,
    linearize,
    series,
    simulate,
)
from chromdecode.plugin.manifest import manifest, reference
from chromdecode.plugin.registry import registry
from helpers import (
    TERM_HEIGHTS,
    TERM_TIMES,
    alkane_spectrum,
    experiment_of,
    fame_spectrum,
    gc_ms_run,
    needed_by,
    wax_run,
    write_csv,
)
from studies import gaussian_run

CARBONS = range(20, 32)


def homologues(spectrum, delay_s=0, heights=TERM_HEIGHTS):
    return [
        (time + delay_s, height, spectrum(n))
        for time, height, n in zip(TERM_TIMES, heights, CARBONS, strict=True)
    ]


@pytest.mark.parametrize("name", registry().nodes)
def test_contract_of_every_node(root, name):
    """The input is untouched, the result repeats, and it is what the manifest says."""
    node = registry().nodes[name]
    run = gc_ms_run(homologues(alkane_spectrum)) if "in" in node.options else None
    before = pickle.dumps(run)
    options = needed_by(name, run)
    document = node(run, **options).to_dict()
    assert pickle.dumps(run) == before
    assert document == node(run, **options).to_dict()
    assert list(document) == [
        "format",
        "node",
        "version",
        "inputs",
        "parameters",
        "warnings",
        "result",
    ]
    (entry,) = [
        each
        for each in json.loads((root / "manifest.json").read_text())["nodes"]
        if each["name"] == name
    ]
    jsonschema.validate(
        json.loads(json.dumps(document["result"], allow_nan=False)), entry["result"]
    )
    assert all(option.help for option in node.options.values())


def test_generated_files_are_current(root):
    remedy = "run python -m chromdecode.plugin.manifest"
    assert json.loads((root / "manifest.json").read_text()) == json.loads(json.dumps(manifest())), (
        remedy
    )
    assert (root / "docs/reference.md").read_text(encoding="utf-8") == reference(), remedy


def test_a_path_arrays_and_an_experiment_agree(tmp_path):
    run = wax_run()
    sources = [
        write_csv(tmp_path / "run.csv", run),
        (run.times_s.tolist(), run.values.tolist()),
        experiment_of(
            (time, 1, [57], [value]) for time, value in zip(run.times_s, run.values, strict=True)
        ),
    ]
    for source in sources:
        found = series(
            source, anchor=(20, TERM_TIMES[0]), carbons=(22, 29), rt=(None, "19min")
        ).result.series[0]
        assert (found.cpi, found.cpi_carbons) == (pytest.approx(2.5, rel=0.01), (22, 29))


@pytest.mark.parametrize(
    ("source", "options"), [(42, {}), (([1, 2, 3], [1, 2]), {}), (wax_run(), {"ions": [57]})]
)
def test_bad_python_calls_raise_our_error(source, options):
    with pytest.raises(ChromDecodeError):
        series(source, **options)


def test_a_flat_trace_has_no_series():
    analysis = series((np.arange(1000), np.zeros(1000)))
    assert (
        analysis.result.series,
        analysis.result.eacvf.components,
        analysis.result.eacvf.sigma_s,
    ) == ([], 0, None)


def test_each_class_finds_and_numbers_its_own_series():
    run = gc_ms_run(
        [*homologues(alkane_spectrum), *homologues(fame_spectrum, 25, np.tile([4, 1], 6))]
    )
    for name, cpi, delay_s in (("alkanes", 2.5, 0), ("fames", 4, 25)):
        result = series(run, compound_class=name).result
        (found,) = result.series
        assert {term.carbon: term.rt_s - delay_s for term in found.terms} == pytest.approx(
            dict(zip(CARBONS, TERM_TIMES, strict=True)), abs=0.1
        )
        assert found.cpi == pytest.approx(cpi, rel=0.01)
        assert result.tic.series[0].terms_seen == 12
        assert result.tic.components_published == pytest.approx(24, abs=3)


def test_only_even_terms_are_seen_from_the_molecular_ions():
    (found,) = series(
        gc_ms_run(homologues(alkane_spectrum)[::2]), compound_class="alkanes"
    ).result.series
    assert ([term.carbon for term in found.terms], found.parity) == (
        [20, 22, 24, 26, 28, 30],
        "even",
    )


def test_ions_that_were_not_recorded():
    run = gc_ms_run(homologues(alkane_spectrum))
    with pytest.raises(
        ChromDecodeError, match=r"m/z 700 not recorded \(its scans hold m/z 40.0-500.0"
    ):
        series(run, mz=700)
    assert "m/z 700 not recorded" in series(run, mz=[57, 700]).warnings[0]


def test_a_users_own_class(tmp_path):
    run = gc_ms_run(homologues(lambda n: {59: 1, 72: 0.4, 14 * n + 31: 0.05}))
    (tmp_path / "amides.toml").write_text('ions = [59, 72]\nmass_offset = 31\npreferred = "even"\n')
    as_object = CompoundClass(name="amides", ions=(59, 72), mass_offset=31, preferred="even")
    for given in (tmp_path / "amides.toml", as_object):
        analysis = series(run, compound_class=given)
        assert analysis.result.series[0].terms[0].carbon == 20
        assert analysis.result.series[0].cpi == pytest.approx(0.4, rel=0.01)
        assert "amides" in json.dumps(analysis.to_dict()["parameters"])
    (tmp_path / "amides.toml").write_text("ions = [59]\n")
    with pytest.raises(ChromDecodeError, match="mass_offset"):
        series(run, compound_class=tmp_path / "amides.toml")


def test_an_alkane_ladder_numbers_another_class():
    # Methyl palmitate, C16, lies at about index 1925.
    ladder = {n: 60.0 * (n - 17) for n in range(18, 32)}
    analysis = series(
        gaussian_run(60 * (2.25 + np.arange(10)), 1), ladder=ladder, compound_class="fames"
    )
    first = analysis.result.series[0].terms[0]
    assert (first.carbon, first.retention_index) == (16, pytest.approx(1925, abs=0.5))
    assert "non-polar" in analysis.warnings[0]


def test_a_raw_ladder_without_spectra_needs_its_own_anchor():
    standard = gaussian_run(TERM_TIMES, 1, seed=1)
    assert "-ladder_anchor" in series(wax_run(), ladder=standard).warnings[0]
    found = series(wax_run(), ladder=standard, ladder_anchor=(20, TERM_TIMES[0])).result.series[0]
    assert (found.carbon_source, found.cpi) == ("ladder", pytest.approx(2.5, rel=0.01))


def test_a_blank_frees_a_hump_from_the_bleed():
    run = wax_run()
    hump = np.exp(-(((run.times_s - 800) / 90) ** 2) / 2)
    hump *= run.values.sum() / hump.sum()
    bleed = 5 / (1 + np.exp((850 - run.times_s) / 70))
    sample = Trace(run.times_s, run.values + hump + bleed)
    assert "-blank" in eacvf(sample).warnings[0]
    assert eacvf(sample, blank=Trace(run.times_s, bleed)).result.ucm_percent == pytest.approx(
        50, abs=3
    )
    with pytest.raises(ChromDecodeError, match="blank covers"):
        eacvf(sample, blank=(run.times_s[:500], bleed[:500]))


def test_index_of_a_sample_in_minutes_on_a_ladder_in_seconds(document):
    run = gaussian_run([360], 1, duration_s=700, noise=0)
    write_csv("run.csv", Trace(run.times_s / 60, run.values), "time_min,signal")
    Path("ladder.csv").write_text("carbon,rt_s\n10,300\n11,420\n12,540\n")
    found = document("linearize", "-in", "run.csv", "-ladder", "ladder.csv")
    result = found["result"]
    assert np.average(result["retention_index"], weights=result["signal"]) == pytest.approx(
        1050, abs=0.01
    )
    assert np.ravel(result["extrapolated_s"]) == pytest.approx([0, 300, 540, 700], abs=1)
    assert "extrapolated" in found["warnings"][0]


def test_linearizing_on_the_runs_own_series():
    result = linearize(wax_run(), anchor=(20, TERM_TIMES[0])).result
    on_terms = np.interp(100 * np.array(CARBONS), result.retention_index, result.signal)
    # Height x seconds per index unit, which differs a little on the two sides of a term.
    assert on_terms == pytest.approx(TERM_HEIGHTS * np.gradient(TERM_TIMES) / 100, rel=0.04)
    assert (result.source, result.relative) == ("series", False)
    assert linearize(wax_run()).result.relative
    with pytest.raises(ChromDecodeError, match="-ladder"):
        linearize(gaussian_run([100, 333], 1))


def test_ions_reveal_a_series_that_the_tic_buries():
    rng = np.random.default_rng(0)
    crowd = [
        (
            time,
            rng.uniform(5, 30),
            dict.fromkeys(rng.choice([91, 105, 107, 121, 128, 154, 178, 202, 228, 252], 3), 1),
        )
        for time in rng.uniform(100, 1250, 200)
    ]
    (found,) = eacvf2d(gc_ms_run([*homologues(alkane_spectrum), *crowd])).result.series
    assert found.times_s == pytest.approx(TERM_TIMES, abs=0.3)
    assert set(found.ions) <= {43, 57, 71, 85}
    assert (found.terms_in_tic, found.mz_steps[0], found.compound_class) == (0, 14, "alkanes")


@pytest.mark.parametrize("name", ["run.csv", "run.mzML"])
def test_a_simulated_run_is_saved_with_its_truth(tmp_path, name):
    simulate(terms=10, odd_even=2, random_peaks=0, tailing=1, drift=0.5).save(tmp_path / name)
    truth = json.loads((tmp_path / "run.truth.json").read_text())["result"]
    assert truth["cpi"] == pytest.approx(2)
    times = [compound["rt_s"] for compound in truth["compounds"]]
    assert (times[-1] - times[-2]) / (times[1] - times[0]) == pytest.approx(0.5)
    terms = series(tmp_path / name).result.series[0].terms
    assert [term.rt_s for term in terms] == pytest.approx(times, abs=0.15)
    assert [term.area for term in terms] == pytest.approx(
        [each["area"] for each in truth["compounds"]], rel=0.02
    )


@pytest.mark.parametrize(
    ("carbons", "said"),
    [
        ("5:12", "outside the series, C20-C31, so there is no CPI"),
        ("26:36", "beyond the series, C20-C31, so the CPI is over C26-C31"),
        ("21:25", "equally many"),
    ],
)
def test_a_range_that_cannot_be_kept_is_explained(carbons, said):
    assert said in series(wax_run(), anchor=f"20:{TERM_TIMES[0]}", carbons=carbons).warnings[0]
