import json
import shutil
import sys
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

import pytest

from chromdecode.plugin import eacvf
from chromdecode.plugin.registry import Registry

HEAD = (
    "from dataclasses import replace\nfrom chromdecode.plugin import hookimpl, eacvf\n@hookimpl\n"
)
NODES = HEAD + "def chromdecode_nodes():\n"


def test_the_example_package_adds_a_node_and_a_reader(shell, root, monkeypatch, validate):
    source = shutil.copytree(root / "docs/examples/plugin", "source")
    shell(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        "site",
        f"./{source}",
    )
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    Path("a.logger").write_text("LOGGER " + " ".join(str(-abs(k - 42)) for k in range(100)))
    listing = shell("chromdecode", "list").out
    assert "tallest" in listing
    assert "logger" in listing
    assert (
        json.loads(shell("chromdecode", "list", "-json").out)["nodes"][-1]["tool"]
        == "ChromDecodeTallest"
    )
    shell("site/bin/ChromDecodeTallest", "-delay_s", "1", "-write_ini", "t.ini", "-write_ctd", ".")
    validate("ChromDecodeTallest.ctd", "CTD_0_3")
    assert "*.logger" in Path("t.ini").read_text()
    assert (
        "3.2 s"
        in shell(
            "chromdecode", "tallest", "-in", "a.logger", "-ini", "t.ini", "-out", "t.featureXML"
        ).out
    )
    validate("t.featureXML", "FeatureXML_1_9")
    shell("chromdecode", "batch", "tallest", "a.logger", "-out", "batch")
    assert "a,a.logger,done,4.2," in Path("batch/runs.csv").read_text()


@pytest.mark.parametrize(
    "text",
    [
        "raise SystemExit",
        "import a_module_that_is_missing",
        NODES + "    raise ValueError",
        NODES + "    return [replace(eacvf, title='impostor')]",
        NODES + "    return [replace(eacvf, name='list')]",
        NODES + "    return ['text']",
        HEAD + "def chromdecode_node(): pass",
        HEAD + "def chromdecode_nodes(version): pass",
    ],
)
def test_a_faulty_plugin_is_named_and_the_others_work(tmp_path, monkeypatch, text):
    monkeypatch.syspath_prepend(tmp_path)
    for name, code in (
        ("faulty", text),
        ("good", NODES + "    return [replace(eacvf, name='extra')]"),
    ):
        (tmp_path / f"{name}_plugin.py").write_text(code)
        monkeypatch.delitem(sys.modules, f"{name}_plugin", raising=False)
    points = [EntryPoint(name, f"{name}_plugin", "chromdecode") for name in ("faulty", "good")]
    found = Registry([*points, *entry_points(group="chromdecode")])
    assert (found.nodes["eacvf"], found.nodes["extra"].title) == (eacvf, eacvf.title)
    assert [problem.split()[2] for problem in found.problems] == ["faulty"]
