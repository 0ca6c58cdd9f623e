"""chromdecode's own plugin. It offers whatever its modules declare."""

import pkgutil
from importlib import import_module
from typing import Any

from chromdecode.plugin.hooks import hookimpl


def _declared(name: str, *packages: str) -> list[Any]:
    """What the packages' modules define under `name`, in the order of the modules' names."""
    found = {
        module.name: import_module(f"{package}.{module.name}")
        for package in packages
        for module in pkgutil.iter_modules(import_module(package).__path__)
    }
    return [getattr(found[each], name) for each in sorted(found) if hasattr(found[each], name)]


@hookimpl
def chromdecode_nodes() -> list[Any]:
    return _declared("NODE", "chromdecode.plugin.nodes")


@hookimpl
def chromdecode_readers() -> list[Any]:
    return _declared("READER", "chromdecode.adapters.read", "chromdecode.adapters.hosts.readers")


@hookimpl
def chromdecode_writers() -> list[Any]:
    return _declared("WRITER", "chromdecode.adapters.write")
