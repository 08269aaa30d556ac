"""One spelling for labels that differ only in letter case, over all the files of a run."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from fleetrel.ingest.reading.table import quoted
from fleetrel.ingest.storing.entries import Entry
from fleetrel.ingest.understanding.labels import unusual_spellings
from fleetrel.ingest.understanding.names import TEXT_FIELDS
from fleetrel.transforms.notes import fleet_note

text = pl.col("text")


def in_one_case(entries: Sequence[Entry]) -> tuple[list[Entry], list[pl.DataFrame]]:
    """The entries with their labels evened out, and notes. Each file by itself has been, when it was read."""
    evened, notes = list(entries), []
    for field in TEXT_FIELDS:
        having = [each for each in evened if field in each.part.filled and not each.use.claim.source.match_case]
        if len(having) < 2 or (spellings := _unusual(having, field)).is_empty():
            continue
        for entry in having:
            rows = entry.rows.with_columns(pl.col(field).replace(spellings["text"], spellings["usual"]))
            evened[entry.file_id] = replace(entry, rows=rows)
        one, other = map(quoted, spellings.row(0))
        message = (
            f"Files spell {field} in different letter case, such as {one} and {other}. They were taken for the same; "
            "set match_case = true if they are not."
        )
        notes.append(fleet_note("letter_case", "assumption", message))
    return evened, notes


def _unusual(entries: Sequence[Entry], field: str) -> pl.DataFrame:
    """Each spelling that is not the `usual` one: the register's, or else the most frequent."""
    labels = pl.concat(each.rows.select(text=field, listed=each.part.kind == "units") for each in entries).drop_nulls()
    cases = labels.select(lower=text.str.contains(r"\p{Ll}").any(), upper=text.str.contains(r"\p{Lu}").any())
    if not all(cases.collect().row(0)):
        return pl.DataFrame()
    return unusual_spellings(labels.group_by("text").agg(pl.col("listed").any(), pl.len()), "listed", "len")
