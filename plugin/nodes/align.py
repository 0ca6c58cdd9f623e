"""The `align` node."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pydantic import Field

from chromdecode.adapters.document import Findings, Table
from chromdecode.plugin.node import Node
from chromdecode.plugin.parameters import PlaneParameters, Source, option
from chromdecode.plugin.results import FRAGA_2000, Result

if TYPE_CHECKING:
    from chromdecode.plugin.inputs.context import Context


class AlignParameters(PlaneParameters):
    source: Source = Field(alias="in", description="the run")
    standard: Source = Field(description="the run to compare it with")
    blank: Source = option(None, "a run to subtract from both")


class Curve(Result):
    shifts: list[float]
    """in the axis's unit"""
    residual_percent: list[float]
    """the variance beyond `rank` at each"""


class AlignResult(Result):
    shift_s: float
    """how much later `-in` is than `-standard`"""
    second_shift: float | None
    """the same on the second axis, if that was aligned"""
    rank: int
    """factors allowed for"""
    residual_percent: float
    """the variance beyond them, aligned"""
    residual_percent_unaligned: float
    """and before"""
    reliable: bool
    """false if there are `reasons`"""
    reasons: list[str]
    """why the shift should not be believed"""
    curves: list[Curve]
    """the residual against the shift, for each aligned axis"""


def run(parameters: AlignParameters, context: Context) -> Findings[AlignResult]:
    from chromdecode.adapters.read.runs.files import naming
    from chromdecode.adapters.report.amounts import alignment as report
    from chromdecode.algorithms.core.signals import Trace
    from chromdecode.algorithms.quantify.shifts.shift import align_runs
    from chromdecode.plugin.inputs.plane_inputs import Planes, targets_of

    runs = [
        context.load(port, source, parameters.time_unit)
        for port, source in (("in", parameters.source), ("standard", parameters.standard))
    ]
    planes = Planes(runs[0], parameters, context, blank=parameters.blank, fold_traces=False)
    sample, standard = map(planes.of, runs)
    (target,) = targets_of(None, parameters, context)
    with naming(runs[0].name):
        found = align_runs(
            sample, standard, planes.window(standard, target), planes.settings(sample)
        )
    context.warn(*(f"The shift is unreliable, because {reason}." for reason in found.reasons))
    ends = found.sample.times_s[[0, -1]]
    return Findings(
        result=AlignResult.model_validate(vars(found) | {"reliable": not found.reasons}),
        summary=report.sentences(found, planes.layout),
        panels=lambda: report.panels(found, planes.layout),
        table=lambda: Table(
            ("axis", "shift", "residual_percent"),
            [
                (axis, *point)
                for axis, curve in enumerate(found.curves, start=1)
                for point in zip(curve.shifts, curve.residual_percent, strict=True)
            ],
        ),
        transformation=Trace(ends, ends - found.shift_s),
    )


NODE = Node(
    name="align",
    title="Alignment",
    question="How far is this run shifted from that one?",
    parameters=AlignParameters,
    result=AlignResult,
    run=run,
    products=("table", "transformation"),
    citations=(FRAGA_2000,),
)
