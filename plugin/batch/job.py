"""One run of a batch, and the record by which a later call knows that it is done."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from chromdecode.adapters.campaign import Outcome
from chromdecode.adapters.write.saving import write_text
from chromdecode.algorithms.errors import ChromDecodeError, NotARunError
from chromdecode.plugin.node import own_version
from chromdecode.plugin.registry import registry
from chromdecode.plugin.terminal import INTERNAL_ERROR

RUNS, RECORDS, SCRIPT = "runs", "records", "plotly.js"


class Record(BaseModel):
    """What a result was made from. It is written last, so none fits a run that was cut off."""

    format: int = 1
    version: str
    node: str
    options: dict[str, Any]
    inputs: dict[str, str | None]
    outputs: dict[str, str | None]
    outcome: Outcome


@dataclass(frozen=True)
class Job:
    node: str
    options: Mapping[str, Any]
    folder: Path
    name: str
    formats: tuple[str, ...]

    @property
    def outputs(self) -> list[Path]:
        return [self.folder / RUNS / f"{self.name}.{each}" for each in self.formats]

    @property
    def record_path(self) -> Path:
        return self.folder / RECORDS / f"{self.name}.json"

    def earlier(self) -> Outcome | None:
        """The outcome of an earlier call, if options, inputs and outputs are all as they were."""
        try:
            record = Record.model_validate_json(self.record_path.read_bytes())
        except (OSError, ValidationError):
            return None
        same = (record.version, record.node, record.options) == (
            own_version(),
            self.node,
            self.options,
        )
        if (
            same
            and record.inputs == digests(record.inputs)
            and all(record.outputs.get(each.name, "") == digest(each) for each in self.outputs)
        ):
            return record.outcome
        return None

    def run(self) -> Outcome:
        """Never raises, so that one bad file does not stop the rest."""
        try:
            return self._run()
        except ChromDecodeError as error:
            cause = " ".join(str(error).splitlines())
            other = isinstance(error, NotARunError) and cause.startswith(self.options["in"])
            return Outcome(error=cause, exit_code=error.exit_code, is_other_table=other)
        except Exception as error:
            return Outcome(error=f"a fault in chromdecode ({error!r})", exit_code=INTERNAL_ERROR)

    def _run(self) -> Outcome:
        node = registry().nodes[self.node]
        parameters = node.validated(self.options)
        classes = [each for each in self.options.values() if str(each).lower().endswith(".toml")]
        # Before the run, so that a file which changes meanwhile is done again.
        inputs = digests([*map(str, node.paths_in(parameters)), *classes])
        analysis = node.execute(parameters, progress=False, script=SCRIPT)
        analysis.save(*self.outputs)
        inputs |= digests(
            {each["path"] for each in analysis.inputs.values() if each["path"]} - inputs.keys()
        )
        record = Record(
            version=own_version(),
            node=self.node,
            options=dict(self.options),
            inputs=inputs,
            outputs={each.name: digest(each) for each in self.outputs},
            outcome=Outcome.of(analysis),
        )
        text = record.model_dump_json()
        write_text(self.record_path, text)
        # As a later call will read it, so that its tables are the same.
        return Record.model_validate_json(text).outcome


def digests(paths: Iterable[str]) -> dict[str, str | None]:
    return {each: digest(Path(each)) for each in paths}


def digest(path: Path) -> str | None:
    """Of a file's content, or of a folder's files; None if that cannot be read."""
    try:
        if path.is_dir():
            parts = [(each.name, digest(each)) for each in sorted(path.iterdir()) if each.is_file()]
            return hashlib.sha256(repr(parts).encode()).hexdigest()
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None
