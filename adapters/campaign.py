"""The outcomes of many runs, and the tables that join them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from pydantic import BaseModel

from chromdecode.adapters.document import Cell, Document, Table


class Outcome(BaseModel):
    """What a batch keeps of one analysis."""

    error: str | None = None
    exit_code: int = 0
    is_other_table: bool = False
    """The input is sound, but lists peaks or samples."""
    summary: str = ""
    warnings: list[str] = []
    figures: dict[str, Cell] = {}
    rows: list[dict[str, Cell]] = []

    @classmethod
    def of(cls, document: Document[Any]) -> Self:
        table = document.findings.table() if document.findings.table else Table((), ())
        return cls(
            summary=document.findings.summary[0] if document.findings.summary else "",
            warnings=list(document.warnings),
            figures={key: _plain(value) for key, value in document.figures.items()},
            rows=[dict(zip(table.columns, map(_plain, row), strict=True)) for row in table.rows],
        )


def _plain(value: Any) -> Cell:
    plain: Cell = value.item() if hasattr(value, "item") else value
    return plain


@dataclass(frozen=True)
class Member:
    name: str
    file: str
    columns: Mapping[str, str]
    """From the sample sheet."""
    outcome: Outcome

    @property
    def areas(self) -> dict[int, Cell]:
        """Of its first series, by carbon number; empty if that has none."""
        rows = (row for row in self.outcome.rows if row.get("series") == 1)
        return {carbon: row["area"] for row in rows if isinstance(carbon := row.get("carbon"), int)}


@dataclass(frozen=True)
class Campaign:
    node: str
    members: Sequence[Member]
    group: str | None
    options: tuple[str, ...]
    """The node's; a column of the sheet that sets one is no label."""
    notices: Sequence[str]
    """How the sheet was understood."""

    @property
    def failed(self) -> list[Member]:
        return [each for each in self.members if each.outcome.error]

    @property
    def sheet_columns(self) -> list[str]:
        return _keys(each.columns for each in self.members)

    @cached_property
    def carbons(self) -> range:
        found = [carbon for each in self.members for carbon in each.areas]
        return range(min(found, default=0), max(found, default=-1) + 1)

    def runs_table(self) -> Table:
        def row(outcome: Outcome) -> dict[str, Cell]:
            status = "failed" if outcome.error else "done"
            return {"status": status, **outcome.figures}

        words = [
            {"error": each.outcome.error, "warnings": " ".join(each.outcome.warnings)}
            for each in self.members
        ]
        keys = _keys(row(each.outcome) for each in self.members)
        return self._table(
            (each, dict.fromkeys(keys) | row(each.outcome) | said)
            for each, said in zip(self.members, words, strict=True)
        )

    def results_table(self) -> Table:
        return self._table((each, row) for each in self.members for row in each.outcome.rows)

    def carbons_table(self) -> Table:
        """A term outside a run's series is blank, and one that is not detected within it is 0."""
        return self._table(
            (each, {f"C{n}": areas.get(n) for n in self.carbons})
            for each in self.members
            if (areas := each.areas)
        )

    def _table(self, pairs: Iterable[tuple[Member, Mapping[str, Cell]]]) -> Table:
        """Each row after its run's name, file and columns of the sheet."""
        pairs = list(pairs)
        own = [key for key in _keys(row for _, row in pairs) if key != "file"]
        carried = self.sheet_columns
        headings = [f"sheet_{key}" if key in ("run", "file", *own) else key for key in carried]
        return Table(
            ("run", "file", *headings, *own),
            [
                (each.name, each.file, *map(each.columns.get, carried), *map(row.get, own))
                for each, row in pairs
            ],
        )


def _keys(rows: Iterable[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))
