import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chromdecode.algorithms.published.gaganis_2003 import independent_spectra, integrate_slices


@given(st.integers(0, 10_000), st.integers(2, 4))
def test_independent_sources_are_recovered_from_any_mixture(seed, count):
    rng = np.random.default_rng(seed)
    sources = np.array(
        [
            rng.exponential(1, 5000),
            rng.uniform(0, 1, 5000),
            rng.laplace(5, 1, 5000),
            rng.integers(0, 2, 5000),
        ]
    )[:count]
    found = independent_spectra(rng.normal(size=(9, count)) @ sources, count)
    assert np.corrcoef(sources, found)[:count, count:].max(axis=1).min() > 0.995


def test_slices_keep_every_row():
    assert integrate_slices(np.arange(7.0)[:, None], 3).ravel() == pytest.approx([1, 5, 15])
