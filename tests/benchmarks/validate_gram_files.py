"""Print the errors of GRAM on real files. The argument is their folder."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from gram_references import (
    AMINO_ACIDS,
    aldehydes,
    amino_errors,
    gcxgc_errors,
)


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


if __name__ == "__main__":
    accuracy(Path(sys.argv[1]))
