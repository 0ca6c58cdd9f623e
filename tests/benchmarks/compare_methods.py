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

from chromdecode.algorithms.resolution.solution import component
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


def timed(call):
    return min(timeit.repeat(call, number=1, repeat=3)), call()


def comparison(data):
    """Rows of task, method, median seconds, and accuracy in words."""
    logging.disable()
    warnings.simplefilter("ignore")
    cases = mixtures(data)
    windows = {run: aldehyde_window(data, run) for run in cases}
    for name, method in {
        "`ica`": lambda window, _: ica(window).result.components,
        "pyMCR, NNLS": partial(blind_mcr, **NNLS),
        "pyMCR, clipped least squares": blind_mcr,
        "FastICA": fast_ica,
    }.items():
        runs = [timed(partial(method, windows[run], len(known))) for run, known in cases.items()]
        r, errors = np.vstack(
            [
                least_squares(data, *case).errors(found)
                for case, (_, found) in zip(cases.items(), runs, strict=True)
            ]
        ).T
        accuracy = f"worst r {r.min():.4f}, median area error {np.median(np.abs(errors)):.1%}"
        yield "blind", name, np.median([each for each, _ in runs]), accuracy
    for name, method in {
        "`gram`": by_gram,
        "pyMCR, NNLS": partial(stacked_mcr, **NNLS),
        "pyMCR, clipped least squares": stacked_mcr,
        "TensorLy PARAFAC, non-negative": parafac,
    }.items():
        times, errors = [], []
        for run, known in cases.items():
            standards = [aldehyde_window(data, f"{each}_100") for each in known]
            seconds, ratios = timed(partial(method, windows[run], standards))
            times.append(seconds)
            errors += [
                abs(q * LEVEL_100_MM[each] / known[each] - 1)
                for q, each in zip(ratios, known, strict=True)
            ]
        yield (
            "with standards",
            name,
            np.median(times),
            f"median error {np.median(errors):.1%}, worst {max(errors):.1%}",
        )
