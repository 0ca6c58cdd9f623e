import csv

import numpy as np
import pytest

from chromdecode.plugin import deconvolve, ica, purity
from gram_references import ALDEHYDE_WINDOW, aldehyde_file
from resolution_references import (
    CYANATION_WINDOW,
    STANDARDS,
    aldehyde_window,
    least_squares,
    spiked_verdicts,
)


def term_times(data, file, series):
    rows = list(csv.reader((data / "gc" / "terms.csv").read_text().splitlines()))
    return [60 * float(row[3]) for row in rows if row[0] == file and row[1].startswith(series)]


def ion(component, mass):
    return dict(zip(component.channels, component.spectrum, strict=True)).get(mass, 0)


@pytest.mark.parametrize(
    ("run", "analytes"), [("13-56-22", ["ba", "ome"]), ("16-11-38", ["ba", "ome", "nme2"])]
)
def test_aldehyde_mixtures(data, run, analytes):
    components = ica(aldehyde_file(data, run), **ALDEHYDE_WINDOW).result.components
    r, errors = least_squares(data, run, analytes).errors(components).T
    assert len(components) == len(analytes)
    assert r.min() >= 0.999
    assert np.abs(errors).max() <= 0.05


def test_pure_standards_raise_no_alarm(data):
    verdicts = [
        purity(aldehyde_file(data, name), **ALDEHYDE_WINDOW).result.verdict
        for name in [*STANDARDS, "ba_075"]
    ]
    assert verdicts == 11 * ["pure"] + ["saturated"]
    assert purity(data / "lc/cyanation/product_92.txt", **CYANATION_WINDOW).result.pure


def test_a_real_minor_is_found_with_or_without_a_window(data):
    path = data / "lc/cyanation/sample_4.txt"
    major, minor = purity(path, **CYANATION_WINDOW).result.components
    assert minor.rt_s / 60 == pytest.approx(2.728, abs=0.005)
    assert 0.04 < minor.area / major.area < 0.09
    peaks = purity(path, wavelength=(215, 350)).result.peaks
    assert min(peaks, key=lambda each: abs(each.rt_s - major.rt_s)).pure is False


def test_three_percent_of_another_standard_is_always_found(data):
    assert list(spiked_verdicts(data, 0.03)) == 22 * ["impure"]


def test_each_alkane_of_a_ladder_comes_out_once(data):
    components = deconvolve(data / "gc/ladder-ms.mzML").result.components
    for carbon, time in enumerate(term_times(data, "ladder-ms.mzML", "alk"), start=10):
        (alkane,) = [each for each in components if abs(each.rt_s - time) < 1.5]
        assert ion(alkane, 57) == max(alkane.spectrum)
        assert carbon > 28 or ion(alkane, 14 * carbon + 2) > 0
    assert carbon == 34
    assert len(components) <= 35


def test_alkenes_and_alkanes_of_a_pyrolysate_come_apart(data):
    components = deconvolve(data / "gc/pyrolysate.cdf").result.components
    for series, own, other in (("alkane", 85, 83), ("alkene", 83, 85)):
        times = term_times(data, "pyrolysate.cdf", series)
        assert len(times) >= 16
        for time in times:
            near = [each for each in components if abs(each.rt_s - time) < 1.5]
            found = max(near, key=lambda each: each.area * ion(each, own))
            assert ion(found, own) > 1.5 * ion(found, other), time


@pytest.mark.parametrize("run", ["15-56-08", "19-13-57"])
def test_a_blank_s_drift_is_no_reliable_compound(data, run):
    result = ica(aldehyde_window(data, f"{run}_050_grad")).result
    assert not (result.components and result.reliable)


def test_distortion_near_the_cut_off_does_not_split_the_major(data):
    run = next(data.glob("lc/aldehydes/*16-11-38*"))
    assert len(purity(run, rt="0.785min:0.865min").result.components) == 3


@pytest.mark.parametrize("shortest_nm", [190, 203, 206])
def test_a_pure_peak_flattened_near_the_cut_off_is_not_impure(data, shortest_nm):
    window = CYANATION_WINDOW | {"wavelength": (shortest_nm, 400)}
    assert purity(data / "lc/cyanation/product_92.txt", **window).result.verdict == "saturated"
