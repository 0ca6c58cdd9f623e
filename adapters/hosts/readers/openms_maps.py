"""OpenMS's featureXML and consensusXML."""

import re
from pathlib import Path

from chromdecode.adapters.hosts.map_xml import KINDS, MapXml
from chromdecode.adapters.read.formats.safe_xml import utf8_of
from chromdecode.adapters.read.formats.text import decode
from chromdecode.adapters.read.runs.run import Reader, Run, feature_run

_ROOT = re.compile(r"<(featureMap|consensusXML)[\s>]")


def _read(path: Path) -> Run:
    data = utf8_of(path)
    root, text = _ROOT.search(data[:20_000].decode(errors="replace")), MapXml(data)
    kind = KINDS[root[1]] if root else "featureXML"
    return feature_run(text.features, kind, text)


READER = Reader(
    name="OpenMS map",
    extensions=("featureXML", "consensusXML"),
    recognises=lambda _, head: _ROOT.search(decode(head)) is not None,
    read=_read,
)
