"""The dissertation's equations, against its own figures and values worked by hand."""

import numpy as np
import pytest

from chromdecode.algorithms.errors import UnsuitableDataError
from chromdecode.algorithms.published import fraga_2000
from gram_studies import AXIS, Study
from planes import bell


def spot(first, second, rows=AXIS):
    return np.outer(bell(rows, first, 4), bell(AXIS, second, 4))


@pytest.mark.parametrize("count", [0, 1, 3])
def test_the_pseudorank_is_the_number_of_compounds(count):
    noise = np.random.default_rng(0).normal(0, 0.01, (60, 60))
    spots = sum(spot(20 + 8 * each, 40 - 8 * each) for each in range(count))
    assert fraga_2000.pseudorank(noise + spots) == count


def test_the_residual_variance_by_hand():
    # Side by side, the rows are orthogonal, with squared lengths 9 and 1.
    assert fraga_2000.residual_variance(np.diag([3.0, 0]), np.diag([0, 1.0]), 1) == pytest.approx(
        10
    )


def test_figure_1_6_has_a_residual_of_zero_at_five_points():
    rows = np.arange(-10.0, 70)
    standard = 2 * spot(22, 25, rows) + spot(30, 35, rows)
    found = fraga_2000.alignment_profile(spot(27, 25) + spot(35, 35), standard, 2)
    assert found.shift == 5
    assert found.residual_percent.min() == pytest.approx(0, abs=1e-12)


def test_a_standard_without_equal_margins_is_refused():
    with pytest.raises(UnsuitableDataError, match="each end"):
        fraga_2000.alignment_profile(np.ones((6, 3)), np.ones((7, 3)), 1)


def test_eigenvalues_and_signals_of_an_analyte_and_an_interferent():
    analyte = spot(25, 25)
    found = fraga_2000.gram(analyte + 5 * spot(32, 31), 3 * analyte, 2)
    assert sorted(found.values.real) == pytest.approx([0, 3 / 4])
    factor = np.argmax(found.values.real)
    assert np.outer(found.profiles[:, factor], found.spectra[:, factor]) == pytest.approx(
        4 * analyte
    )
    assert fraga_2000.concentration_ratio(found.values[factor]) == pytest.approx(1 / 3)


def test_an_eigenvalue_of_zero_has_no_ratio():
    with pytest.raises(UnsuitableDataError):
        fraga_2000.concentration_ratio(0)


def test_standard_addition():
    # 2 diluted to 1.8, with 3.2 added, is 5.
    assert fraga_2000.standard_addition(2 / 5, 3.2, 0.9) == pytest.approx(2)
    assert fraga_2000.standard_addition(1, 3.2, 1) is None


def test_study_a_as_in_section_2_4_1():
    # Printed: an RSD of 7.0% and a bias of 3% unaligned; 1.8% and under 0.5% aligned.
    unaligned, aligned = (
        Study().outcome(30, method="published", align=each) for each in ("none", "auto")
    )
    assert unaligned.rsd == pytest.approx(0.07, rel=0.4)
    assert aligned.rsd == pytest.approx(0.018, rel=0.4)
    assert abs(aligned.bias) < 0.005
    assert aligned.reliable == 1
