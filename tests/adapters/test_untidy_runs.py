"""What instruments and exports do to a run must not change the answer."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyopenms
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree, html

from chromdecode.adapters.hosts.readers.loading import load
from chromdecode.plugin import (
    ChromDecodeError,
    Scans,
    deconvolve,
    gram,
    ica,
    purity,
    series,
    simulate,
)
from chromdecode.plugin.registry import registry
from helpers import (
    TERM_HEIGHTS,
    TERM_TIMES,
    alkane_spectrum,
    experiment_of,
    gc_ms_run,
    spectra_in,
    wax_run,
    write_csv,
    write_netcdf,
)
from planes import dad_run
from studies import gaussian_run

RUN = gc_ms_run(zip(TERM_TIMES, TERM_HEIGHTS, map(alkane_spectrum, range(20, 32)), strict=True))
SPECTRA = [(time, mz, heights) for time, _, mz, heights in spectra_in(RUN)]
RANDOM = np.random.default_rng(0)


def scans(spectra):
    return Scans.from_spectra([each[0] for each in spectra], [each[1:] for each in spectra])


def monitored(ions, delay_s):
    matrix = RUN.nominal().on(ions)
    return [
        (time + delay_s, matrix.channels, 10 * row + 0.01)
        for time, row in zip(matrix.times_s, matrix.values, strict=True)
    ]


UNTIDY = {
    "out of order": [SPECTRA[i] for i in RANDOM.permutation(len(SPECTRA))],
    "a repeated time": [*SPECTRA, SPECTRA[580], SPECTRA[900]],
    "descending m/z": [(time, mz[::-1], heights[::-1]) for time, mz, heights in SPECTRA],
    "uneven steps": [each for i, each in enumerate(SPECTRA) if i % 37],
    "masses off by 0.2": [
        (time, mz + RANDOM.choice([-0.1, 0.2], len(mz)), heights) for time, mz, heights in SPECTRA
    ],
    "two masses to one integer": [
        (time, np.append(mz - 0.1, mz + 0.2), np.tile(heights / 2, 2))
        for time, mz, heights in SPECTRA
    ],
    "empty and zero scans": [
        (time, mz[: 99 * (i != 50)], (heights * (i != 90))[: 99 * (i != 50)])
        for i, (time, mz, heights) in enumerate(SPECTRA)
    ],
    "one NaN": [
        (time, mz, heights * (np.nan if i == 100 else 1))
        for i, (time, mz, heights) in enumerate(SPECTRA)
    ],
    "SIM between full scans": SPECTRA + monitored([57, 71], 0.2),
    "SIM groups between full scans": SPECTRA + monitored([57, 71], 0.2) + monitored([85, 99], 0.3),
}


@pytest.mark.parametrize("name", UNTIDY)
def test_an_untidy_run_gives_the_tidy_answer(name):
    found = series(scans(UNTIDY[name]), compound_class="alkanes").result.series[0]
    assert [term.carbon for term in found.terms] == list(range(20, 32))
    # Three ions of 1, 0.7 and 0.5, and a sigma of 1.5 s.
    assert [term.area for term in found.terms] == pytest.approx(
        2.2 * 1.5 * np.sqrt(2 * np.pi) * TERM_HEIGHTS, rel=0.01
    )


def test_sim_groups_in_rotation_are_signals_that_the_ions_choose():
    run = scans(monitored([57, 71], 0) + monitored([85, 99], 0.25))
    assert [each.name for each in load(run, []).signals] == ["SIM 57+71", "SIM 85+99"]
    assert series(run, mz=85).result.series[0].terms[0].area == pytest.approx(
        5 * 1.5 * np.sqrt(2 * np.pi), rel=0.01
    )
    assert "-signal chooses another (SIM 85+99)" in series(run).warnings[0]


def test_sim_groups_one_after_another_are_one_signal():
    assert (
        len(load(scans(monitored([57, 71], 0)[:1000] + monitored([85, 99], 0)[1000:]), []).signals)
        == 1
    )


def test_uv_spectra_among_scans_and_a_tic_in_another_unit(tmp_path):
    experiment = experiment_of(
        [(1, 1, [57], [5]), (1.5, 1, [220, 230, 240], [1, 2, 3]), (2, 1, [57], [6])]
    )
    settings = experiment[1].getInstrumentSettings()
    settings.setScanMode(type(settings.getScanMode()).ABSORPTION)
    experiment.spectrum_view(1).setInstrumentSettings(settings)
    tic = pyopenms.MSChromatogram()
    tic.set_peaks((np.array([60.0, 120]), np.array([5, 6], dtype=np.float32)))
    experiment.addChromatogram(tic)
    pyopenms.MzMLFile().store(str(tmp_path / "a.mzML"), experiment)
    before, _, after = (tmp_path / "a.mzML").read_text().partition("<chromatogramList")
    (tmp_path / "a.mzML").write_text(before.replace("UO:0000010", "UO:0000031") + _ + after)
    masses, optical, trace = (
        each.data for each in load(tmp_path / "a.mzML", registry().readers).signals
    )
    assert masses.times_s.tolist() == trace.times_s.tolist() == [60, 120]
    assert (masses.total().values.tolist(), optical.values.tolist()) == ([5, 6], [[1, 2, 3]])


def test_accurate_ions_take_a_tolerance():
    run = scans(
        [
            (time, np.array([57.0335, 57.0699]), np.array([9, value]))
            for time, value in zip(*vars(wax_run()).values(), strict=True)
        ]
    )
    assert series(run, mz=57.0704).result.series[0].alternation == pytest.approx(2.5, rel=0.01)
    with pytest.raises(ChromDecodeError, match="not recorded"):
        series(run, mz=57.0704, mz_tolerance_ppm=2)


def test_a_missing_value_in_spectra_is_bridged_aloud():
    run = dad_run((1, 28, 250), (0.4, 32, 275))
    run.values[70, 20], run.values[:, 3] = np.nan, np.nan
    analysis = ica(run)
    assert (len(analysis.result.components), "NaN" in analysis.warnings[0]) == (2, True)
    with pytest.raises(ChromDecodeError, match="every value"):
        ica(replace(run, values=run.values * np.nan))


def test_thin_peaks_and_a_hump_that_never_returns():
    run = gaussian_run(TERM_TIMES, TERM_HEIGHTS)
    analysis = series(run.take(np.arange(0, len(run.values), 4)))
    assert (analysis.result.series[0].n_terms, "thin" in " ".join(analysis.warnings)) == (12, True)
    run = gaussian_run(100 + 20 * np.arange(55), np.ones(55))
    hump = 3 * np.exp(-(((run.times_s - 700) / 600) ** 2))
    assert series(replace(run, values=run.values + hump)).result.series[0].n_terms == 55


@pytest.mark.parametrize("node", [series, ica, purity, deconvolve])
def test_one_wild_time_is_refused_unless_the_window_leaves_it_out(node):
    run = dad_run((1, 28, 250))
    run.times_s[-1] = 1e9
    with pytest.raises(ChromDecodeError, match="time jumps"):
        node(run)
    assert node(run, rt=(0, 55)).result is not None


@given(st.sampled_from(["s", "min", "ms", "h"]), st.floats(-6, 6), st.floats(-1e3, 1e3))
def test_unit_scale_and_offset_in_a_file(tmp_path_factory, unit, power, offset):
    run, seconds = wax_run(), {"s": 1, "min": 60, "ms": 1e-3, "h": 3600}[unit]
    path = tmp_path_factory.mktemp("units") / "run.csv"
    np.savetxt(
        path,
        np.column_stack([run.times_s / seconds, 10**power * (run.values + offset)]),
        "%.14g",
        ",",
        header=f"time ({unit}),y",
        comments="",
    )
    found = series(path, anchor=(20, TERM_TIMES[0])).result.series[0]
    assert [term.rt_s for term in found.terms] == pytest.approx(TERM_TIMES, abs=0.05)
    assert found.cpi == pytest.approx(2.5, rel=0.01)


@given(st.floats(-6, 6), st.floats(-20, 20), st.floats(0, 5000))
def test_a_ratio_follows_no_scale_offset_or_start(power, offset, start):
    sample, standard = (
        replace(run, times_s=run.times_s + start, values=10**power * (run.values + offset))
        for run in (dad_run((0.4, 30.5, 250), (1, 33, 275)), dad_run((1, 30, 250), seed=1))
    )
    assert gram(sample, standard=standard).result.analytes[0].ratio == pytest.approx(0.4, rel=0.01)


@given(st.integers(0, 1000), st.sampled_from(["csv", "tsv", "mzML"]))
def test_writing_then_reading_keeps_the_values(tmp_path_factory, seed, extension):
    analysis, path = (
        simulate(seed=seed, duration_s=300),
        tmp_path_factory.mktemp("trip") / f"a.{extension}",
    )
    analysis.save(path)
    trace, written = load(path, registry().readers).signals[0].data, analysis.findings.trace
    assert trace.times_s == pytest.approx(written.times_s, abs=1e-6)
    assert trace.values == pytest.approx(written.values, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("name", ["<b>x é", "=1+1"])
def test_a_name_stays_text_everywhere(cli, name):
    run = write_csv(f"{name}.csv", wax_run())
    assert cli("series", "-in", run, "-out", "a.csv", "a.tsv", "a.featureXML", "a.html").code == 0
    for path, delimiter in (("a.csv", ","), ("a.tsv", "\t")):
        cell = list(csv.reader(Path(path).read_text("utf-8").splitlines(), delimiter=delimiter))[1][
            0
        ]
        assert cell == "'" * name.startswith("=") + run
    assert (
        etree.parse("a.featureXML").find("*/UserParam[@name='parameter: in']").get("value") == run
    )
    assert html.fromstring(Path("a.html").read_text("utf-8")).find("*//h1").text == run


def test_andi_with_only_an_index_or_only_counts(tmp_path):
    variables = {
        "scan_acquisition_time": [1, 2, -9999],
        "mass_values": [57, 71, 57, 5],
        "intensity_values": [1, 2, 4, 8],
    }
    for more in ({"scan_index": [0, 2, 3]}, {"point_count": [2, 1, 1]}):
        run = load(write_netcdf(tmp_path / "a.cdf", variables | more), registry().readers)
        assert (run.signals[0].data.total().values.tolist(), len(run.warnings)) == ([3, 4], 1)
