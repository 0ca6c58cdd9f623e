"""Everything that the installed plugins offer. A faulty plugin is named; the others still work."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any

import pluggy

from chromdecode.adapters.document import Writer
from chromdecode.plugin import hooks

if TYPE_CHECKING:
    from chromdecode.adapters.read.runs.run import Reader
    from chromdecode.plugin.node import Node

_COMMANDS = {"batch", "demo", "info", "list", "register"}
_TAKEN_OPTIONS = {
    "debug",
    "force",
    "ini",
    "instance",
    "log",
    "out",
    "out_type",
    "report",
    "test",
    "threads",
}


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
                self._register(point)
            except (Exception, SystemExit) as error:
                self.problems.append(f"The plugin {point.name} could not be loaded: {error!r}")

    def _register(self, point: EntryPoint) -> None:
        plugin = point.load()
        # Two packages may give their entry points one name.
        name = (
            f"{point.name} ({point.value})" if self._manager.has_plugin(point.name) else point.name
        )
        try:
            self._manager.register(plugin, name)
            self._manager.check_pending()
        except pluggy.PluginValidationError:
            self._manager.unregister(name=name)
            raise

    @cached_property
    def nodes(self) -> dict[str, Node[Any, Any]]:
        return self._offered("nodes", _checked_node)

    @cached_property
    def readers(self) -> list[Reader]:
        from chromdecode.adapters.read.runs.run import Reader

        return list(self._offered("readers", partial(_of_type, Reader)).values())

    @cached_property
    def writers(self) -> list[Writer]:
        return list(self._offered("writers", partial(_of_type, Writer)).values())

    def _offered(self, kind: str, checked: Callable[[Any], Any]) -> dict[str, Any]:
        offered: dict[str, Any] = {}
        # One implementation at a time: in a plain hook call, one that raises stops them all.
        for plugin in getattr(self._manager.hook, f"chromdecode_{kind}").get_hookimpls():
            try:
                items = {item.name: item for item in map(checked, plugin.function() or ())}
            except (Exception, SystemExit) as error:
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


def _of_type(kind: type, item: Any) -> Any:
    if not isinstance(item, kind):
        raise TypeError(f"it offers a {type(item).__name__} where a {kind.__name__} belongs")
    return item


def _checked_node(item: Any) -> Any:
    from chromdecode.plugin.node import Node

    node = _of_type(Node, item)
    if not re.fullmatch(r"[a-z][a-z0-9_]*", node.name) or node.name in _COMMANDS:
        raise ValueError(f"{node.name!r} cannot be the name of a command and a function")
    if taken := _TAKEN_OPTIONS & {
        each.alias or name for name, each in node.parameters.model_fields.items()
    }:
        raise ValueError(f"the option {min(taken)} of {node.name} is one that every node has")
    return node


@cache
def registry() -> Registry:
    return Registry(entry_points(group=hooks.PROJECT))
