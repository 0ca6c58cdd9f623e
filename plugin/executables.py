"""One function for each node, for console scripts: `chromdecode.plugin.executables:series`."""

import sys
from collections.abc import Callable

from chromdecode.plugin.cli import main


def __getattr__(name: str) -> Callable[[], int]:
    if name.startswith("_"):
        raise AttributeError(name)
    return lambda: main([name, *sys.argv[1:]], as_tool=True)
