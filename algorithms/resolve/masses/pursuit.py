"""Compounds of a GC-MS run, added one by one where ions rise together above their errors.

Each is a non-negative spectrum times a profile with one maximum, fitted by weighted least squares
to what the others leave. A compound owns only its stretch of the run, so a run needs no windows
and nothing has to be joined across them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.optimize import isotonic_regression

from chromdecode.algorithms.core.profiles import apex_and_sigma
from chromdecode.algorithms.core.signals import Floats
from chromdecode.algorithms.resolve.masses.ions import Ions
from chromdecode.algorithms.resolve.solution import cosine

ROUNDS = 6
ION_LIMIT = 4.5
"""In standard deviations: when an ion counts as seen."""
FEWEST_IONS = 3
_SWEEPS = 8
# In sigma before and after the apex.
_REACH = 5, 7
# A profile that ends above this share of its height grows, up to so many sigma.
_CUT_OFF, _LONGEST = 0.005, 50
# Two touching profiles are one compound if their spectra, or they themselves, are this alike.
_SAME_SPECTRUM, _SAME_PROFILE = 0.9, 0.98
# In sigma: profiles this close can be traded for each other without a second maximum.
_CLOSE = 1.5
# A valley this deep, as a share of the lower maximum, separates even isomers.
_VALLEY = 0.8
# An ion to which a compound adds less than this at its apex may be a larger one's distortion.
_LEAST_SHARE = 0.25
# Of the usual width. Anything narrower is a spike, anything wider is background.
_WIDTHS = 0.35, 6


@dataclass(eq=False)
class Compound:
    """Its signal is `outer(profile, spectrum)` from scan `first` on."""

    first: int
    profile: Floats
    spectrum: Floats
    significance: Floats
    """Each ion's intensity over its error."""
    settled: bool = False

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + len(self.profile))

    @property
    def apex(self) -> int:
        return self.first + int(np.argmax(self.profile))

    @property
    def size(self) -> float:
        return float(self.profile.sum() * self.spectrum.sum())

    def over(self, first: int, stop: int) -> Floats:
        rows = np.arange(self.first, self.rows.stop)
        return np.interp(np.arange(first, stop), rows, self.profile, left=0, right=0)


def pursue(ions: Ions, done: Callable[[], object] = lambda: None) -> list[Compound]:
    """The compounds in time order. `done` is called after each of the `ROUNDS`."""
    fit = _Fit(ions)
    for round_ in range(ROUNDS):
        if round_ < ROUNDS - 1:
            fit.seed()
        fit.polish()
        fit.tidy()
        done()
    while not all(each.settled for each in fit.compounds):
        fit.polish()
        fit.tidy()
    return sorted(fit.compounds, key=lambda each: each.apex)


def touching(compounds: list[Compound]) -> Iterator[tuple[Compound, Compound]]:
    """Each pair whose stretches overlap."""
    ordered = sorted(compounds, key=lambda each: each.first)
    for place, one in enumerate(ordered):
        for later in range(place + 1, len(ordered)):
            if ordered[later].first >= one.rows.stop:
                break
            yield one, ordered[later]


def has_valley(between: Floats) -> bool:
    return bool(between.min() < _VALLEY * min(between[0], between[-1]))


class _Fit:
    def __init__(self, ions: Ions) -> None:
        self.ions, self.residual = ions, ions.net.copy()
        self.compounds: list[Compound] = []
        self.fewest_ions = min(FEWEST_IONS, max(1, int(np.sum(ions.net.any(axis=0))) // 3))
        self.tried = np.zeros(len(ions.net))

    def seed(self) -> None:
        """Start a compound wherever enough unexplained ions stand out."""
        weights, sigmas = self.ions.weights, self.ions.sigmas
        sigma = float(np.median(sigmas))
        gain = np.sqrt(2 * np.sqrt(np.pi) * sigma)
        matched = gaussian_filter1d(weights * self.residual, sigma, axis=0)
        scores = (
            gain * matched / np.sqrt(gaussian_filter1d(weights, sigma / 2**0.5, axis=0) + 1e-300)
        )
        evidence = np.sum(np.maximum(scores - ION_LIMIT / 2, 0) ** 2, axis=1)
        enough = np.sum(scores > 0.8 * ION_LIMIT, axis=1) >= self.fewest_ions
        crests = evidence == maximum_filter1d(evidence, 2 * round(1.5 * sigma) + 1)
        # A place is tried again only if its evidence has changed.
        fresh = np.abs(evidence - self.tried) > 0.1 * evidence
        apexes = np.flatnonzero(crests & enough & fresh)
        self.tried[apexes] = evidence[apexes]
        for apex in apexes[np.argsort(-evidence[apexes], kind="stable")]:
            before, after = (int(np.ceil(each * sigmas[apex])) for each in _REACH)
            rows = np.arange(max(0, apex - before), min(len(sigmas), apex + after + 1))
            profile = np.exp(-(((rows - apex) / sigmas[apex]) ** 2) / 2)
            empty = np.zeros(weights.shape[1])
            self.compounds.append(Compound(int(rows[0]), profile, empty, empty))
            self._update(self.compounds[-1], shape=False)

    def polish(self) -> None:
        near_change = np.zeros(len(self.residual), dtype=bool)
        for each in self.compounds:
            near_change[each.rows] |= not each.settled
        active = [each for each in self.compounds if near_change[each.apex]]
        for sweep in range(_SWEEPS):
            for one, other in touching(active) if sweep % 3 == 1 else ():
                self._purify(one, other)
                self._purify(other, one)
            for each in active:
                if sweep % 2:
                    self._widen(each)
                self._update(each)
        for each in self.compounds:
            each.settled = True

    def tidy(self) -> None:
        """Join what is one compound, and drop what is none."""
        gone: set[Compound] = set()
        for pair in list(touching(self.compounds)):
            larger, smaller = sorted(pair, key=lambda each: -each.size)
            if gone.isdisjoint(pair) and self._joined(larger, smaller):
                gone.add(smaller)
        for each in self.compounds:
            if each not in gone and not self._is_real(each):
                self.residual[each.rows] += np.outer(each.profile, each.spectrum)
                gone.add(each)
        for one, other in touching(self.compounds):
            if (one in gone) != (other in gone):
                one.settled = other.settled = False
        self.compounds = [each for each in self.compounds if each not in gone]

    def _update(self, compound: Compound, *, shape: bool = True) -> None:
        weights, profile = self.ions.weights[compound.rows], compound.profile
        own = self.residual[compound.rows] + profile[:, None] * compound.spectrum
        weighted = weights * own
        if shape and compound.spectrum.any():
            precision = weights @ compound.spectrum**2 + 1e-300
            profile = _one_maximum(
                weighted @ compound.spectrum / precision,
                precision,
                int(np.argmax(profile)),
                self.ions.sigmas[compound.first],
            )
            profile /= profile.max() or 1.0
        precision = profile**2 @ weights + 1e-300
        spectrum = profile @ weighted / precision
        compound.significance = spectrum * np.sqrt(precision)
        # Noise clipped at zero would give every compound a lawn of false ions.
        compound.profile, compound.spectrum = (
            profile,
            np.where(compound.significance > 2, spectrum, 0),
        )
        self.residual[compound.rows] = own - profile[:, None] * compound.spectrum

    def _purify(self, host: Compound, guest: Compound) -> None:
        """Take the guest's spectrum out of the host's, until its best ions are its own.

        The fit is as good either way, so that alternating would never get there.
        """
        if abs(host.apex - guest.apex) > _CLOSE * self.ions.sigmas[host.apex] + 1:
            return
        seen = np.flatnonzero((guest.significance > 2 * ION_LIMIT) & (guest.spectrum > 0))
        if len(seen) < FEWEST_IONS or cosine(host.spectrum, guest.spectrum) > _SAME_SPECTRUM:
            return
        ratios = host.spectrum[seen] / guest.spectrum[seen]
        precision = host.profile**2 @ self.ions.weights[host.rows, seen] + 1e-300
        errors = np.hypot(
            1 / np.sqrt(precision) / guest.spectrum[seen], ratios / guest.significance[seen]
        )
        lowest = ratios - 2 * errors <= np.min(ratios + 2 * errors)
        share = np.average(ratios[lowest], weights=(errors.min() / errors[lowest]) ** 2 + 1e-12)
        self.residual[host.rows] += np.outer(
            host.profile, np.minimum(host.spectrum, share * guest.spectrum)
        )
        host.spectrum = np.maximum(host.spectrum - share * guest.spectrum, 0)
        gained = share * host.over(guest.first, guest.rows.stop)
        self.residual[guest.rows] -= np.outer(gained, guest.spectrum)
        guest.profile = guest.profile + gained

    def _widen(self, compound: Compound) -> None:
        """Give more room to a profile that is cut off at either end."""
        sigma = self.ions.sigmas[compound.first]
        if len(compound.profile) < _LONGEST * sigma:
            before, after = int(np.ceil(4 * sigma)) * (compound.profile[[0, -1]] > _CUT_OFF)
            before = min(before, compound.first)
            after = min(after, len(self.residual) - compound.rows.stop)
            if before or after:
                compound.first -= int(before)
                compound.profile = np.pad(compound.profile, (before, after))

    def _is_real(self, compound: Compound) -> bool:
        width = apex_and_sigma(compound.profile)[1] / self.ions.sigmas[compound.apex]
        falls = max(compound.profile[0], compound.profile[-1]) < _VALLEY
        notable = compound.spectrum > _LEAST_SHARE * self.ions.net[compound.apex]
        seen = np.sum((compound.significance > ION_LIMIT) & notable)
        return bool(seen >= self.fewest_ions and falls and _WIDTHS[0] < width < _WIDTHS[1])

    def _joined(self, larger: Compound, smaller: Compound) -> bool:
        first, stop = min(larger.first, smaller.first), max(larger.rows.stop, smaller.rows.stop)
        one, other = (each.over(first, stop) * each.spectrum.sum() for each in (larger, smaller))
        if cosine(one, other) < _SAME_PROFILE:
            if cosine(larger.spectrum, smaller.spectrum) < _SAME_SPECTRUM:
                return False
            low, high = sorted((larger.apex - first, smaller.apex - first))
            if has_valley((one + other)[low : high + 1]):
                return False
        for each in (larger, smaller):
            self.residual[each.rows] += np.outer(each.profile, each.spectrum)
        larger.first, larger.profile = first, (one + other) / ((one + other).max() or 1.0)
        larger.spectrum, larger.settled = np.zeros_like(larger.spectrum), False
        self._update(larger, shape=False)
        return True


def _one_maximum(values: Floats, precision: Floats, near: int, sigma: float) -> Floats:
    """The closest profile that rises, falls and is not negative; its apex moves by one scan."""
    low = max(0, near - 1)
    apex = low + int(np.argmax(values[low : near + 2]))
    errors = 1 / np.sqrt(precision)
    rising = _flank(values[apex::-1], errors[apex::-1], sigma)
    falling = _flank(values[apex:], errors[apex:], sigma)
    profile = np.concatenate([rising[:0:-1], [max(rising[0], falling[0])], falling[1:]])
    # A tail that is lost in the noise would only collect the neighbours' leftovers.
    return np.where(profile > errors, profile, 0)


def _flank(values: Floats, errors: Floats, sigma: float) -> Floats:
    """A falling curve. Beyond a clear valley it dies away, for what rises there is another's."""
    lowest = np.minimum.accumulate(values + 2 * errors)
    rises = np.flatnonzero(_VALLEY * values - 2 * errors > lowest)
    end = int(np.argmin(lowest[: rises[0]])) + 1 if len(rises) and rises[0] else len(values)
    weights = (errors.min() / errors[:end]) ** 2 + 1e-12
    fitted = isotonic_regression(values[:end], weights=weights, increasing=False).x
    if end == len(values):
        return np.asarray(fitted)
    return np.append(
        fitted, fitted[-1] * np.exp(-1.5 * np.arange(1, len(values) - end + 1) / sigma)
    )
