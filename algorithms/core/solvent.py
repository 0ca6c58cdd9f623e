"""The solvent front: a giant that comes before nearly everything else."""

import numpy as np

from chromdecode.algorithms.core.signals import Floats
from chromdecode.algorithms.core.width import Landmarks

# A front is many times the later peaks and stays up far longer than a peak of its height would,
# or else it is overwhelming.
_TALL, _LASTING, _OVERWHELMING = 10, 2, 100
_FEWEST_LATER_PEAKS = 3


def solvent_end(values: Floats, landmarks: Landmarks) -> int:
    """The first point after the solvent front; 0 if the run has none.

    The front ends where its tail falls to the height of the sample's own peaks, or at the valley
    before the first of them. What is left of the tail is baseline.
    """
    heights = landmarks.prominences
    for i in range(len(heights) - _FEWEST_LATER_PEAKS - 1, -1, -1):
        apex = int(landmarks.apexes[i])
        if heights[i] <= 3 * heights[i + 1 :].max() or apex > len(values) / 3:
            continue
        later = landmarks.take(np.arange(len(heights)) > i)
        tall = later.weights().max()
        notable = later.apexes[later.prominences >= tall / _TALL]
        # Impurities of the solvent crowd just before it; a sample's peaks would be spread out.
        earlier = landmarks.apexes[:i][heights[:i] >= tall / _TALL]
        if heights[i] < _TALL * tall or np.any(apex - earlier > (notable[-1] - apex) / 5):
            continue
        low = np.flatnonzero(values - np.quantile(values[apex:], 0.1) <= tall)
        start, end = low[low < apex].max(initial=0), low[low > apex].min(initial=len(values))
        sigma = np.median(later.sigmas[np.isin(later.apexes, notable[:5])])
        expected = 2 * sigma * np.sqrt(2 * np.log(heights[i] / tall))
        overwhelming = heights[i] >= _OVERWHELMING * later.prominences.max()
        if overwhelming or end - start >= _LASTING * expected:
            return int(min(end, apex + np.argmin(values[apex : notable[0]])))
    return 0
