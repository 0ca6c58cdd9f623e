import numpy as np
import pyopenms
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chromdecode.plugin import align
from planes import dad_run, modulated_run, peak_run


@given(st.floats(-2, 2))
def test_a_shift_between_points_with_other_amounts(shift):
    result = align(
        dad_run((0.3, 29 + shift, 250), (2, 32 + shift, 275)),
        standard=dad_run((1, 29, 250), (1, 32, 275), seed=1),
    ).result
    assert result.reliable
    assert result.shift_s == pytest.approx(shift, abs=0.04)  # a tenth of a point
    (curve,) = result.curves
    assert curve.shifts[np.argmin(curve.residual_percent)] == pytest.approx(shift, abs=0.4)


def test_both_axes_of_a_plane():
    result = align(
        modulated_run((0.5, 201.5, 2.03), (2, 213.5, 2.23)),
        standard=modulated_run((1, 200, 2), (1, 212, 2.2), seed=1),
        modulation=4,
        rt=(165, 245),
        align="both",
    ).result
    assert result.shift_s == pytest.approx(1.5, abs=0.3)
    assert result.second_shift == pytest.approx(0.03, abs=0.005)
    assert len(result.curves) == 2


def test_openms_applies_the_shift_of_a_trace(tmp_path):
    align(peak_run((5, 51.3), (9, 121.3), noise=0.002), standard=peak_run((8, 50), (8, 120))).save(
        tmp_path / "shift.trafoXML"
    )
    transformation = pyopenms.TransformationDescription()
    pyopenms.TransformationXMLFile().load(str(tmp_path / "shift.trafoXML"), transformation, True)
    assert transformation.apply(121.3) == pytest.approx(120, abs=0.05)


def test_runs_with_nothing_in_common_give_no_reliable_shift():
    assert not align(dad_run((1, 31, 300)), standard=dad_run((1, 30, 230), seed=1)).result.reliable
