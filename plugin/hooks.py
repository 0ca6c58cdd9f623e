"""The hooks of a plugin, which is found through the entry-point group `chromdecode`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from chromdecode.adapters.document import Writer
    from chromdecode.adapters.read.runs.run import Reader
    from chromdecode.plugin.node import Node

PROJECT = "chromdecode"
hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def chromdecode_nodes() -> Iterable[Node[Any, Any]] | None:
    """The nodes that this plugin adds."""


@_hookspec
def chromdecode_readers() -> Iterable[Reader] | None:
    """The file formats that this plugin reads."""


@_hookspec
def chromdecode_writers() -> Iterable[Writer] | None:
    """The file formats that this plugin writes."""
