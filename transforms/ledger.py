"""The account of rows that are set aside, so that none is lost without a word."""

from typing import Literal

import polars as pl

from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import conform, lookup

Fate = Literal["rejected", "superseded", "ignored"]

SET_ASIDE = pl.Schema(
    {
        "row": pl.Int64(),
        "group": pl.Int64(),
        "file_id": pl.UInt32(),
        "line": pl.Int64(),
        "unit_id": pl.String(),
        "failed": pl.Boolean(),
        "fate": pl.String(),
        "rule": pl.String(),
        "reason": pl.String(),
    }
)

IGNORED_BECAUSE = {
    "ignore": "the event is mapped to ignore",
    "zero_count": "the count is 0",
    "after_as_of": "dated or reported after the status date",
    "before_records": "the failure came before the unit's records began",
    "out_of_service": "logged while the unit was not in service",
    "no_age": "the unit was never under observation, or has no age",
    "outside_cover": "the failure came after the end of the warranty",
    "restored_without_failure": "no failure was waiting to be restored",
    "merged": "merged into an earlier work order for the same failure",
}


class Ledger:
    """Collects what becomes of `rows`, and the notes. Frames refer to a row by its position, in the column `row`."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self.rows = rows
        self.notes: list[pl.DataFrame] = []
        self._entries: list[pl.DataFrame] = []

    def of_row(self, column: str) -> pl.Expr:
        """A column of the row as it was read."""
        return lookup(self.rows, column, "row")

    def reject(self, frame: pl.DataFrame, where: pl.Expr, rule: str, reason: str | pl.Expr) -> pl.DataFrame:
        """`frame` without the rows that are wrong."""
        return self._set_aside(frame, where, "rejected", rule, pl.lit(reason) if isinstance(reason, str) else reason)

    def ignore(self, frame: pl.DataFrame, where: pl.Expr, rule: str, fate: Fate = "ignored") -> pl.DataFrame:
        """`frame` without the rows that are sound but do not count."""
        return self._set_aside(frame, where, fate, rule, pl.lit(IGNORED_BECAUSE[rule]))

    def close(self, used: pl.Series) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The rows set aside, and how many of each file were used.

        One row may make several marks, or stand for several units. It is rejected if any of them is, and
        otherwise used if any of them is.
        """
        is_used = pl.repeat(False, self.rows.height, eager=True).scatter(used, True)
        rejected = pl.col("fate") == "rejected"
        aside = (
            pl.concat([SET_ASIDE.to_frame(), *self._entries])
            .filter(rejected | ~pl.lit(is_used).gather(pl.col("row")))
            .sort("row", ~rejected, maintain_order=True)
            .unique("row", keep="first", maintain_order=True)
        )
        self._note_ignored(aside)
        is_used.scatter(aside["row"], False)
        return aside, self.rows.select("file_id").filter(is_used).group_by("file_id").len("rows_used")

    def _set_aside(self, frame: pl.DataFrame, where: pl.Expr, fate: Fate, rule: str, reason: pl.Expr) -> pl.DataFrame:
        leaving = frame.with_columns(leaving=where.fill_null(False))["leaving"]
        if not leaving.any():
            return frame
        entries = frame.filter(leaving).select(
            "row",
            *map(self.of_row, ["group", "file_id", "line", "unit_id", "failed"]),
            fate=pl.lit(fate),
            rule=pl.lit(rule),
            reason=reason,
        )
        self._entries.append(conform(entries, SET_ASIDE))
        return frame.filter(~leaving)

    def _note_ignored(self, aside: pl.DataFrame) -> None:
        counts = aside.filter(pl.col("fate") != "rejected", pl.col("rule") != "ignore").group_by("group", "rule")
        for (rule,), groups in counts.len().group_by("rule"):
            message = pl.format("Rows left out: {} ({}). See ignored_rows.", "len", pl.lit(IGNORED_BECAUSE[rule]))
            self.notes.append(notes_for(groups, f"rows_{rule}", "assumption", message))
