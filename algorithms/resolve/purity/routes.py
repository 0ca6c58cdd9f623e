"""The paper's resolution of one minor under a major, which assumes no peak shape.

The major's spectrum comes from its selective times, and the minor's profile from projecting that
spectrum out (eqs 6-9). What is still open is fixed by the time of the major's apex.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline

from chromdecode.algorithms.core.profiles import apex_and_sigma, faults
from chromdecode.algorithms.core.signals import Floats
from chromdecode.algorithms.errors import UnsuitableDataError
from chromdecode.algorithms.resolve.counting import leading_factors
from chromdecode.algorithms.resolve.purity.tracking import pooled, track
from chromdecode.algorithms.resolve.solution import (
    COINCIDING,
    Resolution,
    component,
    largest_first,
)

Route = Literal["direct", "optimization", "selective"]
# Of the major's strongest channel. Weaker ones show the minor's apex, or noise.
_TELLING_SHARE = 0.05
_GRID = 2001


@dataclass(frozen=True)
class Projection:
    major_spectrum: Floats
    minor_profile: Floats
    """Up to scale. It is projected on one direction, since eq 8's norm turns noise into a floor."""
    apex_s: float
    """The major's."""
    slopes: Floats
    """The derivative spectra one scan before and after the apex."""


def project(times_s: Floats, net: Floats, noise: float) -> Projection:
    left, sizes, right = leading_factors(net, 2)
    denoised = left * sizes @ right
    total = denoised.sum(axis=1)
    tracking = track(net, noise)
    # Of the two outermost spectra, the major's is the one that leaves less of the signal.
    candidates = [pooled(denoised[rows]) for rows in tracking.outermost if len(rows)] or [
        pooled(net)
    ]
    major = max(candidates, key=lambda spectrum: float(np.linalg.norm(net @ spectrum)))
    minor = pooled((denoised - np.outer(denoised @ major, major)).T)
    top, sigma = apex_and_sigma(total)
    rows = np.arange(len(times_s))
    grid = np.interp(top + 1.5 * sigma * np.linspace(-1, 1, _GRID), rows, times_s)
    curves = CubicSpline(times_s, denoised)
    # Past the major's apex, seen from the minor, the derivative has one sign in every channel.
    apexes = grid[np.argmax(curves(grid)[:, major > _TELLING_SHARE * major.max()], axis=0)]
    apex = float(apexes.max() if apex_and_sigma(minor)[0] < top else apexes.min())
    step = np.ptp(times_s) / (len(times_s) - 1)
    return Projection(major, minor, apex, curves([apex - step, apex + step], 1))


def resolve_by(route: Route, found: Resolution, noise: float) -> Resolution | None:
    """The two compounds in the net signal of `found`; None if the route makes one negative."""
    times, net = found.window.times_s, found.net
    if route == "selective":
        profiles = _from_selective_channels(net, noise)
        spectra = np.linalg.lstsq(profiles, net)[0]
    elif route == "direct":
        spectra = _direct(times, net, project(times, net, noise))
        profiles = np.asarray(np.linalg.lstsq(spectra.T, net.T)[0].T, float)  # eq 12
    else:
        profiles = _by_optimization(times, net, project(times, net, noise))
        spectra = np.linalg.lstsq(profiles, net)[0]  # eq 17
    major, minor = largest_first(
        [component(*pair, times) for pair in zip(profiles.T, spectra, strict=True)]
    )
    signs = (*faults(minor.profile, 0, unimodal=False), *faults(minor.spectrum, 0, unimodal=False))
    if signs or minor.area <= 0:
        return None
    if route != "selective":
        gaps = (abs(a.rt_s - b.rt_s) for a, b in ((major, minor), found.components))
        if min(gaps) < COINCIDING * major.sigma_s:
            minor = replace(minor, doubts=("its apex coincides with the major's",))
        elif found.components[1].area > 1.1 * minor.area:
            doubt = "this route gives the least minor that fits, and the peak shapes call for more"
            minor = replace(minor, doubts=(doubt,))
    basis = "selective wavelengths" if route == "selective" else "the major's apex"
    return replace(
        found, components=(major, minor), basis=basis, least_minors=found.least_minors[:2]
    )


def _direct(times_s: Floats, net: Floats, projection: Projection) -> Floats:
    """Eq 11: across its own apex the major cancels, and the difference is the minor's spectrum."""
    half = np.ptp(times_s) / (len(times_s) - 1) / 2
    around = projection.apex_s + np.array([-half, half])
    (difference,) = np.diff(CubicSpline(times_s, net)(around), axis=0)
    (change,) = np.diff(CubicSpline(times_s, projection.minor_profile)(around))
    # Target transformation: only the part within the two factors can be real.
    factors = leading_factors(net, 2)[2]
    return np.array(
        [projection.major_spectrum, np.sign(change or 1) * difference @ factors.T @ factors]
    )


def _by_optimization(times_s: Floats, net: Floats, projection: Projection) -> Floats:
    """Eqs 14-16: the b for which m - b d has no slope at the apex, which needs no search."""
    mixed, minor = net @ projection.major_spectrum, projection.minor_profile
    slopes = CubicSpline(times_s, np.column_stack([mixed, minor]))(projection.apex_s, 1)
    return np.column_stack([mixed - slopes[0] / (slopes[1] or np.inf) * minor, minor])


def _from_selective_channels(net: Floats, noise: float) -> Floats:
    regions = track(net.T, noise).selective
    if not all(map(len, regions)):
        raise UnsuitableDataError(
            "the two compounds do not both have channels of their own; use another -method"
        )
    factors = leading_factors(net, 2)[0]
    return np.column_stack([pooled(net.T[channels] @ factors @ factors.T) for channels in regions])
