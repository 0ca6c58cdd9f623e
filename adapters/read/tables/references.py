"""Reference spectra, and the names that they give to resolved compounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from chromdecode.adapters.read.formats.text import is_table, key_of, read_sheet
from chromdecode.adapters.read.runs.files import read_head
from chromdecode.adapters.read.tables.records import read_records
from chromdecode.algorithms.core.signals import Floats, Scans
from chromdecode.algorithms.errors import CorruptFileError, UnsuitableDataError
from chromdecode.algorithms.resolve.solution import correlation

AXIS_HEADINGS = ("wavelength", "wavelength_nm", "nm", "lambda", "mz", "m/z")
# Unrelated spectra of one family reach about 0.9; a name needs more.
LEAST_CORRELATION = 0.95
_LEAST_OVERLAP = 0.5


@dataclass(frozen=True)
class Reference:
    name: str
    channels: Floats
    values: Floats

    def on(self, channels: Floats, *, masses: bool) -> Floats:
        """Binned to nominal masses, or interpolated with NaN beyond the range measured."""
        if masses:
            binned = Scans.from_spectra([0], [(self.channels, self.values)]).nominal()
            return np.asarray(np.interp(channels, binned.channels, binned.values[0], 0, 0))
        order = np.argsort(self.channels)
        values = np.interp(channels, self.channels[order], self.values[order], np.nan, np.nan)
        if np.isfinite(values).mean() < _LEAST_OVERLAP:
            raise UnsuitableDataError(
                f"the reference {self.name} covers {self.channels.min():g}-"
                f"{self.channels.max():g}, under half of the channels; narrow -wavelength"
            )
        return values


@dataclass(frozen=True)
class Match:
    name: str | None
    correlation: float | None
    correlations: dict[str, float]


def is_spectrum_table(path: Path) -> bool:
    """Whether a heading names an axis, and the others are names rather than numbers."""
    if not is_table(path, read_head(path)):
        return False
    sheet = read_sheet(path, AXIS_HEADINGS)
    headed = (row for row in sheet.rows[:50] if any(key_of(cell) in AXIS_HEADINGS for cell in row))
    return any(len(row) > 1 and all(sheet.number(cell) is None for cell in row) for row in headed)


def read_spectrum_table(path: Path) -> list[Reference]:
    """A column of wavelengths or masses, and a headed column for each compound."""
    records = read_records(path, AXIS_HEADINGS)
    axis, headings = records[0].column(*AXIS_HEADINGS), records[0].headings
    references = []
    for column, name in enumerate(headings):
        if axis is None or column == axis or all(each.is_text(column) for each in records):
            continue
        pairs = np.array([(each.value(axis), each.value(column)) for each in records], dtype=float)
        if len(pairs := pairs[np.isfinite(pairs).all(axis=1)]):
            references.append(Reference(name if len(headings) > 2 else path.stem, *pairs.T))
    if not references:
        raise CorruptFileError("it holds no spectrum; add a column for each compound")
    return references


def match(spectra: Sequence[Floats], references: dict[str, Floats]) -> list[Match]:
    """Name each spectrum after a reference, no two after the same."""
    names = list(references)
    scores = np.array(
        [
            correlation(spectrum[np.isfinite(values)], values[np.isfinite(values)])
            for spectrum in spectra
            for values in references.values()
        ]
    ).reshape(len(spectra), len(names))
    rows, columns = linear_sum_assignment(-scores * (scores >= LEAST_CORRELATION))
    chosen: dict[int, int] = dict(zip(rows.tolist(), columns.tolist(), strict=True))
    matches = []
    for i, row in enumerate(scores.tolist()):
        named = i in chosen and row[chosen[i]] >= LEAST_CORRELATION
        matches.append(
            Match(
                names[chosen[i]] if named else None,
                row[chosen[i]] if named else max(row, default=None),
                dict(zip(names, row, strict=True)),
            )
        )
    return matches
