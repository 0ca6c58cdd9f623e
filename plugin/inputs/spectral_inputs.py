"""What `ica`, `purity` and `deconvolve` share: from options to a matrix, and names for spectra."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chromdecode.adapters.hosts.spectra import load_spectra, spectra_format
from chromdecode.adapters.read.runs.files import naming, read_head
from chromdecode.adapters.read.runs.planes import layout_of, plane_of
from chromdecode.adapters.read.runs.run import LoadedRun
from chromdecode.adapters.read.runs.selection import select
from chromdecode.adapters.read.tables.references import (
    Match,
    Reference,
    is_spectrum_table,
    match,
    read_spectrum_table,
)
from chromdecode.algorithms.core.profiles import on_zero
from chromdecode.algorithms.core.sampling import refuse_wild_time
from chromdecode.algorithms.core.signals import Floats, Matrix, within
from chromdecode.algorithms.errors import OptionError, UnsuitableDataError
from chromdecode.algorithms.published.liang_kvalheim_1993 import local_pca
from chromdecode.algorithms.resolve.masses.mass_spectra import (
    looks_like_mass_spectra,
    resolve_run,
)
from chromdecode.algorithms.resolve.masses.pursuit import ROUNDS
from chromdecode.algorithms.resolve.solution import Component, Resolution
from chromdecode.algorithms.resolve.whole_run import find_clusters, resolve_clusters
from chromdecode.plugin.inputs.context import Context, selection_of
from chromdecode.plugin.parameters import SpectralParameters, time_bounds

_FEWEST_ROWS, _FEWEST_CHANNELS = 10, 3


class SpectralRun:
    """`-in` less `-blank`, on the chosen channels; `rows` are those of `-rt`."""

    def __init__(self, parameters: SpectralParameters, context: Context) -> None:
        self._parameters, self._context = parameters, context
        run = context.load("in", parameters.source, parameters.time_unit)
        selection = selection_of(parameters)
        self.name = run.name
        if select(run, replace(selection, rt_s=(None, None))).features if run.host else None:
            raise UnsuitableDataError(
                f"{run.name}: its peaks are already picked; give the raw run, and this file as "
                "-annotate"
            )
        self._layout = layout_of(
            run, selection, modulation=None, phase_s=0, columns="wavelength", fold_traces=False
        )
        blank = None if parameters.blank is None else self._plane("blank", parameters.blank)
        self.whole = plane_of(run, self._layout, blank)
        self.rows = within(self.whole.times_s, time_bounds(parameters.rt))
        if len(self.rows) < _FEWEST_ROWS:
            select(run, selection)  # It explains a window that misses the run.
        with naming(run.name):
            if len(self.rows) < _FEWEST_ROWS:
                raise UnsuitableDataError(f"{len(self.rows)} times are too few; export more")
            refuse_wild_time(self.whole.times_s[self.rows])
            if len(self.whole.channels) < _FEWEST_CHANNELS:
                raise UnsuitableDataError(
                    f"it gives {len(self.whole.channels)} channel(s), but spectra are needed; "
                    "give a DAD or GC-MS run, or widen -wavelength or -mz"
                )
        self.masses = self._layout.second_axis == "mz" or looks_like_mass_spectra(self.window)
        self._references: dict[str, Floats] = {}
        for place, source in enumerate(parameters.reference):
            for each in self._read_references(f"reference.{place}", source):
                repeated = each.name in self._references
                name = f"{each.name} ({len(self._references) + 1})" if repeated else each.name
                self._references[name] = each.on(self.whole.channels, masses=self.masses)

    @property
    def window(self) -> Matrix:
        return self.whole.take(self.rows)

    def clusters(self, trace_share: float, start_s: float = -np.inf) -> list[Resolution]:
        """Every cluster of the window from `start_s` on, resolved."""
        run = self.whole.take(self.rows[self.whole.times_s[self.rows] >= start_s])
        with naming(self.name):
            if self.masses:
                with self._context.progress(ROUNDS, "round") as bar:
                    return resolve_run(run, bar.update)
            clusters, resolved = find_clusters(run), []
            with self._context.progress(len(clusters), "cluster") as bar:
                for each in resolve_clusters(run, clusters, trace_share):
                    resolved.append(each)
                    bar.update()
        return resolved

    def matches(self, components: Sequence[Component]) -> list[Match]:
        return match([each.spectrum for each in components], self._references)

    def _plane(self, port: str, source: object) -> Matrix:
        return plane_of(self._load(port, source), self._layout)

    def _load(self, port: str, source: object) -> LoadedRun:
        return self._context.load(port, source, self._parameters.time_unit)

    def _read_references(self, port: str, source: Any) -> list[Reference]:
        if isinstance(source, Mapping):
            self._context.record(port, source, "spectra")
            return [self._typed(str(name), values) for name, values in source.items()]
        if hasattr(source, "peaks"):
            self._context.record(port, source, "Spectrum")
            return [_of_spectrum(source, port)]
        path = Path(source) if isinstance(source, str | os.PathLike) else None
        if path is not None:
            with naming(os.fspath(source)):
                if format_name := spectra_format(read_head(path)):
                    self._context.record(port, source, format_name.upper())
                    return [
                        _of_spectrum(each, path.stem) for each in load_spectra(path, format_name)
                    ]
                if is_spectrum_table(path):
                    self._context.record(port, source, "table of spectra")
                    return read_spectrum_table(path)
        standard = self._plane(port, source)
        # A standard may have been run by another method, with its peak elsewhere.
        rows = within(standard.times_s, time_bounds(self._parameters.rt))
        values = standard.values[rows] if len(rows) >= _FEWEST_ROWS else standard.values
        return [
            Reference(path.stem if path else port, standard.channels, local_pca(on_zero(values)))
        ]

    def _typed(self, name: str, values: Any) -> Reference:
        try:
            pair = np.array(values, dtype=float)
            return Reference(
                name, *(np.array([self.whole.channels, pair]) if pair.ndim == 1 else pair)
            )
        except (TypeError, ValueError):
            raise OptionError(
                f"the reference {name} needs one value for each channel, or a pair (channels, "
                "values)"
            ) from None


def _of_spectrum(spectrum: Any, fallback: str) -> Reference:
    return Reference(
        str(spectrum.get("compound_name") or fallback),
        spectrum.peaks.mz,
        spectrum.peaks.intensities,
    )
