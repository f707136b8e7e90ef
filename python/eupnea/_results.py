"""The tables of a study."""

import html
import warnings
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from . import _native
from ._native import Error

# So many warnings are raised, and so many rows of `subjects` are shown.
MOST_SHOWN = 20


class AnalysisWarning(UserWarning):
    """Something is odd about a file or a study, or one recording of several has failed."""


class MissingTable(Error, AttributeError):
    """The results have no table of this name."""


def warn(messages: list[str]) -> None:
    """Raises them as warnings of the line that called eupnea."""
    more = len(messages) - MOST_SHOWN
    for message in messages[:MOST_SHOWN] + ([f"there are {more} more warnings"] if more > 0 else []):
        warnings.warn(message, AnalysisWarning, stacklevel=3)


class Results:
    """The tables that the command would write. Each is a `pyarrow.Table`, as an attribute or by its name.

    A table that does not apply to the study is absent. `columns` gives the unit and the meaning of every column.
    """

    subjects: pa.Table
    segments: pa.Table
    breaths: pa.Table
    beats: pa.Table
    events: pa.Table
    manoeuvres: pa.Table
    curves: pa.Table
    landmarks: pa.Table
    calibrations: pa.Table
    agreement: pa.Table
    recordings: pa.Table
    columns: pa.Table

    def __init__(self, outcome: _native.Outcome) -> None:
        self.tables: dict[str, pa.Table] = {name: pa.table(table) for name, table in outcome.tables}
        self.warnings: list[str] = outcome.warnings
        """What is odd about the study and its recordings."""
        self.failures: dict[str, str] = dict(outcome.failures)
        """Why each recording that failed did, by its id."""
        self.methods: list[str] = outcome.methods
        """Paragraphs for the methods of a paper."""
        self.folder: Path | None = outcome.folder
        """Where the tables were written, if they were."""
        self._headline = outcome.headline
        vars(self).update(self.tables)

    def __getitem__(self, name: str) -> pa.Table:
        tables: dict[str, pa.Table] = vars(self).get("tables", {})
        if not isinstance(name, str) or name not in tables:
            raise MissingTable(f"these results have no table `{name}`; they have {', '.join(tables)}")
        return tables[name]

    def __getattr__(self, name: str) -> pa.Table:
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def _notes(self) -> list[str]:
        hidden = len(self._headline) - 1 - MOST_SHOWN
        notes = [f"and {hidden} more rows"] if hidden > 0 else []
        notes.append("Tables: " + ", ".join(f"{name} ({table.num_rows})" for name, table in self.tables.items()))
        if self.failures:
            notes.append(f"Failed: {', '.join(self.failures)}")
        return notes

    def __repr__(self) -> str:
        rows = self._headline[: 1 + MOST_SHOWN]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
        return "\n".join(lines + self._notes())

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        head = "".join(row(cells, "th") for cells in self._headline[:1])
        body = "".join(row(cells, "td") for cells in self._headline[1 : 1 + MOST_SHOWN])
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{notes}"
