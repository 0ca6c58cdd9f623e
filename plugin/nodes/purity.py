"""The `purity` node."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from chromdecode.adapters.document import Findings
from chromdecode.algorithms.errors import OptionError
from chromdecode.plugin.components import WindowResult, window_keys
from chromdecode.plugin.node import Node
from chromdecode.plugin.parameters import SpectralParameters, option
from chromdecode.plugin.results import LIANG_1993, Result

if TYPE_CHECKING:
    from chromdecode.algorithms.resolve.purity.verdict import Verdict
    from chromdecode.algorithms.resolve.solution import Resolution
    from chromdecode.plugin.inputs.context import Context
    from chromdecode.plugin.inputs.spectral_inputs import SpectralRun


class PurityParameters(SpectralParameters):
    method: Literal["refined", "direct", "optimization", "selective"] = option(
        "refined", "how a minor is resolved: by peak shapes, or by one of the paper's routes"
    )
    components: int | None = option(
        None,
        "number of compounds to resolve in -rt; the verdict does not depend on it",
        ge=1,
        le=20,
    )


class Peak(Result):
    rt_s: float
    """apex of the major"""
    area: float
    """of the major"""
    pure: bool | None
    """null if it is saturated or undecided"""
    verdict: Literal["pure", "impure", "saturated", "undecided"]
    """`pure`, `impure`, `saturated` or `undecided`"""
    minor_percent: float | None
    """area of the other compounds under it, against its own"""
    smallest_minor_percent: float | None
    """about the least area at which a minor could have been seen"""
    reasons: list[str]
    """why there is no verdict"""


class Selective(Result):
    times_s: list[tuple[float, float]]
    """stretches in which one compound elutes alone"""
    channels: list[tuple[float, float]]
    """stretches of the spectrum that belong to one compound"""


class PurityResult(WindowResult):
    pure: bool | None
    """whether `-rt` holds one compound; without it, all but `peaks` is about the tallest peak"""
    verdict: Literal["pure", "impure", "saturated", "undecided", "no peak"]
    """as in `peaks`, or `no peak`"""
    smallest_minor_percent: float | None
    """as in `peaks`"""
    selective: Selective | None
    """selective regions, where there are two compounds"""
    peaks: list[Peak]
    """every peak of the run; with `-rt`, its major"""


def run(parameters: PurityParameters, context: Context) -> Findings[PurityResult]:
    from chromdecode.adapters.hosts.resolved import compounds_of, verdict_compounds, verdicts_table
    from chromdecode.adapters.read.runs.files import naming
    from chromdecode.adapters.report.components import purity as report
    from chromdecode.algorithms.resolve.purity.routes import resolve_by
    from chromdecode.algorithms.resolve.purity.tracking import scatter_of, selective_regions
    from chromdecode.plugin.inputs.spectral_inputs import SpectralRun

    if parameters.components and not parameters.rt:
        raise OptionError("-components is the number in one window; give -rt too")
    spectral = SpectralRun(parameters, context)
    with naming(spectral.name):
        clusters, peaks = _window(spectral, parameters) if parameters.rt else _every_peak(spectral)
        found, verdict = _tallest(spectral, clusters, peaks)
        noise = scatter_of(found)
        two = len(found.components) == 2
        if parameters.method != "refined" and two:
            published = resolve_by(parameters.method, found, noise)
            found = published or found
            if published is None:
                context.warn(
                    f"The {parameters.method} route gives a negative minor, as it does for one "
                    "with no slope at the major's apex; the default method is used."
                )
        elif parameters.method != "refined" and len(found.components) > 2:
            context.warn("The paper's routes take two compounds, so peak shapes are used instead.")
    if verdict and verdict.verdict == "impure" and len(clusters) == len(peaks) == 1:
        peaks = [verdict := verdict.sized_by(found)]
    matches = spectral.matches(found.components)
    context.warn(*report.warnings(found, peaks))
    keys = window_keys(found, matches) | {
        "pure": verdict.pure if verdict else None,
        "verdict": verdict.verdict if verdict else "no peak",
        "smallest_minor_percent": verdict.smallest_minor_percent if verdict else None,
        "selective": selective_regions(found, noise) if two else None,
        "peaks": peaks,
    }
    return Findings(
        result=PurityResult.model_validate(keys),
        summary=report.sentences(found, verdict, peaks, matches, masses=spectral.masses),
        key_figures=report.key_figures(verdict),
        panels=lambda: report.panels(
            spectral.window, found, peaks, matches, noise, masses=spectral.masses
        ),
        table=lambda: verdicts_table(peaks),
        compounds=lambda: verdict_compounds(
            [
                compound
                for each in ([found] if len(clusters) == 1 else clusters)
                for compound in compounds_of(
                    each, spectral.matches(each.components), masses=spectral.masses
                )
            ],
            peaks,
        ),
    )


def _window(
    spectral: SpectralRun, parameters: PurityParameters
) -> tuple[list[Resolution], list[Verdict]]:
    from chromdecode.algorithms.resolve.counting import TRACE_SHARE, count_compounds
    from chromdecode.algorithms.resolve.masses.mass_spectra import resolve_window
    from chromdecode.algorithms.resolve.optical import resolve, resolve_peaks
    from chromdecode.algorithms.resolve.purity.verdict import judge_window

    window = spectral.window
    found = (
        resolve_window(spectral.whole, spectral.rows)
        if spectral.masses
        else resolve_peaks(window, TRACE_SHARE)
    )
    peaks = [judge_window(found)] if found.components else []
    count = 1 if peaks and peaks[0].verdict == "saturated" and not spectral.masses else None
    if (count := parameters.components or count) not in (None, len(found.components)):
        found = resolve(window, count_compounds(window.values, given=count), shapes=True)
    return [found], peaks


def _every_peak(spectral: SpectralRun) -> tuple[list[Resolution], list[Verdict]]:
    from chromdecode.algorithms.resolve.counting import TRACE_SHARE
    from chromdecode.algorithms.resolve.purity.verdict import judge_peaks

    clusters = spectral.clusters(TRACE_SHARE)
    return clusters, judge_peaks(clusters)


def _tallest(
    spectral: SpectralRun, clusters: list[Resolution], peaks: list[Verdict]
) -> tuple[Resolution, Verdict | None]:
    from chromdecode.algorithms.resolve.optical import unresolved

    verdict = max(peaks, key=lambda each: each.height, default=None)
    if verdict is None:
        return unresolved(spectral.window), None
    holding = (each for each in clusters if verdict.rt_s in (c.rt_s for c in each.components))
    return next(holding, clusters[0]), verdict


NODE = Node(
    name="purity",
    title="Peak purity",
    question="Is a minor compound hidden under this peak, and what is it?",
    parameters=PurityParameters,
    result=PurityResult,
    run=run,
    products=("table", "spectra", "profiles"),
    citations=(LIANG_1993,),
)
