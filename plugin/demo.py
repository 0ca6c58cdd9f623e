"""The simulated aerosol extract behind `chromdecode demo`."""

from pathlib import Path

from chromdecode.adapters.write.saving import make_folder
from chromdecode.plugin.nodes.simulate import NODE as SIMULATE

_AEROSOL = {
    "duration_s": 2700,
    "terms": 16,
    "first_carbon": 20,
    "odd_even": 2.6,
    "envelope": "bell",
    "term_scatter": 0.15,
    "drift": 0.6,
    "random_peaks": 120,
    "random_height": 0.1,
    "sigma_s": 1.2,
    "widening": 1.7,
    "tailing": 0.7,
    "hump_percent": 55,
    "bleed": 0.15,
    "solvent": 300,
    "noise": 0.003,
}
_ANCHOR_CARBON = 29


def simulate_sample(folder: Path) -> tuple[str, list[str]]:
    """Write the run and its truth; return what was made, and the options that decode it."""
    make_folder(folder)
    simulated = SIMULATE(**_AEROSOL)
    run = folder / "aerosol.csv"
    simulated.save(run)
    anchor = next(each for each in simulated.result.compounds if each.carbon == _ANCHOR_CARBON)
    return " ".join(simulated.findings.summary), [
        *("-in", str(run)),
        *("-anchor", f"{_ANCHOR_CARBON}:{anchor.rt_s / 60:.2f}min"),
        *("-out", str(folder / "result.json"), str(folder / "terms.csv")),
        *("-report", str(folder / "report.html")),
    ]
