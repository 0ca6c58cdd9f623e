"""Outputs that appear whole or not at all, and never replace an input."""

import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chromdecode.adapters.document import Document, Writer
from chromdecode.algorithms.errors import OptionError, OutputError


@dataclass(frozen=True)
class Output:
    path: Path
    writer: Writer
    extension: str


def plan_outputs(
    paths: Sequence[Path], writers: Sequence[Writer], inputs: Sequence[Path]
) -> list[Output]:
    """Pick each path's writer, and check now whatever could stop it being written later."""
    by_extension = {each.lower(): writer for writer in writers for each in writer.extensions}
    outputs: list[Output] = []
    for path in paths:
        extension = path.suffix[1:].lower()
        if extension not in by_extension:
            known = ", ".join(f".{each}" for writer in writers for each in writer.extensions)
            raise OptionError(
                f"{path}: this node cannot write that format; end the name in {known}"
            )
        if any(_is_or_holds(source, path) for source in inputs):
            raise OptionError(f"{path}: this is an input, or part of one; write somewhere else")
        if any(path.resolve() == earlier.path.resolve() for earlier in outputs):
            raise OptionError(f"{path}: named as an output twice; give each output its own name")
        if path.is_dir():
            raise OutputError(f"{path}: this is a folder; give a file name")
        try:
            _draft_beside(path).unlink()
        except OSError as error:
            raise _cannot_write(path, error) from error
        outputs.append(Output(path, by_extension[extension], extension))
    return outputs


def write_outputs(document: Document[Any], outputs: Sequence[Output]) -> None:
    """Draft every output first, so that a failure leaves all earlier files as they were."""
    drafts: list[Path] = []
    try:
        for output in outputs:
            drafts.append(_draft_beside(output.path))
            output.writer.write(document, drafts[-1], output.extension)
        for draft, output in zip(drafts, outputs, strict=True):
            draft.replace(output.path.resolve())
    except OSError as error:
        raise _cannot_write(output.path, error) from error
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def _is_or_holds(source: Path, path: Path) -> bool:
    if not (source.exists() and path.exists()):
        return False
    return source.samefile(path) or (source.is_dir() and source.resolve() in path.resolve().parents)


def _draft_beside(path: Path) -> Path:
    draft = path.resolve().with_name(f".chromdecode-{secrets.token_hex(6)}.tmp")
    draft.touch(exist_ok=False)
    return draft


def _cannot_write(path: Path, error: OSError) -> OutputError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    return OutputError(
        f"{path}: cannot be written ({cause}); choose a folder that exists and has room"
    )
