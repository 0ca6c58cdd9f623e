"""Chromatograms in delimited text: plain tables and the exports of instrument software."""

import math
import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from chromdecode.adapters.run import SECONDS_PER, Reader, Run, Signal
from chromdecode.adapters.text import TIME_HEADING, Sheet, is_text, read_sheet, time_unit_in
from chromdecode.algorithms.errors import CorruptFileError
from chromdecode.algorithms.signals import Floats, Matrix, Trace

_COUNTER_HEADING = re.compile(r"(?i)^(#?\s*(point|scan|index|no\b|nr\b)|#$|step)")
_LABSOLUTIONS_SECTION = re.compile(r"\[(.*(?:Chromatogram|PDA 3D).*)\]")
# Fewer numbered columns than this are separate detectors rather than a spectrum.
_FEWEST_WAVELENGTHS = 3


@dataclass
class _Block:
    """Consecutive lines of numbers, and the text lines above them."""

    preamble: list[list[str]]
    lines: list[int] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)


def _numbers(sheet: Sheet, cells: list[str], remarks: Container[int] = ()) -> list[float] | None:
    """The values of a row; None if it has text outside the columns of `remarks`."""
    numbers = []
    for column, cell in enumerate(cells):
        number = math.nan if column in remarks else sheet.number(cell, column)
        if number is None:
            return None
        numbers.append(number)
    return numbers


def _remark_columns(sheet: Sheet) -> set[int]:
    """Columns that hold text on most lines, such as a sample's name."""
    sample = [cells for cells in sheet.rows[:: max(1, len(sheet.rows) // 100)] if cells]
    texts = Counter(
        i for cells in sample for i, cell in enumerate(cells) if sheet.number(cell, i) is None
    )
    return {column for column, count in texts.items() if count > 0.8 * len(sample)}


def _blocks(sheet: Sheet) -> list[_Block]:
    blocks = [_Block([])]
    remarks = _remark_columns(sheet)
    for line, cells in enumerate(sheet.rows, start=1):
        if not cells:
            continue
        numbers = _numbers(sheet, cells, remarks)
        if numbers is not None and (len(numbers) > 1 or blocks[-1].rows):
            blocks[-1].lines.append(line)
            blocks[-1].rows.append(numbers)
        elif blocks[-1].rows:
            blocks.append(_Block([cells]))
        else:
            blocks[-1].preamble.append(cells)
    return [block for block in blocks if block.rows]


def _table(block: _Block) -> tuple[list[str], Floats]:
    """The column headings, blank where there are none, and the numbers."""
    width = int(np.median([len(row) for row in block.rows]))
    for line, row in zip(block.lines, block.rows, strict=True):
        if len(row) > width:
            raise CorruptFileError(
                f"line {line} has {len(row)} values where most have {width}; "
                "check its delimiter and decimal mark"
            )
    table = np.array([row + [math.nan] * (width - len(row)) for row in block.rows])
    headings = block.preamble[-1] if block.preamble else []
    if math.isnan(table[0, 0]) and np.isfinite(table[0, 1:]).all() and table[0, 1:].min() > 0:
        # An empty corner above the times: the first line holds wavelengths.
        return [" ".join(headings[:1]), *(f"{each:g}" for each in table[0, 1:])], table[1:]
    above = block.preamble[-2] if len(block.preamble) > 1 else []
    if len(above) == width and len(headings) == 1 and above[0].lower() == "wavelength":
        # Empower heads the channels on one line and the times on the next.
        return [headings[0], *above[1:]], table
    if (
        len(above) == len(headings) == width
        and TIME_HEADING.search(above[0])
        and not TIME_HEADING.search(headings[0])
    ):
        # Units on a line of their own, below the names.
        headings = [f"{name} ({unit})" for name, unit in zip(above, headings, strict=True)]
    if len(headings) != width:
        # White space inside a heading splits it; the unit is all that can be trusted then.
        joined = " ".join(headings)
        headings = [joined if TIME_HEADING.search(joined) else "", *[""] * (width - 1)]
    return headings, table


def _time_column(headings: list[str], table: Floats) -> int:
    named = [i for i, heading in enumerate(headings) if TIME_HEADING.search(heading)]
    if named:
        return named[0]
    filled = np.flatnonzero(np.isfinite(table).any(axis=0))
    if len(filled) > 2:
        first, second = np.diff(table[:, filled[:2]], axis=0).T
        if np.all(first == 1) and np.all(second >= 0):
            return int(filled[1])
    return int(filled[0]) if len(filled) else 0


def _signals(block: _Block, sheet: Sheet) -> tuple[list[Signal], str | None]:
    headings, table = _table(block)
    clock = _time_column(headings, table)
    unit = time_unit_in(headings[clock])
    if unit is None and sheet.rows[0][:1] == ["CHROMATOGRAM"]:
        unit = "min"  # Xcalibur always exports minutes.
    times = table[:, clock] * SECONDS_PER[unit or "s"]
    if unit is None and re.search(r"(?i)(?<![a-z])nm(?![a-z])", headings[clock]):
        unit = "nm"
    columns = [
        i
        for i in (range(clock + 1, table.shape[1]) or range(clock))
        if not _COUNTER_HEADING.search(headings[i]) and not TIME_HEADING.search(headings[i])
    ]
    columns = [i for i in columns if np.isfinite(table[:, i]).any()] or columns
    section = _section(block)
    wavelengths = _numbers(sheet, [headings[i] or "?" for i in columns])
    if wavelengths and len(columns) >= _FEWEST_WAVELENGTHS:
        # LabSolutions writes hundredths of a nanometre.
        channels = np.array(wavelengths) / (100 if section else 1)
        return [Signal(section or "spectra", Matrix(times, channels, table[:, columns]))], unit
    return [
        Signal(section or headings[i] or f"column {i + 1}", Trace(times, table[:, i]))
        for i in columns
    ], unit


def _section(block: _Block) -> str | None:
    for cells in reversed(block.preamble):
        if cells[0].startswith("["):
            found = _LABSOLUTIONS_SECTION.fullmatch(" ".join(cells))
            return found[1] if found else None
    return None


def _mend_interruptions(blocks: list[_Block]) -> None:
    """Join blocks that one stray line splits while time runs on."""
    for i in range(len(blocks) - 1, 0, -1):
        before, after = blocks[i - 1], blocks[i]
        same_width = len(before.rows[-1]) == len(after.rows[0])
        if len(after.preamble) == 1 and same_width and after.rows[0][0] > before.rows[-1][0]:
            before.skipped += [before.lines[-1] + 1, *after.skipped]
            before.lines += after.lines
            before.rows += after.rows
            del blocks[i]


def _read(path: Path) -> Run:
    sheet = read_sheet(path)
    blocks = _blocks(sheet)
    _mend_interruptions(blocks)
    if not blocks:
        raise CorruptFileError("it holds no columns of numbers; give a table of time and signal")
    longest = max(blocks, key=lambda block: len(block.rows))
    signals, unit = _signals(longest, sheet)
    skipped = longest.skipped
    for block in blocks:
        # Other channels of the same run; peak tables are far shorter.
        if block is not longest and (_section(block) or len(block.rows) > len(longest.rows) / 2):
            more, their_unit = _signals(block, sheet)
            if (their_unit is None) == (unit is None):
                signals += more
    notes = (
        [f"skipped {len(skipped)} lines of text among the numbers, first at line {skipped[0]}"]
        if skipped
        else []
    )
    return Run(tuple(signals), unit, tuple(notes))


READER = Reader(
    name="delimited text",
    extensions=("csv", "tsv", "txt", "xy"),
    recognises=lambda path, head: path.is_file() and is_text(head),
    read=_read,
    fallback=True,
)
