"""From whatever the user has (a path, arrays, an OpenMS object) to a tidy run in seconds."""

import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from chromdecode.adapters import openms
from chromdecode.adapters.run import SECONDS_PER, Reader, Run, Signal
from chromdecode.algorithms.errors import (
    ChromDecodeError,
    CorruptFileError,
    EmptyFileError,
    MissingFileError,
    OptionError,
    UnreadableFileError,
)
from chromdecode.algorithms.signals import Matrix, Scans, Trace

_HEAD_BYTES = 8192
# Runs seldom last over four hours or under four minutes, so the last time tells the unit.
_LONGEST_RUN_MIN = 240
# What parsers raise on bytes that end early or contradict their header.
_DAMAGE = (ValueError, LookupError, TypeError, EOFError, OverflowError, struct.error, zlib.error)


@dataclass(frozen=True)
class LoadedRun:
    name: str
    format: str
    signals: tuple[Signal, ...]
    time_unit: str
    time_unit_source: str
    """"file", "option" or "assumed"."""
    warnings: tuple[str, ...]


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the input's name in front of any error about it."""
    try:
        yield
    except ChromDecodeError as error:
        if str(error).startswith(f"{name}: "):
            raise
        raise type(error)(f"{name}: {error}") from error


def load(source: object, readers: Sequence[Reader], time_unit: str | None = None) -> LoadedRun:
    """Read `source`. `time_unit` applies where the source names none."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "data in memory"
    with naming(name):
        if isinstance(source, str | os.PathLike):
            format_name, run = _read_file(Path(source), readers)
        else:
            format_name, run = type(source).__name__, _from_memory(source, time_unit)
        signals = [_in_time_order(signal) for signal in run.signals]
        untimed = sum(
            len(a.data.times_s) - len(b.data.times_s)
            for a, b in zip(run.signals[:1], signals, strict=False)
        )
        signals = [signal for signal in signals if len(signal.data.times_s)]
        if not signals:
            raise EmptyFileError("it holds no signal over time; export the whole run")
    warnings = [f"{Path(name).name}: {warning}." for warning in run.warnings]
    if untimed:
        warnings.append(f"{Path(name).name}: {untimed} point(s) without a time left out.")
    unit, unit_source = run.time_unit, "file"
    if unit is None:
        guess = "min" if signals[0].data.times_s[-1] <= _LONGEST_RUN_MIN else "s"
        unit, unit_source = (time_unit, "option") if time_unit else (guess, "assumed")
        signals = [
            replace(each, data=replace(each.data, times_s=each.data.times_s * SECONDS_PER[unit]))
            for each in signals
        ]
    if unit_source == "assumed":
        warnings.append(assumed_unit_warning(name, unit))
    elif time_unit and unit != time_unit:
        warnings.append(
            f"{Path(name).name} states its times in {unit}, so -time_unit is not applied to it."
        )
    return LoadedRun(name, format_name, tuple(signals), unit, unit_source, tuple(warnings))


def assumed_unit_warning(name: str, unit: str) -> str:
    word, other = ("minutes", "s") if unit == "min" else ("seconds", "min")
    return (
        f"{Path(name).name} names no time unit; {word} assumed. If wrong, add -time_unit {other}."
    )


def read_head(path: Path) -> bytes:
    """The first bytes of a file (none of a folder), or the reason why it cannot be read."""
    if path.is_dir():
        return b""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except (FileNotFoundError, NotADirectoryError):
        raise MissingFileError("no such file; check the path") from None
    except OSError as error:
        raise UnreadableFileError(
            f"cannot be read ({error.strerror}); check its permissions"
        ) from error
    if not head.strip():
        raise EmptyFileError("the file is empty; export or copy the run again")
    return head


def _read_file(path: Path, readers: Sequence[Reader]) -> tuple[str, Run]:
    head = read_head(path)
    for reader in sorted(readers, key=lambda reader: reader.fallback):
        try:
            if reader.recognises(path, head):
                return reader.name, reader.read(path)
        except PermissionError as error:
            raise UnreadableFileError("cannot be read; check its permissions") from error
        except (*_DAMAGE, OSError, MemoryError) as error:
            raise CorruptFileError(
                f"this {reader.name} file is cut short or damaged; export or copy it again"
            ) from error
    known = ", ".join(reader.name for reader in readers)
    raise CorruptFileError(
        f"not a format that chromdecode reads; export the run as one of: {known}"
    )


def _from_memory(source: Any, time_unit: str | None) -> Run:
    if hasattr(source, "getSpectra"):
        return Run(openms.experiment_signals(source), "s")
    if hasattr(source, "getChromatogramType"):
        return Run((openms.chromatogram_signal(source),), "s")
    if isinstance(source, Trace | Matrix | Scans):
        return Run((Signal("signal", source),), "s")
    try:
        parts = [np.array(part, dtype=float) for part in source]
        data = Matrix(*parts) if len(parts) == 3 else Trace(*parts)
    except (TypeError, ValueError):
        raise OptionError(
            "expected a path, (times, signal), (times, channels, values), an MSExperiment or an "
            "MSChromatogram"
        ) from None
    return Run((Signal("signal", data),), None if time_unit else "s")


def _in_time_order(signal: Signal) -> Signal:
    data = signal.data
    per_time = data.counts if isinstance(data, Scans) else data.values
    expected = data.times_s.shape + (data.channels.shape if isinstance(data, Matrix) else ())
    if data.times_s.ndim != 1 or per_time.shape != expected:
        raise CorruptFileError(
            f"its values have the shape {per_time.shape}, but its axes call for {expected}; give "
            "one row for each time"
        )
    if np.all(np.diff(data.times_s) >= 0) and np.isfinite(data.times_s).all():
        return signal
    order = np.argsort(data.times_s, kind="stable")
    return replace(signal, data=data.take(order[np.isfinite(data.times_s[order])]))
