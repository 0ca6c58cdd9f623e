"""Everything that the installed plugins offer. A faulty plugin is named; the others still work."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any

import pluggy

from chromdecode.plugin import hooks

if TYPE_CHECKING:
    from chromdecode.adapters.document import Writer
    from chromdecode.adapters.run import Reader
    from chromdecode.plugin.node import Node


class Registry:
    def __init__(self, points: Iterable[EntryPoint]) -> None:
        self.problems: list[str] = []
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        # The first to claim a name keeps it, so the built-in plugin goes first.
        for point in sorted(
            set(points), key=lambda p: (not p.value.startswith("chromdecode."), p.name)
        ):
            try:
                self._manager.register(point.load(), point.name)
            except (Exception, SystemExit) as error:
                self.problems.append(f"The plugin {point.name} could not be loaded: {error!r}")

    @cached_property
    def nodes(self) -> dict[str, Node[Any, Any]]:
        return self._offered("nodes")

    @cached_property
    def readers(self) -> list[Reader]:
        return list(self._offered("readers").values())

    @cached_property
    def writers(self) -> list[Writer]:
        return list(self._offered("writers").values())

    def _offered(self, kind: str) -> dict[str, Any]:
        offered: dict[str, Any] = {}
        # One implementation at a time: in a plain hook call, one that raises stops them all.
        for plugin in getattr(self._manager.hook, f"chromdecode_{kind}").get_hookimpls():
            try:
                items = {item.name: item for item in plugin.function() or ()}
            except Exception as error:
                self.problems.append(
                    f"The plugin {plugin.plugin_name} failed to list its {kind}: {error!r}"
                )
                continue
            for name in sorted(items.keys() & offered.keys()):
                self.problems.append(
                    f"The plugin {plugin.plugin_name} repeats the name {name}, which is ignored."
                )
            offered |= {name: item for name, item in items.items() if name not in offered}
        return offered


@cache
def registry() -> Registry:
    return Registry(entry_points(group=hooks.PROJECT))
