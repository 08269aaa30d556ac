"""What every format is read into."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import polars as pl
import polars.selectors as cs

from fleetrel.errors import DataError
from fleetrel.settings.source import Source

FAULTS = pl.Schema({"line": pl.Int64(), "fault_rule": pl.String(), "fault": pl.String()})

# White space, and the invisible marks that come with text pasted from the web.
SPACES = " \t\n\r\v\f\x1a\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"


class NoTableError(DataError):
    """A file, sheet or table holds nothing that could be a source. Among several sheets, it is passed over."""


@dataclass
class Remarks:
    """How a table was read. `inspect` shows it all; the assumptions also become notes."""

    name: str
    decisions: list[str] = field(default_factory=list)
    assumptions: list[tuple[str, str]] = field(default_factory=list)

    def decide(self, text: str) -> None:
        if text not in self.decisions:
            self.decisions.append(text)

    def assume(self, code: str, text: str) -> None:
        if (assumption := (code, f"{self.name}: {text}")) not in self.assumptions:
            self.assumptions.append(assumption)


@dataclass(frozen=True)
class Request:
    """What to read, apart from the bytes."""

    name: str  # as users know the file
    source: Source
    is_column_name: Callable[[str], bool]  # tells a header from a title
    label: str | None = None

    def within(self, label: str) -> Self:
        """The same for one sheet, table or member."""
        return replace(self, name=f"{self.name}#{label}", label=f"{self.label}#{label}" if self.label else label)


@dataclass
class Table:
    """Rows that are not blank. Text is trimmed, and a blank cell is null."""

    label: str | None
    cells: pl.DataFrame
    lines: pl.Series  # where each row begins
    remarks: Remarks
    broken: pl.DataFrame = field(default_factory=FAULTS.to_frame)  # rows that could not be cut into cells
    separator: str | None = None  # of delimited text

    def keep(self, rows: pl.Series) -> None:
        if not rows.all():
            self.cells, self.lines = self.cells.filter(rows), self.lines.filter(rows)

    def drop_blank_rows(self) -> None:
        if self.cells.width and all(column.has_nulls() for column in self.cells):
            self.keep(self.cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series())


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    text = cs.string().str.strip_chars(SPACES)
    return cells.with_columns(text).with_columns(pl.when(cs.string() != "").then(cs.string()).name.keep())


def column_names(header: Sequence[str | None]) -> list[str]:
    """Names that are distinct in any letter case, as SQL needs, and that polars cannot take for patterns."""
    seen: Counter[str] = Counter()
    names = []
    for place, cell in enumerate(header, start=1):
        name = " ".join((cell or "").strip(SPACES).split()).lstrip("^")
        name = base = name if name.strip("*") else f"column {place}"
        while seen[name.casefold()]:
            seen[base.casefold()] += 1
            name = f"{base} ({seen[base.casefold()]})"
        seen[name.casefold()] += 1
        names.append(name)
    return names


def quoted(value: object, most: int = 60) -> str:
    """A user's value as a message shows it."""
    text = str(value)
    return f"'{text[:most]}...'" if len(text) > most else f"'{text}'"


def listed(values: Sequence[object], most: int = 12) -> str:
    shown = ", ".join(map(quoted, values[:most]))
    return f"{shown} and {len(values) - most} more" if len(values) > most else shown
