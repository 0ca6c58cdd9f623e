"""What a real detector does to a bilinear signal, as patterns with one unknown size each."""

import numpy as np

from chromdecode.algorithms.core.signals import Floats


def distortion_patterns(signal: Floats) -> Floats:
    """`patterns[kind, time, channel]` that the true `signal[time, channel]` can give rise to."""
    level = signal / (np.abs(signal).max() or 1.0)
    place = np.linspace(-1, 1, signal.shape[1])
    rise, slope = time_derivative(level), np.gradient(level, axis=1)
    squared = level * level
    return np.array(
        [
            # Stray light flattens strong absorption, by an amount that varies along the spectrum.
            squared,
            squared * level,
            squared * place,
            # A finite bandwidth flattens it where the spectrum is steep.
            slope * slope,
            slope * slope * level,
            # Channels that are read one after another see the peak at different times.
            rise * place,
            rise * place**2,
            time_derivative(rise) * place**2,
            # A solvent gradient moves the bands while the peak passes.
            np.gradient(rise, axis=1),
        ]
    )


def time_derivative(values: Floats) -> Floats:
    """Per row, and to fourth order, since peaks may be only a few rows wide."""
    derivative = np.gradient(values, axis=0)
    derivative[2:-2] = (8 * (values[3:-1] - values[1:-3]) - (values[4:] - values[:-4])) / 12
    return np.asarray(derivative)
