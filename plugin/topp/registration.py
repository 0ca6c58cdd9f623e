"""Making the nodes known to an installation of OpenMS."""

import shlex
import shutil
import sys
from pathlib import Path

from chromdecode.adapters.document import tool_name
from chromdecode.adapters.write.saving import check_output, write_text
from chromdecode.algorithms.errors import MissingFileError, OutputError
from chromdecode.plugin.registry import registry
from chromdecode.plugin.topp.ini import CATEGORY

_MARK = "# Written by chromdecode register."


def register(folder: Path | None, share: Path | None, *, remove: bool) -> list[str]:
    """Put a launcher for each node beside ExecutePipeline, which looks nowhere else.

    OpenMS 3.6 also lists the tools named in its folder TOOLS. Returns what was done, in words.
    """
    folder = folder or _folder_of_openms()
    shares = [share] if share else [folder.parent / "share" / name for name in ("OpenMS", "openms")]
    listing = next(
        (each / "TOOLS" / "chromdecode.tsv" for each in shares if (each / "TOOLS").is_dir()), None
    )
    if share and not listing:
        raise MissingFileError(f"{share}: it has no folder TOOLS; give OpenMS's share/OpenMS")
    nodes = {tool_name(node.name): node.name for node in registry().nodes.values()}
    earlier = [path for path in folder.glob("ChromDecode*") if _is_ours(path)]
    if remove:
        _delete([*earlier, *([listing] if listing else [])])
        return [f"Removed {len(earlier)} tools from {folder}."]
    for path in (*(folder / name for name in nodes), *([listing] if listing else [])):
        check_output(path, [])
    for name, node in nodes.items():
        # In one environment with OpenMS, pip has put the tool there already.
        if not (folder / name).exists() or _is_ours(folder / name):
            _write_launcher(folder / name, node)
    _delete([path for path in earlier if path.name not in nodes])
    said = [f"Put {len(nodes)} tools into {folder}."]
    if listing:
        write_text(listing, "".join(f"{name}\t{CATEGORY}\n" for name in nodes))
    return [
        *said,
        f"Listed them in {listing}." if listing else "No share folder was found; -share names it.",
    ]


def _folder_of_openms() -> Path:
    found = shutil.which("ExecutePipeline")
    if found is None:
        raise MissingFileError("ExecutePipeline is not on the PATH; name its folder with -bin")
    return Path(found).resolve().parent


def _is_ours(path: Path) -> bool:
    return path.is_file() and path.stat().st_size < 10_000 and _MARK.encode() in path.read_bytes()


def _write_launcher(path: Path, node: str) -> None:
    if sys.platform == "win32":
        executable = shutil.which(path.name)
        if executable:
            shutil.copy(executable, path.with_suffix(".exe"))
        return
    code = f"import sys; from chromdecode.plugin.executables import {node}; sys.exit({node}())"
    write_text(
        path, f'#!/bin/sh\n{_MARK}\nexec {shlex.join([sys.executable, "-P", "-c", code])} "$@"\n'
    )
    path.chmod(0o755)


def _delete(paths: list[Path]) -> None:
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise OutputError(
                f"{path}: cannot be removed ({error.strerror}); check its permissions"
            ) from error
