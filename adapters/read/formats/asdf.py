"""JCAMP-DX's tables of the form (X++(Y..Y)), plain or compressed."""

import re

from chromdecode.algorithms.limits import Limit

# A letter stands for a sign and a first digit: of a value, a difference or a count of repeats.
_LETTERS = {
    letter: (kind, str(digit))
    for kind, letters, lowest in (
        ("value", "ihgfedcba@ABCDEFGHI", -9),
        ("step", "rqponmlkj%JKLMNOPQR", -9),
        ("repeat", "STUVWXYZs", 1),
    )
    for digit, letter in enumerate(letters, start=lowest)
}
# An E is an exponent only with a sign after it; otherwise it is the digit 5.
_TOKEN = re.compile(r"\?|[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d+)?|[@%A-Za-s]\d*\.?\d*")


def ordinates(table: str, declared: int) -> list[float]:
    """The Y of all lines; raises ValueError if they fail their checks or are not as `declared`."""
    Limit.TIMES.check(declared)
    values: list[float] = []
    ended_on_step = False
    for line in filter(str.strip, table.splitlines()):
        own, stepped = _line(_TOKEN.findall(line)[1:], declared + 1 - len(values))
        # After a difference, the next line starts with the same value again, as a check.
        if ended_on_step and own and abs(own.pop(0) - values[-1]) > 1e-6 * (1 + abs(values[-1])):
            raise ValueError("a line fails its check")
        values += own
        ended_on_step = stepped
    if len(values) != declared:
        raise ValueError("a wrong number of points")
    return values


def _line(tokens: list[str], room: int) -> tuple[list[float], bool]:
    values: list[float] = []
    step = None
    for token in tokens:
        kind, first = _LETTERS.get(token[0], ("value", token[0]))
        number = float("nan" if token == "?" else first + token[1:])
        if kind == "value":
            values.append(number)
            step = None
        elif kind == "step":
            step = number
            values.append(values[-1] + step)
        elif len(values) + number - 1 > room:
            raise ValueError("more points than declared")
        else:
            last = values[-1]
            values += [last + (step or 0) * k for k in range(1, int(number))]
    return values, step is not None
