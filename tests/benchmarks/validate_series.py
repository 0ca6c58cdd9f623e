"""Print the tables of docs/validation.md; all of them, or the studies named as arguments."""

import sys
from multiprocessing import Pool
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
import studies

PRINTED_TABLE_1 = (
    # bell, height range, R, n, printed R, printed n
    (False, (0.66, 1.33), 2, 50, 2.1, 49.0),
    (False, (0.61, 1.38), 2, 50, 2.2, 49),
    (False, (0.55, 1.50), 2, 50, 2.3, 47),
    (False, (0.37, 1.62), 2, 50, 2.4, 45),
    (False, (0.66, 1.33), 3, 50, 3.2, 49),
    (False, (0.66, 1.33), 4, 50, 4.2, 49),
    (False, (0.66, 1.33), 5, 50, 5.3, 49),
    (False, (0.66, 1.33), 2, 10, 2.1, 10.4),
    (False, (0.66, 1.33), 3, 10, 3, 10),
    (False, (0.66, 1.33), 4, 10, 4, 9.9),
    (False, (0.66, 1.33), 5, 10, 5, 10.2),
    (True, (0.66, 1.33), 2, 50, 2.0, 48.6),
    (True, (0.61, 1.38), 2, 50, 1.9, 48),
    (True, (0.55, 1.50), 2, 50, 2.0, 45),
    (True, (0.37, 1.62), 2, 50, 1.9, 42),
    (True, (0.66, 1.33), 3, 50, 3.0, 48.6),
    (True, (0.66, 1.33), 4, 50, 4.0, 49),
    (True, (0.66, 1.33), 5, 50, 5.0, 49),
    (True, (0.66, 1.33), 2, 20, 1.9, 20.7),
    (True, (0.66, 1.33), 3, 20, 3.0, 20.8),
    (True, (0.66, 1.33), 4, 20, 4, 20.8),
    (True, (0.66, 1.33), 5, 20, 5, 20.8),
    (True, (0.66, 1.33), 2, 10, 2, 9.9),
    (True, (0.66, 1.33), 3, 10, 3, 9.8),
    (True, (0.66, 1.33), 4, 10, 4, 10),
    (True, (0.66, 1.33), 5, 10, 5, 10.0),
)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def median(values, digits=1):
    known = [value for value in values if value is not None]
    return f"{np.median(known):.{digits}f}" if known else "-"


def aerosols(pool):
    header(
        "Sigma / s",
        "CPI within 5%",
        "within 15%",
        "Interval covers",
        "Runs with a false series",
        "Median UCM %",
    )
    for sigma in (1.0, 1.5, 2.0, 3.0):
        runs = pool.starmap(studies.aerosol, [(seed, sigma) for seed in range(76)])
        errors = np.abs([run.error for run in runs])
        row(
            f"{sigma:g} to {1.8 * sigma:.2g}",
            np.sum(errors <= 0.05),
            np.sum(errors <= 0.15),
            sum(run.covered for run in runs),
            sum(run.series > 1 for run in runs),
            median([run.ucm_percent for run in runs]),
        )


def counts(pool):
    header(
        "Peaks",
        "Saturation",
        "Heights",
        "Bias",
        "Interval covers",
        "Bias as published",
        "Width within 5%",
    )
    for count, saturation in ((30, 0.1), (100, 0.25), (100, 0.5), (100, 1), (300, 1)):
        for heights in ("exponential", "equal"):
            runs = pool.starmap(
                studies.random_mixture, [(seed, count, saturation, heights) for seed in range(100)]
            )
            low, high = np.array([run.components_interval for run, _ in runs]).T
            row(
                count,
                saturation,
                heights,
                f"{np.median([run.components for run, _ in runs]) / count - 1:+.1%}",
                f"{np.mean((low <= count) & (count <= high)):.0%}",
                f"{np.median([run.components_published for run, _ in runs]) / count - 1:+.1%}",
                f"{np.mean([abs(run.sigma_s / sigma - 1) <= 0.05 for run, sigma in runs]):.0%}",
            )


def detection(pool):
    header("Case", "Outcome")
    row(
        "Random peaks",
        f"a series claimed in {sum(pool.map(studies.false_series, range(2000)))} of 2000 runs",
    )
    faulty = sum(pool.starmap(studies.false_series, [(seed, True) for seed in range(400)]))
    row("Random peaks and the instrument's faults", f"a series claimed in {faulty} of 400 runs")
    given, reliable = np.sum(pool.map(studies.template_without_series, range(200)), axis=0)
    row("Random peaks, `-template`", f"a CPI in {given} of 200 runs; a reliable one in {reliable}")
    right, unwarned, errors = np.array(pool.map(studies.drifted_wax, range(100))).T
    row(
        "Drifted wax, `-template`",
        f"every term right in {right.sum():.0f} of 100 runs; a wrong term without a warning in "
        f"{unwarned.sum():.0f}; CPI within 5% in {np.sum(np.abs(errors) <= 0.05)}",
    )
    missed = np.array(pool.map(studies.faint_series, range(100)))
    row(
        "Faint series",
        f"every uncovered term in {np.sum(missed == 0)} of 100 runs; all but one in "
        f"{np.sum(missed <= 1)}",
    )
    for guide in ("ladder", "anchor"):
        right, wrong = np.array(
            pool.starmap(studies.among_isomers, [(seed, guide) for seed in range(100)])
        ).T
        row(
            f"Among isomers, `-{guide}`",
            f"at least 5 of 6 terms in {np.sum(right >= 5)} of 100 runs; a wrong term in "
            f"{np.sum(wrong > 0)}",
        )


def order(pool):
    header("Case", "Outcome")
    found = [each[0] for each in pool.map(studies.order_among_random_peaks, range(100)) if each]
    near = [
        (
            abs(o.increment_s / 90 - 1) <= 0.01,
            abs((o.n_terms or 0) - 20) <= 3,
            abs(o.r / 3 - 1) <= 0.1,
        )
        for o in found
    ]
    row(
        "20 terms, R = 3",
        "of 100 runs, b within 1% in {}, n within 3 in {}, R within 10% in {}".format(
            *np.sum(near, axis=0)
        ),
    )
    row(
        "Random peaks",
        f"an increment in {sum(pool.map(studies.false_order, range(400)))} of 400 runs",
    )


def found_and_estimates(runs):
    """Runs in which every series is found; then medians of terms and of eq 25 over those."""
    whole = []
    for decoded, truth in runs:
        best = [studies.best_match(decoded, times) for times in truth]
        if all(
            series and studies.matched(series, times) >= len(times) - 1
            for series, times in zip(best, truth, strict=True)
        ):
            whole.append((sum(series.n_terms for series in best), best[0].published.apparent_terms))
    return (
        f"{len(whole)} of {len(runs)}",
        median([n for n, _ in whole], 0),
        median([n for _, n in whole]),
    )


def papers(pool):
    header(
        "Case",
        "Components: true, printed",
        "`components`",
        "as published",
        "Terms: true, printed",
        "All series found",
        "`n_terms`",
        "eq 25",
    )
    cases = [
        (
            f"2006, mixture {name}",
            components,
            terms,
            pool.starmap(studies.mixture_2006, [(name, seed) for seed in range(25)]),
        )
        for name, components, terms in (
            ("1a", "7, -", "7, -"),
            ("1b", "19, -", "19, 19"),
            ("2a", "31, 31 ± 6", "19, 19"),
            ("2b", "39, 39 ± 6", "7, 7"),
        )
    ]
    guided = pool.starmap(studies.mixture_2006, [("2b", seed, True) for seed in range(25)])
    cases.append(("2006, mixture 2b, `-ladder`", *cases[-1][1:3], guided))
    for ratio in (10, 5):
        runs = pool.starmap(studies.noisy_standard, [(ratio, seed) for seed in range(25)])
        cases.append(
            (
                f"Paper I, S/N {ratio}",
                "20, -",
                "6, 6",
                [(decoded, [terms]) for decoded, terms in runs],
            )
        )
    for name, components, terms, runs in cases:
        mixtures = [decoded.mixture for decoded, _ in runs]
        row(
            name,
            components,
            median([m.components for m in mixtures]),
            median([m.components_published for m in mixtures]),
            terms,
            *found_and_estimates(runs),
        )


def table_1(pool):
    header(
        "Outline",
        "Heights",
        "R",
        "n",
        "Printed R, n",
        "`published` R, n",
        "`alternation`, `n_terms`",
    )
    for bell, heights, ratio, terms, *printed in PRINTED_TABLE_1:
        runs = pool.starmap(
            studies.table_1_series, [(terms, ratio, heights, bell, seed) for seed in range(25)]
        )
        found = [decoded.series[0] for decoded, _ in runs if decoded.series]
        row(
            "bell" if bell else "random",
            "{:.2f}-{:.2f}".format(*heights),
            ratio,
            terms,
            "{}, {}".format(*printed),
            f"{median([s.published.r for s in found])}, "
            f"{median([s.published.n_terms for s in found])}",
            f"{median([s.alternation for s in found], 2)}, {median([s.n_terms for s in found], 0)}"
            + (f" ({len(found)} of 25 found)" if len(found) < 25 else ""),
        )


if __name__ == "__main__":
    every = {
        study.__name__: study for study in (aerosols, counts, detection, order, papers, table_1)
    }
    with Pool() as workers:
        for name in sys.argv[1:] or every:
            every[name](workers)
