"""chromdecode beside pyMCR, TensorLy and FastICA on the 15 aldehyde mixtures."""

import logging
import timeit
import warnings
from functools import partial

import numpy as np
from pymcr.constraints import ConstraintNonneg
from pymcr.mcr import McrAR
from sklearn.decomposition import FastICA
from tensorly.decomposition import non_negative_parafac_hals

from chromdecode.algorithms.resolve.solution import component
from chromdecode.plugin import gram, ica
from gram_references import LEVEL_100_MM
from resolution_references import above_baseline, aldehyde_window, least_squares, mixtures

NNLS = {"c_regr": "NNLS", "st_regr": "NNLS"}


def mcr(values, spectra, **options):
    model = McrAR(
        c_constraints=[ConstraintNonneg()], st_constraints=[ConstraintNonneg()], **options
    )
    model.fit(values, ST=spectra)
    return model.C_opt_, model.ST_opt_


def purest_rows(values, count):
    """Of the strong rows, those that differ most in direction: MCR's usual start."""
    rows = values[np.linalg.norm(values, axis=1) > 0.1 * np.linalg.norm(values, axis=1).max()]
    rest, chosen = rows / rows.sum(axis=1, keepdims=True), []
    for _ in range(count):
        chosen.append(np.argmax(np.linalg.norm(rest, axis=1)))
        pivot = rest[chosen[-1]]
        rest = rest - np.outer(rest @ pivot, pivot) / (pivot @ pivot)
    return rows[chosen]


def blind_mcr(window, count, **options):
    net = above_baseline(window)
    profiles, spectra = mcr(net, purest_rows(net, count), **options)
    return [component(*pair, window.times_s) for pair in zip(profiles.T, spectra, strict=True)]


def fast_ica(window, count):
    net = above_baseline(window)
    spectra = FastICA(count, random_state=0).fit(net.T).components_ @ net
    profiles = np.linalg.lstsq(spectra.T, net.T)[0]
    return [component(*pair, window.times_s) for pair in zip(profiles, spectra, strict=True)]


def by_gram(window, standards):
    return [gram(window, standard=each).result.analytes[0].ratio for each in standards]


def _ratios(amounts):
    """From `amounts[run, compound]`, the sample first and then each compound's standard."""
    shares = amounts[1:] / amounts[1:].sum(axis=0)
    return [amounts[0, k] / amounts[1 + i, k] for i, k in enumerate(shares.argmax(axis=1))]


def stacked_mcr(window, standards, **options):
    blocks = [above_baseline(each) for each in (window, *standards)]
    spectra = np.array([each[each.sum(axis=1).argmax()] for each in blocks[1:]])
    profiles, _ = mcr(np.vstack(blocks), spectra, **options)
    return _ratios(np.add.reduceat(profiles, np.cumsum([0, *map(len, blocks[:-1])])))


def parafac(window, standards):
    blocks = [np.maximum(above_baseline(each), 0) for each in (window, *standards)]
    runs = np.array([each[: min(map(len, blocks))] for each in blocks])
    return _ratios(non_negative_parafac_hals(runs, len(standards)).factors[0])


def side_by_side(methods, cases):
    """Each method's median seconds and results. They take turns, so that all meet the same load."""
    calls = [[partial(method, *case) for method in methods.values()] for case in cases]
    seconds = [[[timeit.timeit(call, number=1) for call in row] for row in calls] for _ in range(5)]
    results = [[call() for call in column] for column in zip(*calls, strict=True)]
    return zip(methods, np.median(np.min(seconds, axis=0), axis=0), results, strict=True)


def comparison(data):
    """Rows of task, method, median seconds, and accuracy in words."""
    logging.disable()
    warnings.simplefilter("ignore")
    runs = mixtures(data)
    blind = {
        "`ica`": lambda window, _: ica(window).result.components,
        "pyMCR, NNLS": partial(blind_mcr, **NNLS),
        "pyMCR, clipped least squares": blind_mcr,
        "FastICA": fast_ica,
    }
    cases = [(aldehyde_window(data, run), len(known)) for run, known in runs.items()]
    for name, seconds, results in side_by_side(blind, cases):
        pairs = zip(runs.items(), results, strict=True)
        r, errors = np.vstack([least_squares(data, *run).errors(found) for run, found in pairs]).T
        accuracy = f"worst r {r.min():.4f}, median area error {np.median(np.abs(errors)):.1%}"
        yield "blind", name, seconds, accuracy
    with_standards = {
        "`gram`": by_gram,
        "pyMCR, NNLS": partial(stacked_mcr, **NNLS),
        "pyMCR, clipped least squares": stacked_mcr,
        "TensorLy PARAFAC, non-negative": parafac,
    }
    cases = [
        (aldehyde_window(data, run), [aldehyde_window(data, f"{each}_100") for each in known])
        for run, known in runs.items()
    ]
    true_ratios = [known[each] / LEVEL_100_MM[each] for known in runs.values() for each in known]
    for name, seconds, results in side_by_side(with_standards, cases):
        errors = np.abs(np.concatenate(results) / true_ratios - 1)
        accuracy = f"median error {np.median(errors):.1%}, worst {errors.max():.1%}"
        yield "with standards", name, seconds, accuracy
