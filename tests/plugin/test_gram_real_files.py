import numpy as np
import pytest

from chromdecode.plugin import calibrate, gram
from gram_references import ALDEHYDE_WINDOW, aldehyde_file, aldehydes, amino_errors, gcxgc_errors


def test_aldehydes(data):
    errors = []
    for (analyte,), expected in aldehydes(data):
        assert analyte.reliable
        errors.append(abs(analyte.concentration / expected - 1))
    assert len(errors) == 40
    assert np.median(errors) <= 0.015
    assert max(errors) <= 0.05


def test_another_aldehyde_is_not_taken_for_the_analyte(data):
    sample, standard = (aldehyde_file(data, each) for each in ("ome_100", "ba_100"))
    (analyte,) = gram(sample, standard=standard, **ALDEHYDE_WINDOW).result.analytes
    assert not analyte.reliable


@pytest.mark.parametrize("name", ["Trp", "Tyr"])
def test_amino_acids(data, name):
    assert list(amino_errors(data, name)) == pytest.approx([0, 0], abs=0.06)


def test_gcxgc_with_the_period_found_unaided(data):
    periods, errors = zip(*gcxgc_errors(data), strict=True)
    assert periods == pytest.approx((5, 5), abs=1e-4)
    assert errors == pytest.approx((0, 0), abs=0.05)


def test_the_faulty_benzaldehyde_standard_is_flagged(data):
    levels = [25, 50, 75, 100]
    (line,) = calibrate(
        standard=[aldehyde_file(data, f"ba_{each:03}") for each in levels],
        concentration=levels,
        **ALDEHYDE_WINDOW,
    ).result.analytes
    assert [each.used for each in line.standards] == [True, True, False, True]
    assert "off the line" in line.standards[2].reason
