import numpy as np
import pytest
from scipy.stats import linregress

from chromdecode.algorithms.errors import ChromDecodeError
from chromdecode.plugin import calibrate
from helpers import alkane_spectrum, fame_spectrum, gc_ms_run, write_csv
from planes import dad_run, peak_run

LEVELS = [1, 2, 3, 4, 5]


def line_of(areas, samples=(), **options):
    runs = [[peak_run((area, 100)) for area in each] for each in (samples, areas)]
    return calibrate(
        runs[0], standard=runs[1], concentration=LEVELS, rt=(85, 115), **options
    ).result.analytes[0]


def test_the_line_and_the_interval_are_the_textbook_ones():
    areas = [10.3, 19.6, 30.4, 39.7, 50.2]
    line, expected = line_of(areas, [30.04]), linregress(LEVELS, areas)
    assert (line.slope, line.intercept) == pytest.approx((9.99, 0.07), abs=0.002)
    assert line.r_squared == pytest.approx(expected.rvalue**2)
    # At the centre: t(3) s / slope x sqrt(1 + 1/5), with s = 0.4207.
    margin = 3.182 * 0.4207 / 9.99 * 1.2**0.5
    assert line.samples[0].concentration_interval == pytest.approx(
        (3 - margin, 3 + margin), abs=0.002
    )


def test_the_detection_limit_is_six_blank_sd_over_the_slope():
    blanks = [peak_run((area, 100)) for area in (0.2, 0.3, 0.4)]
    line = line_of([10, 20, 30, 40, 50], [0.4, 25, 90], blank=blanks)
    assert line.lod == pytest.approx(6 * 0.1 / 10, rel=0.01)
    assert [each.reliable for each in line.samples] == [False, True, False]


def test_a_standard_off_the_line_is_left_out():
    line = line_of([10.1, 19.9, 30.1, 52, 49.9])
    assert [each.used for each in line.standards] == [True, True, True, False, True]
    assert line.standards[3].deviation_percent == pytest.approx(30, abs=1)


def test_internal_standard_recovery_and_ratio_from_a_sheet(tmp_path):
    (tmp_path / "targets.csv").write_text("name,window\nC3,35:65\nC4,85:115\nIS,135:165\n")
    rows = [("standard", each, each, each) for each in (1, 2, 4, 8)]
    rows += [("spike", 4, each, each) for each in (3.4, 3.6, 3.8)] + [("sample", "", 2, 5)]
    lines = ["file,type,concentration"]
    for place, (role, stated, c3, c4) in enumerate(rows):
        injected = 1 + 0.2 * np.sin(place)
        peaks = [(injected * area, time) for area, time in ((3 * c3, 50), (7 * c4, 100), (9, 150))]
        write_csv(tmp_path / f"{place}.csv", peak_run(*peaks, noise=1e-4, seed=place))
        lines.append(f"{place}.csv,{role},{stated}")
    (tmp_path / "sheet.csv").write_text("\n".join(lines))
    result = calibrate(
        sheet=tmp_path / "sheet.csv",
        targets=tmp_path / "targets.csv",
        internal_standard="IS",
        ratio="C3/C4",
    ).result
    assert [each.slope for each in result.analytes] == pytest.approx([3 / 9, 7 / 9], rel=0.002)
    (spikes,) = result.analytes[0].groups
    assert (spikes.recovery_percent, spikes.rsd_percent) == pytest.approx((90, 5.56), abs=0.1)
    assert result.ratios[-1].value == pytest.approx(0.4, rel=0.002)


def test_an_ion_trace_ignores_a_coeluting_compound():
    def run(amount, other=0):
        return gc_ms_run([(50, amount, fame_spectrum(16)), (51, other, alkane_spectrum(20))], 100)

    (line,) = calibrate(
        run(2.5, 9), standard=list(map(run, LEVELS)), concentration=LEVELS, mz=[74], rt=(40, 60)
    ).result.analytes
    assert line.response == "area"
    assert line.samples[0].concentration == pytest.approx(2.5, rel=0.002)


def test_spectra_are_calibrated_by_gram():
    (line,) = calibrate(
        dad_run((2.5, 30.5, 250), (4, 33, 275)),
        standard=[dad_run((each, 30, 250), seed=each) for each in LEVELS],
        concentration=LEVELS,
    ).result.analytes
    assert line.response == "gram"
    assert line.samples[0].concentration == pytest.approx(2.5, rel=0.005)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "no standards"),
        ({"standard": [peak_run()] * 2, "concentration": 1}, "one for each"),
        ({"ratio": "C3/C4"}, "give -targets"),
        ({"internal_standard": "IS"}, "is no target"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(ChromDecodeError, match=words):
        calibrate(**options)


def test_a_standard_without_a_concentration_is_named(tmp_path):
    write_csv(tmp_path / "a.csv", peak_run((3, 100)))
    (tmp_path / "sheet.csv").write_text(
        "file,type,concentration\na.csv,standard,1\na.csv,standard,\n"
    )
    warnings = calibrate(sheet=tmp_path / "sheet.csv", rt=(85, 115)).warnings
    assert "The standard a.csv has no concentration and is left out." in warnings
