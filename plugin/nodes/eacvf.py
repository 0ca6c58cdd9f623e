"""The `eacvf` node."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from chromdecode.adapters.document import Findings
from chromdecode.plugin.node import Node
from chromdecode.plugin.parameters import LadderParameters, PeakParameters
from chromdecode.plugin.results import MERCURIALI_2010, PIETROGRANDE_2006, Result

if TYPE_CHECKING:
    from chromdecode.plugin.inputs.context import Context


class EacvfParameters(LadderParameters, PeakParameters):
    """A run, and a ladder on whose axis to seek order."""


class Width(Result):
    rt_s: float
    sigma_s: float


class CompleteFit(Result):
    sigma_s: float
    """width of the Gaussian part"""
    tau_s: float
    """time constant of the tail"""
    components: float
    """count from the fitted function, with the published height dispersion"""


class SetAside(Result):
    kind: Literal["solvent", "reference_gas", "ripple", "cooling", "bleed"]
    """`solvent`, `reference_gas`, `ripple`, `cooling` or `bleed`"""
    rt_range_s: tuple[float, float]
    """where it is"""
    period_s: float | None
    """of a ripple"""


class Order(Result):
    increment_s: float
    """b; with `-ladder`, at the ladder's mean spacing"""
    n_terms: float | None
    """n, averaged over the even lags"""
    r: float
    """R, the ratio of alternate terms, taken as at least 1"""
    terms_15a: float
    """eq 15a of the 2006 paper, which counts all components"""
    terms_15b: float
    """eq 15b; it agrees with 15a if the run is one series of like terms"""


class EacvfResult(Result):
    sigma_s: float | None
    """median peak width: half-height width / 2.355"""
    sigma_published_s: float | None
    """peak width from the half width of the autocovariance"""
    components: float
    """components taller than `threshold`, hidden ones included"""
    components_interval: tuple[float, float]
    """its 95% interval"""
    components_published: float | None
    """the count of the 2006 paper"""
    components_published_sd: float | None
    """its Poisson error"""
    maxima: int
    """maxima taller than `threshold`"""
    threshold: float
    """the detection limit, or 0.2% of the tallest ordinary peak if that is more"""
    saturation: float | None
    """4 sigma m / X"""
    pure_share: float | None
    """share of components expected to stand alone if all lay at random"""
    ucm_percent: float | None
    """the unresolved hump's share of the area, without solvent and bleed"""
    hump_s: tuple[float, float] | None
    """where the hump exceeds 5% of its height"""
    solvent_s: tuple[float, float] | None
    """the stretch left out as solvent front"""
    set_aside: list[SetAside]
    """all that was taken for the instrument's doing, and not counted"""
    rt_range_s: tuple[float, float]
    """the stretch analysed"""
    dominant_peaks_s: list[float]
    """peaks kept out of the autocovariance, which they would own, and counted singly"""
    widths: list[Width]
    """`sigma_s` at ten times `rt_s` along the run"""
    order: list[Order]
    """the increments that repeat, from the autocovariance alone; the strongest first"""
    complete: CompleteFit | None
    """the fit of the theoretical autocovariance"""


def run(parameters: EacvfParameters, context: Context) -> Findings[EacvfResult]:
    from chromdecode.adapters.report.homologues import mixture as report
    from chromdecode.algorithms.series.decode import mixture_of
    from chromdecode.algorithms.series.hints import Hints
    from chromdecode.algorithms.series.identify import identify
    from chromdecode.plugin.inputs.hints import read_index_ladder

    selected = context.select(parameters)
    ladder = read_index_ladder(context, parameters, selected.trace.times_s)
    if listed := context.listed(selected, parameters):
        chromatogram = listed.chromatogram
        mixture = listed.mixture(mixture_of(chromatogram, [], ladder=ladder))
    else:
        chromatogram = context.prepare(selected, parameters)
        found, _ = identify(chromatogram, Hints(), selected.nominal())
        mixture = mixture_of(
            chromatogram, found, bleed_removed=parameters.blank is not None, ladder=ladder
        )
    context.warn(*report.warnings(mixture))
    caveat = [report.COUNTED_IN_ONE_TRACE] * bool(selected.scans and not listed and mixture.maxima)
    return Findings(
        result=EacvfResult.model_validate(mixture),
        summary=[*report.sentences(mixture), *report.order_sentences(mixture), *caveat],
        key_figures=report.key_figures(mixture),
        panels=lambda: [
            report.chromatogram_panel(selected, chromatogram, mixture),
            *report.panels(chromatogram, mixture),
        ],
        table=lambda: report.table(selected, mixture),
    )


NODE = Node(
    name="eacvf",
    title="Components and peak width",
    question="How many components, how wide, how crowded, how much unresolved hump?",
    parameters=EacvfParameters,
    result=EacvfResult,
    run=run,
    products=("table",),
    citations=(PIETROGRANDE_2006, MERCURIALI_2010),
)
