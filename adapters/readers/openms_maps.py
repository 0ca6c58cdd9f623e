"""OpenMS's featureXML and consensusXML."""

import re
from pathlib import Path

from chromdecode.adapters.formats.safe_xml import utf8_of
from chromdecode.adapters.formats.text import decode
from chromdecode.adapters.hosts.map_xml import KINDS, MapXml
from chromdecode.adapters.run import Reader, Run, Signal

_ROOT = re.compile(r"<(featureMap|consensusXML)[\s>]")


def _read(path: Path) -> Run:
    data = utf8_of(path)
    root, text = _ROOT.search(data[:20_000].decode(errors="replace")), MapXml(data)
    features = text.features
    kind = KINDS[root[1]] if root else "featureXML"
    return Run(
        (Signal("features", features),),
        "s",
        host_kind=kind,
        host=text,
        host_size=len(features.ids),
        format=kind,
    )


READER = Reader(
    name="OpenMS map",
    extensions=("featureXML", "consensusXML"),
    recognises=lambda _, head: _ROOT.search(decode(head)) is not None,
    read=_read,
)
