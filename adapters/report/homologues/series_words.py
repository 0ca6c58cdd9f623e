"""The answer of `series` in words, key figures and a table of terms."""

from pathlib import Path

from chromdecode.adapters.document import KeyFigure, Table
from chromdecode.adapters.report.homologues import mixture
from chromdecode.adapters.report.wording import chance, minutes, number
from chromdecode.adapters.selection import Selected
from chromdecode.algorithms.series.decode import Decoded
from chromdecode.algorithms.series.hints import Hints
from chromdecode.algorithms.series.series import Series

_SOURCES = {"molecular_ions": "the molecular ions", "ladder": "the ladder", "anchor": "the anchor"}
_TERM_COLUMNS = ("carbon", "rt_s", "area", "area_sd", "height", "detected", "retention_index", "mz")
# Fossil n-alkanes lie near 1, and leaf waxes at 5 to 10 (Mercuriali 2010).
_PETROGENIC_UP_TO, _BIOGENIC_FROM = 1.3, 3.0
_EVEN_BELOW = 0.8
_MOST_SENTENCES = 7


def sentences(decoded: Decoded, hints: Hints, *, has_spectra: bool) -> list[str]:
    if not decoded.series:
        return ["No homologous series is found.", *mixture.sentences(decoded.mixture)]
    first, *others = decoded.series
    lead = (
        f"{len(decoded.series)} homologous series are found. Series 1 has"
        if others
        else "One homologous series is found, with"
    )
    said = [f"{lead} {_extent(first)}. {_preference(first)}"]
    if first.carbon_source:
        said.append(f"Carbon numbers come from {_SOURCES[first.carbon_source]}.{_missing(first)}")
        said += _origin(first, hints)
    else:
        means = (
            "-compound_class, -ladder or -anchor"
            if has_spectra and not hints.compound_class
            else "-ladder or -anchor"
        )
        said.append(f"For carbon numbers and the CPI, give {means}.{_missing(first)}")
    said += [
        f"Series {place} has {_extent(each)}. {_preference(each)}"
        for place, each in enumerate(others[:_MOST_SENTENCES], start=2)
    ]
    if len(others) > _MOST_SENTENCES:
        said.append(
            f"{len(others) - _MOST_SENTENCES} more are in the table of terms that -out writes."
        )
    return [*said, *mixture.sentences(decoded.mixture)]


def key_figures(decoded: Decoded) -> list[KeyFigure]:
    figures = mixture.key_figures(decoded.mixture)
    if not decoded.series:
        return figures
    first = decoded.series[0]
    if first.cpi_interval and first.cpi_carbons:
        ratio = KeyFigure(
            "CPI, C{}–C{}".format(*first.cpi_carbons),
            number(first.cpi),
            "95%: {}–{}".format(*map(number, first.cpi_interval)),
        )
    else:
        ratio = KeyFigure("Alternation", number(first.alternation), "ratio of alternate terms")
    terms = KeyFigure(
        "Terms",
        str(first.n_terms),
        carbon_range(first) or f"one every {number(first.increment_s)} s",
    )
    return [terms, ratio, *figures]


def terms_table(selected: Selected, decoded: Decoded) -> Table:
    return Table(
        ("file", "series", *_TERM_COLUMNS),
        [
            (
                Path(selected.source).name,
                place,
                *(getattr(term, column) for column in _TERM_COLUMNS),
            )
            for place, series in enumerate(decoded.series, start=1)
            for term in series.terms
        ],
    )


def carbon_range(series: Series) -> str:
    return f"C{series.terms[0].carbon}-C{series.terms[-1].carbon}" if series.carbon_source else ""


def _extent(series: Series) -> str:
    carbons = f", {carbon_range(series)}," if series.carbon_source else ""
    first, last = series.terms[0], series.terms[-1]
    masses = (
        f" of m/z {first.mz:.4f}-{last.mz:.4f}, linked by {series.repeat_unit},"
        if series.repeat_unit
        else ""
    )
    return (
        f"{series.n_terms} terms{carbons}{masses} at "
        f"{minutes(*sorted((first.rt_s, last.rt_s)))} ({chance(series.p_value)})"
    )


def _preference(series: Series) -> str:
    if series.parity in ("odd", "even"):
        return f"It has only {series.parity} terms, so there is no CPI."
    if series.cpi_interval and series.cpi_carbons:
        return "Its CPI ({}, C{}-C{}) is {} (95% interval {}-{}).".format(
            series.cpi_definition,
            *series.cpi_carbons,
            number(series.cpi),
            *map(number, series.cpi_interval),
        )
    return (
        f"Alternate terms differ by a factor of {number(series.alternation)}."
        if series.alternation
        else ""
    )


def _missing(series: Series) -> str:
    missing = [
        f"C{term.carbon}" if term.carbon else f"{term.rt_s / 60:.2f} min"
        for term in series.terms
        if not term.detected
    ]
    return f" Not detected: {', '.join(missing)}." if missing else ""


def _origin(series: Series, hints: Hints) -> list[str]:
    """One careful sentence. The CPI speaks of origin only for long chains that are all there."""
    name = hints.compound_class.name if hints.compound_class else None
    ratio = series.long_chains
    if series.repeat_unit and name is None:
        return []
    if name not in (None, "alkanes", "fames", "acids_tms", "alcohols") or ratio is None:
        return []
    if any(term.area == 0 and (term.carbon or 0) >= ratio.span[0] for term in series.terms):
        return []
    low, high = ratio.interval
    basis = "C{}-C{} have a CPI of {}".format(*ratio.span, number(ratio.ratio, 2))
    if name not in (None, "alkanes"):
        if low < _BIOGENIC_FROM:
            return []
        return [
            f"{basis}, which suggests a biogenic source such as plant waxes; the CPI alone does "
            "not prove an origin."
        ]
    if high < _EVEN_BELOW:
        reading = "is unusual for petrogenic and plant sources alike"
    elif high <= _PETROGENIC_UP_TO:
        reading = "suggests a petrogenic source, or a standard"
    elif low >= _BIOGENIC_FROM:
        reading = "suggests a biogenic source such as plant waxes"
    elif low > _PETROGENIC_UP_TO and high < _BIOGENIC_FROM:
        reading = "suggests mixed petrogenic and biogenic sources"
    elif low > 1:
        reading = (
            "suggests mixed or mainly "
            f"{'petrogenic' if low <= _PETROGENIC_UP_TO else 'biogenic'} sources"
        )
    else:
        reading = "is too uncertain to tell petrogenic from mixed sources"
    return [
        f"{basis}, which {'for' if name else 'if these are'} n-alkanes {reading}; the CPI alone "
        "does not prove an origin."
    ]
