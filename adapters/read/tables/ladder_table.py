"""A ladder or a template, given as a table of carbon numbers and times."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from chromdecode.adapters.read.formats.text import (
    TIME_HEADING,
    Sheet,
    is_table,
    key_of,
    read_sheet,
    time_unit_in,
)
from chromdecode.adapters.read.runs.files import read_head
from chromdecode.adapters.read.runs.run import SECONDS_PER
from chromdecode.adapters.read.tables.term_names import is_unsaturated, term_named
from chromdecode.algorithms.core.retention import Ladder
from chromdecode.algorithms.errors import CorruptFileError

# A longer text file is a chromatogram.
_MOST_LINES = 200
_HEAVIEST_ALKANE = 120
_GOOD_COVERAGE = 0.5
_CARBON_HEADINGS = (
    r"carbon|^(c|n|cn|nc|c#|#c)$",
    r"(?<![a-z])(ri|index|kovats)(?![a-z])",
    r"name|alkane|compound",
)


@dataclass(frozen=True)
class TermTable:
    ladder: Ladder
    time_unit: str = "s"
    time_unit_source: str = "file"
    """"file", "option" or "assumed"."""
    compound_class: str | None = None
    """If the terms' names tell it."""
    notes: tuple[str, ...] = ()
    """On the rows that were left out."""
    format: str = "ladder table"
    unit_in_doubt: bool = False
    """Whether the unit was assumed, and the other would not have been absurd."""


def is_ladder_table(path: Path) -> bool:
    if not is_table(path, read_head(path)) or path.stat().st_size > 1000 * _MOST_LINES:
        return False
    return sum(map(bool, read_sheet(path).rows)) <= _MOST_LINES


def ladder_from_times(times_s: Mapping[int, float]) -> Ladder:
    try:
        times_s = {int(carbon): float(time) for carbon, time in times_s.items()}
    except (TypeError, ValueError):
        raise CorruptFileError("give seconds by carbon number, as {10: 300.0, 11: 420.0}") from None
    carbons = sorted(times_s)
    if carbons and not (
        0 < carbons[0] <= carbons[-1] <= _HEAVIEST_ALKANE and np.isfinite([*times_s.values()]).all()
    ):
        raise CorruptFileError(f"give finite times for carbon numbers from 1 to {_HEAVIEST_ALKANE}")
    if len(carbons) < 2:
        raise CorruptFileError("it needs two terms or more; give rows of carbon number and time")
    for lighter, heavier in pairwise(carbons):
        if not times_s[heavier] > times_s[lighter]:
            raise CorruptFileError(
                f"C{heavier} does not elute after C{lighter}; correct their times"
            )
    return Ladder(
        np.array([times_s[n] for n in carbons], dtype=float),
        np.array(carbons, dtype=float),
        numbered=True,
    )


def read_ladder_table(
    path: Path, run_span_s: tuple[float, float], time_unit: str | None
) -> TermTable:
    """A table that names no time unit gets the one with which it covers the run best.

    Of a table of terms that `series` wrote, the detected terms of the first series are read.
    """
    sheet = read_sheet(path)
    rows = [
        (line, cells)
        for line, cells in enumerate(sheet.rows, start=1)
        if (len(cells) > 1 or (cells and _carbon(sheet, cells[0]))) and not cells[0].startswith("#")
    ]
    start = next((i for i, (_, cells) in enumerate(rows) if _is_data(sheet, cells)), len(rows))
    # A first term with a bad time is no heading.
    while 0 < start < len(rows) and any(_carbon(sheet, cell) for cell in rows[start - 1][1][:1]):
        start -= 1
    headings = rows[start - 1][1] if start else []
    carbon_column, time_column = _columns(sheet, headings, [cells for _, cells in rows[start:]])
    times: dict[int, float] = {}
    classes, unsaturated, untimed = set(), [], []
    for line, cells in _first_series(headings, rows[start:]):
        carbon_cell, time_cell = (
            cells[i] if i < len(cells) else "" for i in (carbon_column, time_column)
        )
        carbon, time = _carbon(sheet, carbon_cell), sheet.number(time_cell, time_column)
        if not carbon_cell or (time is not None and math.isnan(time)):
            untimed += [carbon_cell] * bool(carbon_cell)
            continue
        if any(map(is_unsaturated, cells)):
            unsaturated.append(carbon_cell)
            continue
        classes |= {name.compound_class for name in map(term_named, cells) if name} - {None}
        if carbon is None or time is None or not math.isfinite(time):
            raise CorruptFileError(
                f"line {line}: {carbon_cell!r}, {time_cell!r} is not a carbon number and a time; "
                "correct it"
            )
        if times.setdefault(carbon, time) != time:
            raise CorruptFileError(f"line {line}: C{carbon} is listed with two times; keep one")
    written = ladder_from_times(times)

    def coverage(unit: str) -> float:
        first, last = written.times_s[[0, -1]] * SECONDS_PER[unit]
        return float(
            (min(last, run_span_s[1]) - max(first, run_span_s[0]))
            / (max(last, run_span_s[1]) - min(first, run_span_s[0]))
        )

    named = time_unit_in(headings[time_column]) if time_column < len(headings) else None
    unit = named or time_unit or max(("s", "min"), key=coverage)
    ladder = Ladder(written.times_s * SECONDS_PER[unit], written.numbers, numbered=True)
    if len(classes) > 1:
        raise CorruptFileError("it lists both alkanes and esters; keep the rows of one class")
    titles = " ".join(cell for _, cells in rows[:start] for cell in cells)
    kind = (
        classes.pop()
        if classes
        else "fames"
        if re.search(r"(?i)(?<![a-z])fames?(?![a-z])", titles)
        else None
    )
    left_out = {"unsaturated ester(s)": unsaturated, "row(s) without a time": untimed}
    notes = [
        f"{len(cells)} {what} left out: {', '.join(cells)}."
        for what, cells in left_out.items()
        if cells
    ]
    source = "file" if named else "option" if time_unit else "assumed"
    worse, better = sorted(map(coverage, ("s", "min")))
    doubt = source == "assumed" and (better < _GOOD_COVERAGE or worse > better / 10)
    return TermTable(ladder, unit, source, kind, tuple(notes), unit_in_doubt=doubt)


def _first_series(
    headings: list[str], rows: list[tuple[int, list[str]]]
) -> list[tuple[int, list[str]]]:
    keys = list(map(key_of, headings))
    if not {"series", "detected"} <= set(keys):
        return rows
    series, detected = keys.index("series"), keys.index("detected")
    return [
        (line, cells)
        for line, cells in rows
        if len(cells) > max(series, detected)
        and (cells[series], cells[detected].lower()) == ("1", "true")
    ]


def _carbon(sheet: Sheet, cell: str) -> int | None:
    """From a name, the number itself, or the index "1200"."""
    if name := term_named(cell):
        return name.carbon
    number = sheet.number(cell)
    if number is not None and number > _HEAVIEST_ALKANE:
        number /= 100
    return (
        int(number)
        if number is not None and number.is_integer() and 0 < number <= _HEAVIEST_ALKANE
        else None
    )


def _is_data(sheet: Sheet, cells: list[str]) -> bool:
    numbers = [i for i, cell in enumerate(cells) if math.isfinite(sheet.number(cell) or math.nan)]
    return any(_carbon(sheet, cell) and set(numbers) - {i} for i, cell in enumerate(cells))


def _columns(sheet: Sheet, headings: list[str], rows: list[list[str]]) -> tuple[int, int]:
    """Where the carbon numbers and the times are: by heading, else by what the columns hold."""
    width = max(map(len, rows), default=0)
    time = next(
        (i for i, text in enumerate(headings) if TIME_HEADING.search(text) or time_unit_in(text)),
        None,
    )
    named = [
        i
        for pattern in _CARBON_HEADINGS
        for i, text in enumerate(headings)
        if re.search(pattern, text.lower())
    ]
    rows = [cells for cells in rows if not any(map(is_unsaturated, cells))]
    fullest = max(rows, key=len, default=[])
    # Names come before bare numbers under an unknown heading, which may only count the rows.
    names = [
        i
        for i in range(width)
        if any(term_named(cell) for cells in rows for cell in cells[i : i + 1])
    ]
    for carbon in (*named, *names, *range(width)):
        readable = sum(
            carbon < len(cells) and _carbon(sheet, cells[carbon]) is not None for cells in rows
        )
        # Unnumbered series may follow the first in a table of terms.
        if carbon != time and readable > (0 if carbon in named[:1] else len(rows) / 2):
            numeric = [
                i
                for i, cell in enumerate(fullest)
                if i != carbon and i not in named and sheet.number(cell) is not None
            ]
            if time is not None or numeric:
                return carbon, numeric[0] if time is None else time
    raise CorruptFileError(
        "no columns of carbon number and time found; head them `carbon` and `rt_min` or `rt_s`"
    )
