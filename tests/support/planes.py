"""Builders of two-way runs with known contents."""

import numpy as np

from chromdecode.algorithms.core.signals import Matrix, Trace

NANOMETRES = np.arange(210.0, 330, 2)


def bell(axis, centre, sigma):
    return np.exp(-(((axis - centre) / sigma) ** 2) / 2)


def dad_run(*compounds, seed=0, noise=0.002, step_s=0.4, start_s=0.0, end_s=60.0):
    """Peaks of σ 2 s from (amount, time, wavelength of the band) triples."""
    times = np.arange(start_s, end_s, step_s)
    values = np.random.default_rng([4, seed]).normal(0, noise, (len(times), len(NANOMETRES)))
    for amount, time, band in compounds:
        values += amount * np.outer(bell(times, time, 2), bell(NANOMETRES, band, 15))
    return Matrix(times, NANOMETRES, values)


def modulated_run(*spots, period_s=4.0, drift=0.0, seed=0):
    """A 50 Hz GCxGC trace from (amount, first time, second time) triples; σ is 6 s by 0.08 s.

    `drift` is the change of the second time per second of the first.
    """
    times = np.arange(0, 400, 0.02)
    values = 0.5 + np.random.default_rng([5, seed]).normal(0, 0.002, len(times))
    for amount, first, second in spots:
        for start in np.arange(0, 400, period_s):
            apex = start + second + drift * (start - first)
            values += amount * bell(start, first, 6) * bell(times, apex, 0.08)
    return Trace(times, values)


def peak_run(*peaks, seed=0, noise=0.0):
    """A trace of (area, time) peaks of σ 2 s on a sloping baseline."""
    times = np.arange(0, 200, 0.2)
    values = 1 + 0.002 * times + np.random.default_rng([6, seed]).normal(0, noise, len(times))
    for area, time in peaks:
        values += area * bell(times, time, 2) / (2 * np.sqrt(2 * np.pi))
    return Trace(times, values)
