"""How well repeat units are linked among unrelated features."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from chromdecode.plugin import series
from maps import crowd, feature_map, homologues

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    for size, count in ((10_000, 30), (100_000, 300)):
        rows = []
        for seed in range(count):
            mass = rng.integers(120, 700) * 1.0005 + rng.normal(0, 0.04)
            rows += homologues(
                "CH2",
                mass,
                rng.uniform(100, 900),
                rng.uniform(20, 70),
                rng.integers(6, 14),
                seed=seed,
            )
        found = series(
            feature_map(rows + crowd(size - len(rows))), mz_tolerance_ppm=10
        ).result.series
        linked = np.array([i for each in found for term in each.terms for i in term.features])
        print(
            f"{size} features: {np.sum(linked < len(rows))} of {len(rows)} terms, "
            f"{np.sum(linked >= len(rows))} strangers"
        )
