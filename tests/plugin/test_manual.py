"""The manual's Python examples."""

import re
from pathlib import Path

import numpy as np
import pytest

from helpers import TERM_HEIGHTS, TERM_TIMES, alkane_spectrum, gc_ms_run, write_netcdf
from planes import NANOMETRES, dad_run


def example(page):
    names = {}
    exec(re.search(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)[1], names)
    return names


def test_readme(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scans = gc_ms_run(
        zip(TERM_TIMES, TERM_HEIGHTS, map(alkane_spectrum, range(20, 32)), strict=True)
    )
    variables = {
        "scan_acquisition_time": scans.times_s,
        "scan_index": scans.counts.cumsum() - scans.counts,
        "point_count": scans.counts,
        "mass_values": scans.mz,
        "intensity_values": scans.intensities,
    }
    write_netcdf("run.cdf", variables)
    assert example(root / "README.md")["analysis"].result.series[0].cpi == pytest.approx(
        2.5, rel=0.01
    )
    assert Path("report.html").exists()


def test_gram_page(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header = ",".join(["time_s", *map(str, NANOMETRES)])
    for name, run in (
        ("mixture.csv", dad_run((0.4, 30.5, 250), (1, 33, 275))),
        ("pure.csv", dad_run((0.995, 30, 250), seed=1)),
    ):
        np.savetxt(
            name,
            np.column_stack([run.times_s, run.values]),
            "%.6g",
            ",",
            header=header,
            comments="",
        )
    assert example(root / "docs/gram.md")["analyte"].concentration == pytest.approx(0.4, rel=0.01)
