"""`ica` and `purity` on the real files, beside what the pure standards say."""

import csv
from functools import cache

import numpy as np

from chromdecode.algorithms.core.signals import Matrix
from chromdecode.plugin import purity
from gram_references import ALDEHYDE_WINDOW, LEVEL_100_MM, aldehyde_file
from resolution_studies import Truth

STANDARDS = [
    f"{name}_{level}"
    for name in LEVEL_100_MM
    for level in ("100", "075", "050", "025")
    if f"{name}_{level}" != "ba_075"
]
CYANATION_WINDOW = {"rt": "2.62min:2.82min", "wavelength": (215, 350)}


@cache
def aldehyde_window(data, name):
    """The window of the targets, read without chromdecode."""
    path = aldehyde_file(data, name)
    channels = np.array(path.read_text().partition("\n")[0].split(",")[1:], dtype=float)
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    table, kept = table[(table[:, 0] >= 0.785) & (table[:, 0] <= 0.865)], channels >= 220
    return Matrix(60 * table[:, 0], channels[kept], table[:, 1:][:, kept])


def above_baseline(window):
    ends = window.values[:3].mean(axis=0), window.values[-3:].mean(axis=0)
    return window.values - np.linspace(*ends, len(window.values))


def mixtures(data):
    """For each mixture, its concentrations from a better separated run."""
    found = {}
    for row in csv.DictReader(aldehyde_file(data, "reference").read_text().splitlines()):
        found.setdefault(row["run"], {})[row["analyte"]] = float(row["mM"])
    return found


def least_squares(data, run, analytes):
    """A mixture as the pure spectra fit it."""
    standards = [above_baseline(aldehyde_window(data, f"{name}_100")) for name in analytes]
    spectra = np.array([np.abs(np.linalg.svd(each)[2][0]) for each in standards])
    window = aldehyde_window(data, run)
    return Truth(np.linalg.lstsq(spectra.T, above_baseline(window).T)[0], spectra, window)


def spiked_verdicts(data, share):
    """Each standard with this share, by area, of either other compound."""
    for name in STANDARDS:
        major = aldehyde_window(data, name)
        for other in LEVEL_100_MM.keys() - {name.partition("_")[0]}:
            minor = above_baseline(aldehyde_window(data, f"{other}_100"))
            values = major.values + share * minor * above_baseline(major).sum() / minor.sum()
            run = Matrix(major.times_s, major.channels, values)
            yield purity(run, **ALDEHYDE_WINDOW).result.verdict
