import csv
import errno
import os
import subprocess
from pathlib import Path

import numpy as np
import pyopenms
import pytest

from chromdecode.adapters.document import Writer
from chromdecode.adapters.write import json_result
from chromdecode.adapters.write.saving import plan_outputs, write_outputs
from chromdecode.algorithms.errors import OutputError
from chromdecode.plugin import series
from chromdecode.plugin.registry import registry
from helpers import TERM_TIMES, alkane_spectrum, gc_ms_run, needed_by, wax_run, write_csv


def test_terms_table_keeps_a_formula_as_text(cli):
    write_csv("=1+1.csv", wax_run())
    assert (
        cli("series", "-in", "=1+1.csv", "-anchor", f"20:{TERM_TIMES[0]}", "-out", "t.tsv").code
        == 0
    )
    rows = list(csv.DictReader(Path("t.tsv").read_text().splitlines(), delimiter="\t"))
    assert {row["file"] for row in rows} == {"'=1+1.csv"}
    assert [int(row["carbon"]) for row in rows] == list(range(20, 32))
    assert [float(row["rt_s"]) for row in rows] == pytest.approx(TERM_TIMES, abs=0.05)


def test_a_full_disk_leaves_earlier_files_whole(tmp_path):
    def fill_up(_document, path, _extension):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "")

    paths = [tmp_path / "a.json", tmp_path / "b.full"]
    paths[0].write_text("earlier")
    outputs = plan_outputs(
        paths, [json_result.WRITER, Writer("x", ("full",), "result", fill_up)], []
    )
    with pytest.raises(OutputError, match=r"b\.full.*No space"):
        write_outputs(series(wax_run()), outputs)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("a.json", "earlier")]


def test_trafoxml_gives_the_same_index_in_openms(cli, program):
    write_csv("run.csv", wax_run())
    Path("ladder.csv").write_text("carbon,rt_min\n10,5\n11,7\n12,10\n")
    assert (
        cli("linearize", "-in", "run.csv", "-ladder", "ladder.csv", "-out", "a.trafoXML").code == 0
    )
    features = pyopenms.FeatureMap()
    for time in (240.0, 360.0, 690.0):
        feature = pyopenms.Feature()
        feature.setRT(time)
        features.push_back(feature)
    features.setUniqueIds()
    pyopenms.FeatureXMLFile().store("in.featureXML", features)
    command = [
        program("MapRTTransformer"),
        "-in",
        "in.featureXML",
        "-out",
        "out.featureXML",
        "-trafo_in",
        "a.trafoXML",
    ]
    # pyopenms points OPENMS_DATA_PATH at its own, newer, data.
    environment = {name: value for name, value in os.environ.items() if name != "OPENMS_DATA_PATH"}
    subprocess.run(
        command,
        check=True,
        env=environment | {"OPENMS_DISABLE_UPDATE_CHECK": "ON", "QT_QPA_PLATFORM": "offscreen"},
    )
    pyopenms.FeatureXMLFile().load("out.featureXML", features)
    assert [feature.getRT() for feature in features] == pytest.approx([950, 1050, 1250])


def test_series_report_answers_labels_and_zooms(cli, opened):
    write_csv("<b>x é.csv", wax_run(), header="time_s,</script><i>signal")
    assert (
        cli(
            "series", "-in", "<b>x é.csv", "-anchor", f"20:{TERM_TIMES[0]}", "-report", "r.html"
        ).code
        == 0
    )
    page, trouble = opened("r.html")
    assert page.inner_text("h1") == "<b>x é.csv"
    assert "12 terms, C20-C31" in page.inner_text("#answer p")
    plot = page.locator(".plot").first
    assert {"C20", "C31", "baseline", "</script><i>signal"} <= set(
        plot.locator("text").all_text_contents()
    )
    plot.scroll_into_view_if_needed()
    box, span = plot.bounding_box(), "p => p.layout.xaxis.range[1] - p.layout.xaxis.range[0]"
    before = plot.evaluate(span)
    page.mouse.move(box["x"] + 300, box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + 500, box["y"] + 300, steps=5)
    page.mouse.up()
    page.wait_for_function(f"({span})(document.querySelector('.plot')) < {before / 3}")
    assert trouble == []


@pytest.mark.parametrize("name", registry().nodes)
def test_every_report_draws(tmp_path, opened, name):
    import chromdecode.plugin

    run = gc_ms_run([(time, 1, alkane_spectrum(20 + k)) for k, time in enumerate(TERM_TIMES)])
    options = {"series": {"compound_class": "alkanes"}}.get(name, needed_by(name, run))
    getattr(chromdecode.plugin, name)(None if name == "simulate" else run, **options).save(
        tmp_path / "r.html"
    )
    page, trouble = opened(tmp_path / "r.html")
    drawn = [plot.locator(".trace, .hm, .contour").count() for plot in page.locator(".plot").all()]
    assert np.min(drawn) > 0
    assert trouble == []
