"""The response of each run of a calibration to one target: by integration, or by GRAM."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chromdecode.adapters.read.runs.files import naming
from chromdecode.adapters.read.runs.run import LoadedRun
from chromdecode.adapters.read.runs.selection import Selection, ion_sum, select
from chromdecode.adapters.read.tables.targets import Target
from chromdecode.algorithms.core.sampling import even_trace
from chromdecode.algorithms.core.saturation import is_saturated
from chromdecode.algorithms.core.signals import Matrix, within
from chromdecode.algorithms.errors import UnsuitableDataError
from chromdecode.algorithms.quantify.analyte import SATURATED
from chromdecode.algorithms.quantify.calibration import Response, window_area
from chromdecode.plugin.inputs.plane_inputs import Planes, meant_by


def integrated(run: LoadedRun, target: Target, selection: Selection) -> Response:
    selected = select(run, replace(selection, rt_s=(None, None), mz=()))
    ions = target.mz or selection.mz
    with naming(run.name):
        trace = even_trace(
            ion_sum(selected, ions, selection.mz_tolerance_ppm) if ions else selected.trace
        )[0]
        rows = within(trace.times_s, target.rt_s)
        if len(rows) < 5:
            raise UnsuitableDataError(
                f"the window holds {len(rows)} of its points; widen it, and write minutes as "
                "18min:19min"
            )
    data, peak = selected.data, trace.take(rows)
    values = (
        data.values[within(data.times_s, target.rt_s)]
        if isinstance(data, Matrix)
        else peak.values[:, None]
    )
    return Response(
        window_area(peak), saturated=is_saturated(values, spectra=isinstance(data, Matrix))
    )


def by_gram(
    planes: Planes, runs: Sequence[tuple[str, Matrix]], references: Sequence[int], target: Target
) -> list[Response]:
    """Each run's ratio to the first of `references` that is sound when compared with itself."""

    def response(place: int, reference: int) -> Response:
        with naming(runs[place][0]):
            found = meant_by(target, planes.analytes(runs[place][1], runs[reference][1], target))
        if found is None:
            return Response(np.nan, reasons=("it is not found",))
        others = tuple(
            reason for reason in found.reasons if not reason.startswith(SATURATED.format(""))
        )
        return Response(found.ratio, found.ratio_sd, len(others) < len(found.reasons), others)

    for reference in references:
        own = response(reference, reference)
        if not (own.saturated or own.reasons):
            return [response(place, reference) for place in range(len(runs))]
    raise UnsuitableDataError("no standard shows a sound peak in the window; check the window")
