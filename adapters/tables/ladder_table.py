"""An n-alkane ladder given as a table of carbon numbers and times."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

from chromdecode.adapters.files import read_head
from chromdecode.adapters.formats.text import (
    TIME_HEADING,
    Sheet,
    is_table,
    read_sheet,
    time_unit_in,
)
from chromdecode.adapters.run import SECONDS_PER
from chromdecode.algorithms.core.retention import Ladder
from chromdecode.algorithms.errors import CorruptFileError

# A longer text file is a chromatogram.
_MOST_LINES = 200
_HEAVIEST_ALKANE = 120
_CARBON_HEADINGS = (
    r"carbon|^(c|n|cn|nc|c#|#c)$",
    r"(?<![a-z])(ri|index|kovats)(?![a-z])",
    r"name|alkane|compound",
)
_UNITS = ("", "hen", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona")
_ALKANE_NAMES = {
    **dict(
        zip(
            ("meth", "eth", "prop", "but", "pent", "hex", "hept", "oct", "non"),
            range(1, 10),
            strict=True,
        )
    ),
    **{
        prefix + stem: tens + unit
        for tens, stem in ((10, "dec"), (20, "cos"), (30, "triacont"), (40, "tetracont"))
        for unit, prefix in enumerate(_UNITS)
    },
    **{"undec": 11, "eicos": 20, "icos": 20, "heneicos": 21, "henicos": 21},
}


def is_ladder_table(path: Path) -> bool:
    if not is_table(path, read_head(path)) or path.stat().st_size > 1000 * _MOST_LINES:
        return False
    return sum(map(bool, read_sheet(path).rows)) <= _MOST_LINES


def ladder_from_times(times_s: Mapping[int, float]) -> Ladder:
    carbons = sorted(times_s)
    if len(carbons) < 2:
        raise CorruptFileError(
            "a ladder needs two terms or more; give rows of carbon number and time"
        )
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
) -> tuple[Ladder, str, str]:
    """The ladder, its time unit, and how that is known: "file", "option" or "assumed".

    A table that names no unit gets the one with which it covers the run best.
    """
    sheet = read_sheet(path)
    rows = [
        (line, cells)
        for line, cells in enumerate(sheet.rows, start=1)
        if len(cells) > 1 and not cells[0].startswith("#")
    ]
    start = next((i for i, (_, cells) in enumerate(rows) if _is_data(sheet, cells)), len(rows))
    headings = rows[start - 1][1] if start else []
    carbon_column, time_column = _columns(sheet, headings, [cells for _, cells in rows[start:]])
    times: dict[int, float] = {}
    for line, cells in rows[start:]:
        carbon_cell, time_cell = (
            cells[i] if i < len(cells) else "" for i in (carbon_column, time_column)
        )
        carbon, time = _carbon(sheet, carbon_cell), sheet.number(time_cell, time_column)
        if not carbon_cell or (time is not None and math.isnan(time)):
            continue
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
    return ladder, unit, "file" if named else "option" if time_unit else "assumed"


def _carbon(sheet: Sheet, cell: str) -> int | None:
    """From "12", "C12", "n-C12", "C12H26", "dodecane", or the index "1200"."""
    if found := re.fullmatch(r"(?i)(?:n[- ]?)?c[- ]?(\d{1,3})(?:h\d+)?", cell):
        return int(found[1])
    if found := re.fullmatch(r"(?i)(?:n[- ])?([a-z]+)ane", cell):
        return _ALKANE_NAMES.get(found[1].lower())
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
    for carbon in (*named, *range(width)):
        readable = sum(
            carbon < len(cells) and _carbon(sheet, cells[carbon]) is not None for cells in rows
        )
        if carbon != time and readable > len(rows) / 2:
            numeric = [
                i
                for i, cell in enumerate(rows[0])
                if i != carbon and i not in named and sheet.number(cell) is not None
            ]
            if time is not None or numeric:
                return carbon, numeric[0] if time is None else time
    raise CorruptFileError(
        "no columns of carbon number and time found; head them `carbon` and `rt_min` or `rt_s`"
    )
