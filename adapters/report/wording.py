"""Numbers, times and counts as they read in a sentence."""

import math


def number(value: float | None, digits: int = 3) -> str:
    """`digits` significant figures, without an exponent where that is readable."""
    if value is None or not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    size = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return (
        f"{value:,.{max(0, digits - 1 - size)}f}" if -4 <= size < 9 else f"{value:.{digits - 1}e}"
    )


def minutes(first_s: float, last_s: float) -> str:
    return f"{max(first_s, 0) / 60:.1f}-{last_s / 60:.1f} min"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def chance(p_value: float) -> str:
    return "p < 1e-6" if p_value < 1e-6 else f"p = {p_value:.1g}"


def with_interval(value: float | None, interval: tuple[float, float] | None) -> str:
    return number(value) + (
        f" (95% interval {number(interval[0])} to {number(interval[1])})" if interval else ""
    )


def between(interval: tuple[float, float] | None) -> str:
    return f"{number(interval[0])} to {number(interval[1])}" if interval else "–"
