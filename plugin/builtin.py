"""chromdecode's own plugin. It offers whatever the modules of three packages declare."""

import pkgutil
from importlib import import_module
from typing import Any

from chromdecode.plugin.hooks import hookimpl


def _declared(package: str, name: str) -> list[Any]:
    modules = pkgutil.iter_modules(import_module(package).__path__, f"{package}.")
    return [getattr(import_module(module.name), name) for module in modules]


@hookimpl
def chromdecode_nodes() -> list[Any]:
    return _declared("chromdecode.plugin.nodes", "NODE")


@hookimpl
def chromdecode_readers() -> list[Any]:
    return _declared("chromdecode.adapters.readers", "READER")


@hookimpl
def chromdecode_writers() -> list[Any]:
    return _declared("chromdecode.adapters.writers", "WRITER")
