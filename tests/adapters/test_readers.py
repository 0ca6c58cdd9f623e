import gzip
import struct

import h5py
import numpy as np
import pyopenms
import pytest

from chromdecode.adapters.hosts.readers.loading import load
from chromdecode.algorithms.errors import CorruptFileError
from chromdecode.plugin.registry import registry
from helpers import experiment_of, write_netcdf

MINUTES = np.arange(1, 41) / 8
VALUES = 1000.25 + 37 * np.arange(40) % 11


def read(path, time_unit=None):
    return load(path, registry().readers, time_unit)


def lines(pattern="{t},{v}", end="\n"):
    return (
        end.join(
            pattern.format(i=i + 1, t=t, v=v)
            for i, (t, v) in enumerate(zip(MINUTES, VALUES, strict=True))
        )
        + end
    )


PLAIN = "Time (min),Signal µV\n" + lines()
TEXTS = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-be"),
    "code page": PLAIN.encode("cp1252"),
    "bare CR": PLAIN.replace("\n", "\r").encode(),
    "empty rows": PLAIN.replace("\n", "\n,\n\n").encode(),
    "tabs": PLAIN.replace(",", "\t").encode(),
    "spaces": ("Time (min)  Signal\n" + lines("  {t}   {v}")).encode(),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ",").encode(),
    "quoted decimal commas": ("min,y\n" + lines('"{t}","{v}"').replace(".", ",")).encode(),
    "thousands": ("min;y\n" + lines("{t};{v:,}")).encode(),
    "decimal commas in one column": ("min;y\n" + lines("{t};").replace(".", ","))
    .replace(";\n", ";{}\n")
    .format(*VALUES)
    .encode(),
    "text columns": ("Sample,Time (min),Signal,Remarks\n" + lines("oil,{t},{v},checked")).encode(),
    "time last": ("Signal,Time (min)\n" + lines("{v},{t}")).encode(),
    "spaced thousands": ("min;y\n" + lines("{t};{v:,}"))
    .replace(",", "\u00a0")
    .replace(".", ",")
    .encode(),
    "titles": ('A 5" column, run 3\nOperator,me\n\n' + PLAIN).encode(),
    "point numbers": ("Point,Time (min),Signal\n" + lines("{i},{t},{v}")).encode(),
    "step column": ("Time (min)\tStep (s)\tValue\n" + lines("{t}\tn.a.\t{v}")).encode(),
    "units below names": ("Time,Signal\nmin,mV\n" + lines()).encode(),
    "descending": ("min,y\n" + "\n".join(lines().split()[::-1])).encode(),
    "Xcalibur": (
        "CHROMATOGRAM,\r\na.raw,\r\nData points: 40,\r\nTime,Intensity\r\n" + lines(end="\r\n")
    ).encode(),
    "LabSolutions": (
        "[Peak Table(Ch1)]\nPeak#\tR.Time\tArea\n1\t1.5\t20\n2\t2.5\t30\n\n"
        "[Chromatogram (Ch1)]\n# of Points\t40\nR.Time (min)\tIntensity\n" + lines("{t}\t{v}")
    ).encode(),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_in_any_dress(tmp_path, name):
    (tmp_path / "run.dat").write_bytes(TEXTS[name])
    run = read(tmp_path / "run.dat")
    (signal,) = run.signals
    assert signal.data.times_s == pytest.approx(60 * MINUTES)
    assert signal.data.values == pytest.approx(VALUES)
    assert run.warnings == ()


def test_an_unnamed_time_unit_is_assumed_aloud_or_given(tmp_path):
    (tmp_path / "run.xy").write_text(lines())
    assumed, given = read(tmp_path / "run.xy"), read(tmp_path / "run.xy", "s")
    assert assumed.signals[0].data.times_s[-1] == 300
    assert "-time_unit" in assumed.warnings[0]
    assert (given.signals[0].data.times_s[-1], given.warnings) == (5, ())


def test_a_stray_line_is_named_and_the_rest_read(tmp_path):
    (tmp_path / "run.csv").write_text(PLAIN.replace("2.5,", "2.5,oops", 1), encoding="utf-8")
    run = read(tmp_path / "run.csv")
    assert len(run.signals[0].data.values) == 39
    assert "line 21" in run.warnings[0]


def test_a_line_with_too_many_values_is_refused(tmp_path):
    (tmp_path / "run.csv").write_text(PLAIN.replace("2.5,", "2,5,", 1), encoding="utf-8")
    with pytest.raises(CorruptFileError, match="line 21"):
        read(tmp_path / "run.csv")


def test_a_table_of_wavelengths(tmp_path):
    (tmp_path / "dad.csv").write_text(",220,230,240\n" + lines("{t},{v},2,3"))
    matrix = read(tmp_path / "dad.csv").signals[0].data
    assert matrix.channels.tolist() == [220, 230, 240]
    assert matrix.values[:, 0] == pytest.approx(VALUES)


def test_andi_scans_with_scale_factors_and_an_empty_scan(tmp_path):
    variables = {
        "scan_acquisition_time": [2, 1, 3],
        "scan_index": [0, 2, 3],
        "point_count": [2, 1, 0],
        "mass_values": ([1140, 1420, 1142], {"scale_factor": 0.05}),
        "intensity_values": ([1, 2, 4], {"scale_factor": 10.0}),
        "total_intensity": [0, 0, 0],
    }
    scans = read(write_netcdf(tmp_path / "a.cdf", variables)).signals[0].data
    assert scans.total().values.tolist() == [40, 30, 0]
    assert scans.mz == pytest.approx([57.1, 57, 71])


@pytest.mark.parametrize(
    "timing",
    [
        {"actual_sampling_interval": 0.5, "actual_delay_time": 10},
        {"actual_run_time_length": 1, "actual_delay_time": 10},
        {"raw_data_retention": [10, 10.5, 11]},
    ],
)
def test_aia_trace(tmp_path, timing):
    trace = (
        read(write_netcdf(tmp_path / "a.cdf", {"ordinate_values": [4, 5, 6], **timing}))
        .signals[0]
        .data
    )
    assert (trace.times_s.tolist(), trace.values.tolist()) == ([10, 10.5, 11], [4, 5, 6])


def test_netcdf_4_with_row_vectors(tmp_path):
    with h5py.File(tmp_path / "a.cdf", "w") as file:
        file["scan_acquisition_time"], file["total_intensity"] = [[1.0, 2.0]], [[7.0, 8.0]]
    assert read(tmp_path / "a.cdf").signals[0].data.values.tolist() == [7, 8]


@pytest.mark.parametrize(
    ("unit", "seconds"), [("0000010", 1), ("0000031", 60), ("0000028", 1e-3), ("0000032", 3600)]
)
def test_mzml_time_units_and_ms2_between_scans(tmp_path, unit, seconds):
    spectra = [(1, 1, [57], [5]), (2, 2, [43], [99]), (3, 1, [57, 71], [6, 1])]
    pyopenms.MzMLFile().store(str(tmp_path / "a.mzML"), experiment_of(spectra))
    text = (tmp_path / "a.mzML").read_text().replace("UO:0000010", f"UO:{unit}")
    (tmp_path / "é run.gz").write_bytes(gzip.compress(text.encode()))
    full, fragments = read(tmp_path / "é run.gz").signals
    assert full.data.times_s == pytest.approx([seconds, 3 * seconds])
    assert (full.data.total().values.tolist(), fragments.name) == ([5, 7], "MS2")


def test_agilent_second_differences(tmp_path):
    header = bytearray(1024)
    header[:3] = b"\x0281"
    struct.pack_into(">i", header, 264, 3)
    struct.pack_into(">2f", header, 282, 1000, 4000)
    struct.pack_into(">d", header, 644, 0.5)
    (tmp_path / "a.ch").write_bytes(header + struct.pack(">7h", 32767, 0, 1, -2, 2, 1, -3))
    trace = read(tmp_path / "a.ch").signals[0].data
    assert trace.times_s.tolist() == [1, 2, 3, 4]
    assert (2 * trace.values - (65536 + 65534)).tolist() == [0, 2, 5, 5]


JCAMP = "##TITLE=\n##JCAMP-DX= 5\n" + "".join(
    f"##RETENTION_TIME= {t}\n##NPOINTS= 2\n##XYDATA= (XY..XY)\n 71.1, {t}0 $$ a note\n 57.0, 5\n"
    for t in (1, 2)
)


def test_jcamp(tmp_path):
    (tmp_path / "a.jdx").write_text(JCAMP)
    assert read(tmp_path / "a.jdx").signals[0].data.total().values.tolist() == [15, 25]
    (tmp_path / "a.jdx").write_text(JCAMP[:-9])
    with pytest.raises(CorruptFileError, match="scan 2"):
        read(tmp_path / "a.jdx")


def test_agilent_spectra_equal_the_librarys(data):
    from rainbow.agilent.chemstation import parse_ms

    theirs = parse_ms(str(data / "gc/metabolites.D/DATA.MS"))
    ours = read(data / "gc/metabolites.D").signals[0].data.total()
    assert ours.times_s == pytest.approx(60 * theirs.xlabels)
    assert ours.values == pytest.approx(theirs.data.sum(axis=1))


@pytest.mark.parametrize(
    "name", ["pyrolysate.cdf", "ladder-ms.mzML", "ladder-gaps.D/data.ms", "../gcxgc/08GB.cdf"]
)
def test_a_real_file_cut_short(data, tmp_path, name):
    content = (data / "gc" / name).read_bytes()
    (tmp_path / "half").write_bytes(content[: len(content) // 2])
    with pytest.raises(CorruptFileError, match="cut short"):
        read(tmp_path / "half")
