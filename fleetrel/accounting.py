"""What became of every row read, and whether too many were rejected for the results to be trusted."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetrel.analyses.running import file_name
from fleetrel.errors import DataError
from fleetrel.ingest.loaded import Loaded
from fleetrel.transforms.ledger import SET_ASIDE
from fleetrel.transforms.notes import fleet_note, gather_notes
from fleetrel.transforms.schema import conform
from fleetrel.warehouse.exporting import as_safe_csv
from fleetrel.warehouse.tables.run import IGNORED_ROWS, REJECTED_ROWS

REJECTED_FILE = "rejected_rows.csv"
SHOWN_REASONS = 5
FEWEST_FOR_BIAS = 5

fate = pl.col("fate")


@dataclass(frozen=True)
class Account:
    files: pl.DataFrame  # ingest.loaded.FILES with `rows_used`, and the rows set aside by every stage
    rejected: pl.DataFrame
    ignored: pl.DataFrame
    notes: pl.DataFrame

    @property
    def counts(self) -> dict[str, int]:
        names = ("read", "used", "ignored", "superseded", "rejected")
        return {f"rows_{name}": int(self.files[f"rows_{name}"].sum()) for name in names}


def account_for(loaded: Loaded, set_aside: Sequence[pl.DataFrame], used: Sequence[pl.DataFrame]) -> Account:
    """Add the rows that were set aside or used after loading to those that loading accounted for."""
    later = pl.concat([SET_ASIDE.to_frame(), *set_aside])
    tally = later.group_by("file_id").agg(
        (fate == name).sum().alias(name) for name in ("ignored", "superseded", "rejected")
    )
    none_used = loaded.files.select("file_id", rows_used=pl.lit(0, pl.UInt32))
    rows_used = pl.concat([none_used, *used]).group_by("file_id").sum()
    files = (
        loaded.files.join(tally, on="file_id", how="left", maintain_order="left")
        .join(rows_used, on="file_id", maintain_order="left")
        .with_columns(pl.col(f"rows_{name}") + pl.col(name).fill_null(0) for name in tally.columns[1:])
        .drop(tally.columns[1:])
    )
    by_contract = conform(loaded.rejected.with_columns(fate=pl.lit("rejected")), SET_ASIDE)
    rows = pl.concat([by_contract, later]).sort("file_id", "line", "rule").with_columns(file_name(files))
    rejected = rows.filter(fate == "rejected")
    return Account(
        files,
        REJECTED_ROWS.conform(rejected),
        IGNORED_ROWS.conform(rows.filter(fate != "rejected")),
        _note_rejected(rejected, files),
    )


def require_few_rejected(account: Account, max_share: float, warehouse: Path) -> None:
    """Stop the run if too many rows are wrong. They are then left in a file, as nothing will be published."""
    listing, rejected, read = warehouse / REJECTED_FILE, account.rejected, account.counts["rows_read"]
    if rejected.height <= max_share * read and (rejected.height < read or not read):
        listing.unlink(missing_ok=True)
        return
    as_safe_csv(rejected).write_csv(listing)
    kinds = rejected.with_columns(rows=pl.len().over("rule")).unique("rule", keep="first", maintain_order=True)
    examples = [
        f"  {file}, line {line}: {reason}" + (f" ({rows - 1:,} more like it)" if rows > 1 else "")
        for file, line, reason, rows in kinds.sort("rows", descending=True, maintain_order=True)
        .select("file", "line", "reason", "rows")
        .head(SHOWN_REASONS)
        .rows()
    ]
    gone = account.files.filter(~pl.col("on_disk"), pl.col("rows_rejected") > 0)["file"].unique().sort()
    raise DataError(
        "\n".join(
            [
                f"{rejected.height:,} of {read:,} rows ({rejected.height / read:.1%}) were rejected, and at most "
                f"{max_share:.1%} may be. Nothing was published; any earlier results stand.",
                *examples,
                *(
                    f"{file} is no longer on disk, and counts from the store until: fleetrel forget {shlex.quote(file)}"
                    for file in gone.head(SHOWN_REASONS)
                ),
                f"All are listed in {listing}. Mend them, or raise max_rejected_share in the settings.",
            ]
        )
    )


def _note_rejected(rejected: pl.DataFrame, files: pl.DataFrame) -> pl.DataFrame:
    """Rejections are seldom a fair sample: losing survivors makes a fleet look worse, and losing failures better."""
    rejected = rejected.join(files.select("file_id", "kind"), on="file_id")
    logged, failed = pl.col("kind") == "events", pl.col("failed").fill_null(False)
    failing_units = rejected.filter(logged, pl.col("failed").fill_null(True))["unit_id"].drop_nulls().implode()
    lives = rejected.filter(~logged)
    survivors = lives.filter(~failed, ~pl.col("unit_id").is_in(failing_units).fill_null(False)).height
    lost_failures = rejected.filter(failed).height
    notes = []
    if survivors >= FEWEST_FOR_BIAS and survivors > lives.height / 2:
        message = (
            f"Of the {lives.height:,} units or lives that were rejected, {survivors:,} had not failed. Leaving "
            "survivors out makes every estimate too pessimistic. Mend them; see rejected_rows."
        )
        notes.append(fleet_note("rejected_survivors", "warning", message))
    if lost_failures:
        message = f"Failures that were rejected: {lost_failures:,}. If they are real, rates are too low."
        notes.append(fleet_note("rejected_failures", "warning", message))
    return gather_notes(*notes)
