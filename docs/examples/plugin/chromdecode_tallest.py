"""A node that finds the tallest peak, and a reader of a made-up logger's files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from chromdecode.plugin import (
    Compound,
    Context,
    Findings,
    Node,
    Reader,
    Run,
    Signal,
    Trace,
    TraceParameters,
    hookimpl,
    option,
)


class TallestParameters(TraceParameters):
    delay_s: float = option(0.0, "dead time to subtract", unit="s", ge=0)


class Tallest(BaseModel):
    rt_s: float
    height: float


def find_tallest(parameters: TallestParameters, context: Context) -> Findings[Tallest]:
    trace = context.select(parameters).trace
    top = trace.values.argmax()
    result = Tallest(rt_s=trace.times_s[top] - parameters.delay_s, height=trace.values[top])
    return Findings(
        result=result,
        summary=[f"The top is at {result.rt_s:.1f} s."],
        compounds=lambda: [Compound(rt_s=result.rt_s, area=result.height, name="top", values={})],
    )


def read_logger(path: Path) -> Run:
    """The word LOGGER, then ten readings a second."""
    values = np.array(path.read_text().split()[1:], dtype=float)
    return Run((Signal("logger", Trace(np.arange(len(values)) / 10, values)),), time_unit="s")


@hookimpl
def chromdecode_nodes() -> Iterator[Node[Any, Any]]:
    yield Node(
        name="tallest",
        title="Tallest peak",
        question="Where is the signal highest?",
        parameters=TallestParameters,
        result=Tallest,
        run=find_tallest,
    )


@hookimpl
def chromdecode_readers() -> Iterator[Reader]:
    yield Reader("logger", ("logger",), lambda _path, head: head.startswith(b"LOGGER"), read_logger)
