"""Print the errors of GRAM on real files, and its speed. The argument is their folder."""

import csv
import logging
import sys
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from pymcr.constraints import ConstraintNonneg
from pymcr.mcr import McrAR

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from chromdecode.adapters.loading import load
from chromdecode.algorithms.gram.quantify import Settings, crop, quantify
from chromdecode.plugin.registry import registry
from gram_references import (
    AMINO_ACIDS,
    LEVEL_100_MM,
    aldehyde_file,
    aldehydes,
    amino_errors,
    gcxgc_errors,
)

WINDOW = (47.1, 51.9), (220, 400)


def accuracy(data):
    pairs = [(found, value) for (found,), value in aldehydes(data)]
    errors = np.abs([found.concentration / value - 1 for found, value in pairs])
    print(f"Aldehydes: median error {np.median(errors):.1%}, worst {errors.max():.1%}")
    ends = [(*found.concentration_interval, value) for found, value in pairs]
    print(f"  {sum(low <= value <= high for low, high, value in ends)} of {len(ends)} covered")
    for name in AMINO_ACIDS:
        print(name, *(f"{each:+.1%}" for each in amino_errors(data, name)))
    for period_s, error in gcxgc_errors(data):
        print(f"GCxGC: period {period_s:g} s, {error:+.1%}")


def stacked_mcr(sample, standards, **options):
    """Non-negative MCR-ALS of the sample above the standards, from their spectra."""
    blocks = [crop(each, WINDOW).values for each in (sample, *standards)]
    spectra = np.array([each[each.sum(axis=1).argmax()] for each in blocks[1:]])
    model = McrAR(
        c_constraints=[ConstraintNonneg()], st_constraints=[ConstraintNonneg()], **options
    )
    model.fit(np.vstack(blocks), ST=spectra)
    return model.n_iter


def speed(data):
    def read(name):
        run = load(aldehyde_file(data, name), registry().readers).signals[0].data
        return crop(run, ((None, None), WINDOW[1]))

    standards = [read(f"{each}_100") for each in LEVEL_100_MM]
    rows = csv.DictReader(aldehyde_file(data, "reference").read_text().splitlines())
    samples = [read(each) for each in sorted({row["run"] for row in rows})]
    settings = Settings(second_axis="wavelength")
    solvers = {"c_regr": "NNLS", "st_regr": "NNLS"}
    for name, call in {
        "gram, one aligned analyte": lambda run: quantify(run, standards[0], WINDOW, settings),
        "pyMCR, NNLS": lambda run: stacked_mcr(run, standards, **solvers),
        "pyMCR, its default least squares": lambda run: stacked_mcr(run, standards),
    }.items():
        times = [min(timeit.repeat(partial(call, run), number=1, repeat=3)) for run in samples]
        print(f"{name}: {1000 * np.median(times):.1f} ms")


if __name__ == "__main__":
    logging.disable()
    accuracy(Path(sys.argv[1]))
    speed(Path(sys.argv[1]))
