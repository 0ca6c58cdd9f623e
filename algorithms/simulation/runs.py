"""Chromatograms with known truth."""

from dataclasses import dataclass

import numpy as np

from chromdecode.algorithms.core.shape import apex_offset, tailing_peak
from chromdecode.algorithms.core.signals import Floats, Trace
from chromdecode.algorithms.errors import OptionError
from chromdecode.algorithms.series.indices import preference

MOST_POINTS = 20_000_000
# Where things elute, as shares of the run.
_SOLVENT_AT, _FIRST_TERM_AT, _LAST_TERM_AT = 0.04, 0.15, 0.88
_HUMP_AT, _HUMP_WIDTH = 0.52, 0.11
_BLEED_AT, _BLEED_RISE = 0.92, 0.03


@dataclass(frozen=True)
class Recipe:
    """What to put in a run. Heights are in units of the mean term's height."""

    duration_s: float = 2400.0
    step_s: float = 0.25
    sigma_s: float = 1.5
    widening: float = 1.0
    tailing: float = 0.0
    random_peaks: int = 0
    heights: str = "exponential"
    random_height: float = 1.0
    terms: int = 0
    first_carbon: int = 20
    odd_even: float = 1.0
    envelope: str = "flat"
    term_scatter: float = 0.0
    drift: float = 1.0
    missing: tuple[int, ...] = ()
    hump_percent: float = 0.0
    bleed: float = 0.0
    solvent: float = 0.0
    noise: float = 0.001


@dataclass(frozen=True)
class Compound:
    rt_s: float
    """The time of the apex."""
    area: float
    sigma_s: float
    carbon: int | None


@dataclass(frozen=True)
class Simulated:
    trace: Trace
    compounds: tuple[Compound, ...]

    @property
    def terms(self) -> list[Compound]:
        return [compound for compound in self.compounds if compound.carbon is not None]

    @property
    def cpi(self) -> float | None:
        present = {compound.carbon: compound.area for compound in self.compounds if compound.carbon}
        if len(present) < 2:
            return None
        nothing = dict.fromkeys(range(min(present), max(present) + 1), 0.0)
        found = preference(nothing | present, nothing, min(present), max(present), top_parity=1)
        return found.ratio if found else None


def simulate(recipe: Recipe, rng: np.random.Generator) -> Simulated:
    """A run made to `recipe`. The mean odd term is exactly `odd_even` times the mean even one."""
    span = recipe.duration_s
    if not 20 <= span / recipe.step_s <= MOST_POINTS:
        raise OptionError(
            f"-duration_s over -step_s gives {span / recipe.step_s:.0f} points; "
            f"choose them to give 20 to {MOST_POINTS:,}"
        )
    times = np.arange(0, span, recipe.step_s)

    def sigma_at(rt_s: float) -> float:
        return recipe.sigma_s * (1 + (recipe.widening - 1) * rt_s / span)

    unit_area = (
        1
        / tailing_peak(
            np.array([apex_offset(sigma_at(span / 2), recipe.tailing * sigma_at(span / 2))]),
            sigma_at(span / 2),
            recipe.tailing * sigma_at(span / 2),
        )[0]
    )
    margin = min(5 * max(sigma_at(0), sigma_at(span)) * (1 + recipe.tailing), span / 4)
    earliest = 2 * _SOLVENT_AT * span if recipe.solvent else margin
    random_times = rng.uniform(earliest, span - margin, recipe.random_peaks)
    random_areas = recipe.random_height * draw_heights(recipe.heights, recipe.random_peaks, rng)
    found = [
        *_terms(recipe, rng),
        *((t, a, None) for t, a in zip(random_times, random_areas, strict=True)),
    ]
    compounds = tuple(
        Compound(float(rt), float(area * unit_area), sigma_at(float(rt)), carbon)
        for rt, area, carbon in sorted(found, key=lambda each: each[0])
    )
    values = render(times, compounds, recipe.tailing)
    hump_area = sum(c.area for c in compounds) * recipe.hump_percent / (100 - recipe.hump_percent)
    values += hump_area * tailing_peak(times - _HUMP_AT * span, _HUMP_WIDTH * span, 0.0)
    values += recipe.bleed / (1 + np.exp((_BLEED_AT - times / span) / _BLEED_RISE))
    front = tailing_peak(times - _SOLVENT_AT * span, 2 * recipe.sigma_s, 5 * recipe.sigma_s)
    values += recipe.solvent * front / front.max()
    return Simulated(Trace(times, values + rng.normal(0, recipe.noise, len(times))), compounds)


def render(times_s: Floats, compounds: tuple[Compound, ...], tailing: float = 0.0) -> Floats:
    """The noise-free sum of `compounds`, each with a tail of `tailing` times its sigma."""
    values = np.zeros(len(times_s))
    lag = apex_offset(1.0, tailing)
    for compound in compounds:
        sigma = compound.sigma_s
        centre = compound.rt_s - lag * sigma
        near = slice(*np.searchsorted(times_s, centre + sigma * np.array([-7, 7 + 20 * tailing])))
        values[near] += compound.area * tailing_peak(times_s[near] - centre, sigma, tailing * sigma)
    return values


def draw_heights(model: str, count: int, rng: np.random.Generator) -> Floats:
    """Heights of mean one. Variance over squared mean: 0, 1/3, 1 and e - 1."""
    match model:
        case "equal":
            return np.ones(count)
        case "uniform":
            return rng.uniform(0, 2, count)
        case "exponential":
            return rng.exponential(1, count)
        case "lognormal":
            return rng.lognormal(-0.5, 1, count)
    raise OptionError(
        f"unknown height model {model!r}; use equal, uniform, exponential or lognormal"
    )


def _terms(recipe: Recipe, rng: np.random.Generator) -> list[tuple[float, float, int]]:
    count = recipe.terms
    if not count:
        return []
    offsets = np.cumsum([0, *np.geomspace(1, recipe.drift, count - 1)])
    shares = _FIRST_TERM_AT + (_LAST_TERM_AT - _FIRST_TERM_AT) * offsets / max(offsets[-1], 1e-9)
    carbons = recipe.first_carbon + np.arange(count)
    areas = rng.lognormal(0, recipe.term_scatter, count)
    if recipe.envelope == "bell":
        areas *= np.exp(-(np.linspace(-1.6, 1.6, count) ** 2) / 2)
    odd = carbons % 2 == 1
    if count > 1:
        areas[odd] *= recipe.odd_even * areas[~odd].mean() / areas[odd].mean()
    areas /= areas.mean()
    return [
        (share * recipe.duration_s, area, int(carbon))
        for share, area, carbon in zip(shares, areas, carbons, strict=True)
        if carbon not in recipe.missing
    ]
