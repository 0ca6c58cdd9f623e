"""Any bytes give a run or our own error, and absurd ones are refused before they cost anything."""

import gzip
import io
import os
import struct
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from chromdecode.adapters.hosts.readers.loading import load
from chromdecode.plugin import ChromDecodeError, Scans
from chromdecode.plugin.registry import registry
from helpers import wax_run, write_csv
from samples import write_samples

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's limits and pipes")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return {path.name: path for path in write_samples(tmp_path_factory.mktemp("samples"))}


def test_damaged_bytes(samples, tmp_path):
    rng, path, refused = np.random.default_rng(0), tmp_path / "damaged", 0
    for sample in samples.values():
        assert load(sample, registry().readers).signals
        for _ in range(40):
            content = np.frombuffer(sample.read_bytes(), np.uint8).copy()
            content[rng.choice(np.flatnonzero(content), 3)] = rng.choice([0, 45, 57, 127, 255], 3)
            path.write_bytes(
                content[: rng.choice([len(content), rng.integers(len(content))])].tobytes()
            )
            try:
                load(path, registry().readers)
            except ChromDecodeError:
                refused += 1
    assert 0 < refused < 40 * len(samples)


def rezipped(path, member, change):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(path) as source,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(
                name, change(source.read(name)) if name.endswith(member) else source.read(name)
            )
    return packed.getvalue()


def overwritten(path, offset, number):
    content = bytearray(path.read_bytes())
    struct.pack_into(">I", content, offset, number)
    return bytes(content)


def absurd_files(samples):
    mzml, doctype = samples["a.mzML"].read_bytes(), b'?><!DOCTYPE x [<!ENTITY e SYSTEM "other">]>'
    sparse = io.BytesIO()
    with h5py.File(sparse, "w") as file:
        file.create_dataset("ordinate_values", (10**11,), "f8", chunks=(1000,))
    dx = bytearray(samples["a.dx"].read_bytes())
    struct.pack_into("<I", dx, dx.rindex(b"PK\x01\x02") + 24, 2**32 - 2)
    return {
        "a dimension of 2e9": overwritten(
            samples["a.cdf"], samples["a.cdf"].read_bytes().index(b"_size") + 7, 2**31 - 1
        ),
        "an unwritten array of 1e11": sparse.getvalue(),
        "4e9 scans": overwritten(samples["a.ms"], 278, 2**32 - 1),
        "4e9 UV scans": overwritten(samples["a.uv"], 278, 2**32 - 1),
        "a member of 4 GB": bytes(dx),
        "an array of 2e9": mzml.replace(
            b'defaultArrayLength="1"', b'defaultArrayLength="2000000000"'
        ),
        "gzip of blanks": gzip.compress(mzml[:2000] + b" " * 100_000_000, 6),
        "entities in mzML": mzml.replace(b"?>", doctype, 1),
        "entities in a workbook": rezipped(
            samples["a.xlsx"],
            "sheet1.xml",
            lambda xml: doctype[2:] + xml[xml.index(b"<worksheet") :],
        ),
        "row 2e9": rezipped(
            samples["a.xlsx"],
            "sheet1.xml",
            lambda xml: xml.replace(b'<row r="13"', b'<row r="2000000000"'),
        ),
        "a repeat of 1e12": samples["a.jdx"].read_bytes().replace(b"ATKU", b"AS000000000000"),
        "one wild time": b"time_s,y\n" + b"".join(b"%d,1\n" % t for t in (*range(99), 10**10)),
        "one endless line": b"1" * 5_000_000 + b"x,1\n",
    }


@posix_only
def test_absurd_files_are_refused_under_a_cap_on_memory_and_time(samples, shell):
    files = absurd_files(samples)
    for name, content in files.items():
        Path(name).write_bytes(content)
    script = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from chromdecode.plugin.cli import main
print([main(["eacvf", "-in", name]) in (3, 11) for name in sys.argv[1:]])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 800_000 or sys.platform == "darwin")
"""
    finished = shell(sys.executable, "-c", script, *files)
    assert finished.out.splitlines() == [str([True] * len(files)), "True"], finished.err
    assert [line.split(": ")[1] for line in finished.err.splitlines()] == list(files)


def test_a_table_too_large_to_make_is_refused():
    times = np.arange(150_000.0)
    run = Scans(times, np.ones(len(times), int), 1 + times % 1990, np.sin(times) ** 2)
    with pytest.raises(ChromDecodeError, match="the limit is 200,000,000"):
        run.nominal()


@posix_only
def test_a_pipe_is_no_input_or_output(cli):
    os.mkfifo("pipe")
    assert cli("eacvf", "-in", "pipe").code == 2
    assert cli("eacvf", "-in", write_csv("run.csv", wax_run()), "-out", "pipe").code == 5


@posix_only
@pytest.mark.parametrize("name", ["a.json", "a.mzML", "a.featureXML", "a.csv"])
def test_a_disk_that_really_fills_up(shell, name):
    Path(name).write_text("earlier")
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200));"
        "from chromdecode.plugin.cli import main; sys.exit(main())"
    )
    finished = shell(sys.executable, "-B", "-c", script, "simulate", "-out", name, code=5)
    assert "cannot be written" in finished.err
    assert [(each.name, each.read_text()) for each in Path().iterdir()] == [(name, "earlier")]


def test_ctrl_c_while_writing_leaves_earlier_files(cli, monkeypatch):
    def interrupt(_document):
        raise KeyboardInterrupt

    monkeypatch.setattr("chromdecode.adapters.report.page.render", interrupt)
    Path("a.json").write_text("earlier")
    finished = cli("simulate", "-out", "a.json", "-report", "a.html")
    assert (finished.code, "Interrupted" in finished.err) == (130, True)
    assert [(each.name, each.read_text()) for each in Path().iterdir()] == [("a.json", "earlier")]


def test_outputs_are_checked_before_the_input_is_read(cli):
    assert cli("series", "-in", "absent.csv", "-out", "absent/a.json").code == 5


def test_no_alias_of_an_input_is_overwritten(cli):
    write_csv("run.csv", wax_run())
    os.link("run.csv", "hard.csv")
    for words in (["-out", "hard.csv"], ["-out", "./run.csv"], ["-log", "run.csv"]):
        assert cli("eacvf", "-in", "run.csv", *words).code == 6
