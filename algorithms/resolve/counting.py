"""How many compounds a window of optical spectra holds.

Size alone cannot tell a minor compound from a detector's faults. So factors are taken one at a
time, and each must have a peak's shape in time, must not be a known distortion of the compounds so
far, and must stand clear of what is left after it.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from chromdecode.algorithms.core.profiles import apex_and_sigma, on_zero
from chromdecode.algorithms.core.rank import ARTEFACT_SHARE, SingularValues, singular_values
from chromdecode.algorithms.core.signals import Floats, Mask
from chromdecode.algorithms.errors import UnsuitableDataError
from chromdecode.algorithms.resolve.distortion import distortion_patterns

MOST_COMPOUNDS = 8
TRACE_SHARE = 0.006
"""Of the first factor. Pure standards leave peak-shaped factors of up to about half of this."""
# No distortion is this large a share of the first factor, short of saturation.
_BEYOND_DISTORTION = 0.15
# Of a factor's variance in time, the share that one peak must explain.
_PEAK_LIKE = 0.7
# And the share that the square of the signal explains of curvature, whatever its spectrum.
_CURVATURE_LIKE = 0.98
# A compound stands this far above the next factor; noise and wander come in graded sizes.
_STEP = 1.6
# And this far if it is a mere trace, which only an otherwise faultless signal can show.
_TRACE_STEP = 6
# The patterns describe a distortion up to about this share of it.
_UNMODELLED = 0.2
_MOST_DRIFTS = 2
# A drift is smooth: this is the least correlation of one row with the next.
_SMOOTH = 0.8
_SIGMAS_PER_BEND, _MOST_BENDS = 3, 4
_WIDTHS = (0.3, 0.5, 0.8, 1.3, 2.0)
_FEWEST_CHANNELS_FOR_PATTERNS = 12


@dataclass(frozen=True)
class Count:
    compounds: int
    cleaned: Floats
    """The window less the distortions and the wander found; its smooth baseline is still in."""
    distortion: Floats
    """Of what was taken out, the part that is the detector's."""
    noise: float
    """Standard deviation per point, or what the unexplained rest amounts to."""
    white_noise: float
    least_factor: float
    """The singular value that one more compound would have needed."""
    leftover: float
    """The next peak-shaped factor as a share of the first, if it stands above the noise."""
    sigma: float
    """Of the tallest peak, in rows."""
    line: Floats
    """The baseline allowed for, as a basis in time."""


@dataclass(frozen=True)
class _Step:
    """What is left beyond some number of compounds."""

    faults: Floats
    drifts: Floats
    size: float
    peak_like: bool
    distortion: float
    unexplained: float
    wander: float
    """The size of the drifts, and of the baseline's last bend, which hints at further ones."""


def count_compounds(
    values: Floats,
    *,
    given: int | None = None,
    trace_share: float = TRACE_SHARE,
    broad: bool = False,
) -> Count:
    """Count in `values[time, channel]`. With `broad`, a large factor needs no peak's shape."""
    sigma = _peak_sigma(on_zero(values))
    line = baseline_basis(len(values), 0 if broad else _bends(on_zero(values), sigma))
    level = without(line, values)
    spectrum = singular_values(level)
    spectrum = replace(spectrum, values=spectrum.values[: len(values) - line.shape[1]])
    templates, centres, widths = peak_templates(len(values), sigma)
    whole = (centres >= 1.5 * widths) & (centres <= len(values) - 1 - 1.5 * widths)
    search = _Search(values, level, line, templates, whole, spectrum, broad)
    most = given or min(MOST_COMPOUNDS, min(len(values) - 5, values.shape[1]))
    if most > min(len(values) - 5, values.shape[1]) and given:
        raise UnsuitableDataError(
            f"the window is too small for {given} compounds; widen it, or lower -components"
        )
    steps = [search.beyond(0, None)]
    while len(steps) <= most and (given or _worth_taking(steps, spectrum, trace_share)):
        steps.append(search.beyond(len(steps), steps[-1]))
    floors = [_floor(*pair, spectrum, trace_share) for pair in pairwise(steps)]
    passed = [k + 1 for k, floor in enumerate(floors) if steps[k].size > floor]
    count = given or max(passed, default=0)
    last = steps[count]
    return Count(
        compounds=count,
        cleaned=values - last.faults,
        distortion=last.faults - last.drifts,
        noise=max(spectrum.noise, last.unexplained / np.sqrt(values.size)),
        white_noise=spectrum.noise,
        least_factor=_floor(last, last, spectrum, trace_share),
        leftover=last.size / spectrum.values[0]
        if last.peak_like and last.size > spectrum.edge
        else 0.0,
        sigma=sigma,
        line=line,
    )


def baseline_basis(points: int, bends: int = 0) -> Floats:
    """Orthonormal polynomials in time: offset, slope, and so many further terms."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, points), 2 + bends, increasing=True))[0]


def peak_templates(points: int, sigma: float) -> tuple[Floats, Floats, Floats]:
    """Unit Gaussians `[time, peak]` of about `sigma` across a window; centres; widths."""
    widths = np.unique(np.maximum(sigma * np.array(_WIDTHS), 0.7))
    centres = [np.arange(0, points, max(width / 3, points / 200)) for width in widths]
    widths, middles = np.repeat(widths, list(map(len, centres))), np.concatenate(centres)
    peaks = np.exp(-np.minimum(((np.arange(points)[:, None] - middles) / widths) ** 2 / 2, 50))
    return peaks / np.linalg.norm(peaks, axis=0), middles, widths


def leading_factors(values: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """The first `count` terms of the SVD, by way of the smaller cross-product matrix."""
    if len(values) > values.shape[1]:
        right, sizes, left = leading_factors(values.T, count)
        return left.T, sizes, right.T
    left = np.linalg.eigh(values @ values.T)[1][:, ::-1][:, :count]
    right = left.T @ values
    sizes = np.linalg.norm(right, axis=1)
    return left, sizes, right / np.maximum(sizes, 1e-300)[:, None]


def without(basis: Floats, values: Floats) -> Floats:
    """`values` less their part in the orthonormal columns of `basis`."""
    return np.asarray(values - basis @ (basis.T @ values))


def _bends(net: Floats, sigma: float) -> int:
    """As many as the rows beside the peaks can pin, so that none can pass for a peak."""
    heights = np.linalg.norm(net, axis=1)
    beside = np.sum(heights < 0.2 * heights.max())
    return int(np.clip(beside / (_SIGMAS_PER_BEND * max(sigma, 2)) - 1, 0, _MOST_BENDS))


def _peak_sigma(net: Floats) -> float:
    """In rows. Parts of the spectrum show single peaks where the whole shows them merged."""
    parts = [
        np.linalg.norm(each, axis=1) for each in np.array_split(net, min(6, net.shape[1]), axis=1)
    ]
    top = max(each.max() for each in parts)
    widths = [apex_and_sigma(each)[1] for each in parts if each.max() >= top / 3]
    return min(float(np.quantile(widths, 0.25)), apex_and_sigma(np.linalg.norm(net, axis=1))[1])


def _worth_taking(steps: list[_Step], spectrum: SingularValues, trace_share: float) -> bool:
    last, trace = steps[-1], trace_share * spectrum.values[0]
    least = max(spectrum.edge, min(trace, _TRACE_STEP * float(np.linalg.norm(last.drifts))))
    traces = [step.size for step in steps if step.size < trace]
    # Traces of like size are the detector's, and their end is not worth looking for.
    graded = len(traces) > 2 or (len(traces) == 2 and traces[0] < _STEP * traces[1])
    by_noise = spectrum.noise**2 * np.prod(spectrum.shape)
    rest = np.sqrt(max(last.unexplained**2 - last.size**2 - by_noise, 0))
    graded |= last.size < trace and rest > max(last.size / 2, spectrum.edge)
    return last.peak_like and last.size > least and not graded


def _floor(step: _Step, following: _Step, spectrum: SingularValues, trace_share: float) -> float:
    first = spectrum.values[0]
    beyond_noise = np.sqrt(max(following.size**2 - spectrum.edge**2, 0) + following.wander**2)
    return float(
        max(
            spectrum.edge,
            min(
                _STEP * following.size, max(_BEYOND_DISTORTION * first, _TRACE_STEP * spectrum.edge)
            ),
            min(_TRACE_STEP * beyond_noise, trace_share * first),
            min(_UNMODELLED * step.distortion, ARTEFACT_SHARE * first),
        )
    )


@dataclass(frozen=True)
class _Search:
    values: Floats
    level: Floats
    line: Floats
    templates: Floats
    whole: Mask
    """Which templates lie within the window; any bend at its edge fits the others."""
    spectrum: SingularValues
    broad: bool

    def beyond(self, count: int, before: _Step | None) -> _Step:
        drifts = np.zeros_like(self.level) if before is None else before.drifts
        left, rest, distortion, curved = self._rest(count, drifts, drifts)
        if before is not None and before.distortion > before.size / 2:
            # The distortion may outweigh the newest compound, or may have been part of it.
            other = self._rest(count, drifts, before.faults)
            if np.linalg.norm(other[1]) < np.linalg.norm(rest):
                left, rest, distortion, curved = other
        peaks = without(np.column_stack([self.line, left]), self.templates)
        peaks /= np.maximum(np.linalg.norm(peaks, axis=0), 1e-3)

        def is_compound(course: Floats, size: float) -> bool:
            small = size < 2 * ARTEFACT_SHARE * self.spectrum.values[0]
            if small and (course @ curved) ** 2 > _CURVATURE_LIKE:
                return False
            return self._is_peak_like(course, size, peaks)

        course, sizes, direction = leading_factors(rest, 1)
        unexplained, faults = float(np.linalg.norm(rest)), drifts + distortion
        if np.linalg.norm(distortion) > sizes[0] > self.spectrum.edge:
            # The patterns can mimic most of a compound; then one more factor does far better.
            courses, plain, _ = leading_factors(rest + distortion, 2)
            if sizes[0] > 2 * plain[1] and is_compound(courses[:, 0], plain[0]):
                return _Step(
                    faults,
                    drifts,
                    float(plain[0]),
                    True,
                    0.0,
                    unexplained,
                    self._wander(left, drifts),
                )
        for attempt in range(_MOST_DRIFTS + 1):
            peak_like = is_compound(course[:, 0], sizes[0])
            rough = course[1:, 0] @ course[:-1, 0] < _SMOOTH
            if peak_like or rough or sizes[0] < self.spectrum.edge or attempt == _MOST_DRIFTS:
                break
            drift = sizes[0] * course @ direction
            rest, drifts, faults = rest - drift, drifts + drift, faults + drift
            course, sizes, direction = leading_factors(rest, 1)
        return _Step(
            faults,
            drifts,
            float(sizes[0]),
            peak_like,
            float(np.linalg.norm(distortion)),
            unexplained,
            self._wander(left, drifts),
        )

    def _rest(self, count: int, drifts: Floats, faults: Floats) -> tuple[Floats, ...]:
        """The profiles' space, the rest and the distortion outside it, and curvature's course."""
        left, _, right = leading_factors(self.level - faults, count)
        known = np.column_stack([self.line, left])

        def outside(values: Floats) -> Floats:
            values = without(known, values)
            return np.asarray(values - values @ right.T @ right)

        rest, sizes = outside(self.level - drifts), self.spectrum.values
        plain = count < len(sizes) and sizes[count] > _BEYOND_DISTORTION * sizes[0]
        if not count or plain or rest.shape[1] < _FEWEST_CHANNELS_FOR_PATTERNS:
            return left, rest, np.zeros_like(rest), np.zeros(len(rest))
        signal = on_zero(self.values @ right.T) @ right
        patterns = outside(distortion_patterns(signal)).reshape(-1, rest.size)
        amounts = np.linalg.lstsq(patterns @ patterns.T, patterns @ rest.ravel(), rcond=1e-12)[0]
        distortion = (amounts @ patterns).reshape(rest.shape)
        squared = patterns[0].reshape(rest.shape)
        curved = squared[:, np.argmax(np.linalg.norm(squared, axis=0))]
        return left, rest - distortion, distortion, curved / (np.linalg.norm(curved) or 1.0)

    def _wander(self, left: Floats, drifts: Floats) -> float:
        spectra = np.linalg.qr(self.level.T @ left)[0]
        bend = without(spectra, self.values.T @ self.line[:, -1]) * (self.line.shape[1] > 2)
        return float(np.sqrt(np.sum(drifts**2) + max(bend @ bend - self.spectrum.edge**2, 0)))

    def _is_peak_like(self, course: Floats, size: float, peaks: Floats) -> bool:
        if np.max((course @ peaks) ** 2, where=self.whole, initial=0) >= _PEAK_LIKE:
            return True
        if size < max(ARTEFACT_SHARE * self.spectrum.values[0], 2 * self.spectrum.edge):
            return False
        bends = np.linalg.qr(np.vander(np.linspace(-1, 1, len(course)), 4))[0]
        if np.sum((course @ bends) ** 2) >= (_CURVATURE_LIKE if self.broad else _PEAK_LIKE):
            return False
        # Several compounds can share a factor, so that it takes several peaks to explain it.
        for _ in range(3):
            best = peaks[:, np.argmax(np.abs(course @ peaks))]
            course = course - best * (best @ course)
        large = size > _BEYOND_DISTORTION * self.spectrum.values[0]
        return bool(self.broad or large or course @ course < (1 - _PEAK_LIKE) / 3)
