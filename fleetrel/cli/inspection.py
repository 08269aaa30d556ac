"""A file as it was understood, for people and as CSV."""

from collections.abc import Sequence

import polars as pl

from fleetrel.cli.output import print_section, print_table, printable
from fleetrel.ingest.understanding import Part
from fleetrel.warehouse.exporting import as_safe_csv

SHOWN_ROWS = 5


def describe(name: str, part: Part) -> None:
    faulty = part.rows.drop_nulls("fault")
    title = f"{name}#{part.label}" if part.label else name
    ignored = f", and {part.rows_ignored:,} that the source leaves out" if part.rows_ignored else ""
    print(
        printable(f"{title}: {part.rows.height:,} rows of {part.kind}, {faulty.height:,} of them unreadable{ignored}\n")
    )
    meanings = {column: field for field, column in part.columns.items()}
    unused = "returns" if "period" in part.columns else "kept as an attribute"
    print_table(
        ["column", "read as"],
        [(column, meanings.get(column, unused)) for column in dict.fromkeys([*part.header, *meanings])],
    )
    print_section("Decided", part.decisions)
    print_section("Assumed", [message for _, message in part.assumptions])
    faults = [f"line {line}: {fault}" for line, fault in faulty.select("line", "fault").head(SHOWN_ROWS).rows()]
    print_section("Unreadable", faults, SHOWN_ROWS, "--format csv", faulty.height)
    first = _filled(part.rows.filter(pl.col("fault").is_null()).drop("attributes")).head(SHOWN_ROWS)
    if first.height:
        print()
        print_table(first.columns, first.rows())
    print()


def rows_as_csv(parts: Sequence[Part]) -> str:
    """Lines are shown only beside faults, so that files which say the same print the same."""
    rows = pl.concat([part.rows for part in parts], how="diagonal")
    rows = _filled(rows.with_columns(pl.when(pl.col("fault").is_not_null()).then("line")))
    dates = "%F %T%.f" if any(part.rows["timed"].any() for part in parts) else "%F"
    return as_safe_csv(rows).write_csv(datetime_format=dates)


def _filled(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(column.name for column in rows.drop("timed", "fault_rule") if column.count())
