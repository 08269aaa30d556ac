"""What users should know about the files of a run. It is said on every run that it holds for, not just the first."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import polars as pl

from fleetrel.ingest.contract import Suite
from fleetrel.ingest.storing.entries import Entry
from fleetrel.ingest.storing.repeats import Repeats
from fleetrel.transforms.notes import fleet_note
from fleetrel.wording import counted

_NAMES_SHOWN = 3
_IF_ONE = {
    "events": "If they are one, give the rows an event_id, or drop the column that changes between exports with sql.",
    "units": "If each export is the whole register, name only the latest in the source.",
    "lifetimes": "If each export holds all the lives so far, name only the latest in the source.",
}


def file_notes(entries: Sequence[Entry], suite: Suite) -> Iterator[pl.DataFrame]:
    for code, message in dict.fromkeys(tuple(each) for entry in entries for each in entry.part.assumptions):
        yield fleet_note(code, "assumption", message)

    warnings = defaultdict(list)
    for entry in entries:
        for check in entry.part.checks:
            if check.warning:
                warnings[check.rule, check.description].append(f"{entry.name} ({check.warning})")
    for (rule, description), files in warnings.items():
        yield fleet_note("expectation_not_met", "warning", f"{rule} is not met by {_listed(files)}. {description}")

    applied = {check.rule for entry in entries for check in entry.part.checks}
    for own in suite:
        if own.name not in applied:
            lack = f"no {own.kind or 'input'} file has {' and '.join(own.columns) or 'rows'}"
            yield fleet_note("expectation_unused", "warning", f"{own.origin} was not applied, as {lack}. Check it.")

    uses = {entry.use.claim.name: entry.use for entry in entries}
    if gone := [name for name, use in uses.items() if not use.claim.on_disk]:
        yield fleet_note(
            "files_from_store",
            "assumption",
            f"No longer on disk, but still counted from the store: {_listed(gone)}. To drop one: fleetrel forget FILE",
        )
    for name, use in uses.items():
        if use.version.rows_vanished and not use.claim.source.append:
            yield fleet_note(
                "rows_vanished",
                "warning",
                f"{name} has replaced its earlier version, and lacks {_rows(use.version.rows_vanished)} of it. What it "
                "lacks no longer counts. If it is a rolling export, set append = true in its source to get that back.",
            )


def repeat_notes(source: Sequence[Entry], repeats: Repeats) -> Iterator[pl.DataFrame]:
    names = {entry.file_id: entry.name for entry in source}
    if repeats.superseded.height:
        files = [names[file_id] for file_id in repeats.superseded["file_id"].unique().sort()]
        yield fleet_note(
            "rows_superseded",
            "assumption",
            f"A later file repeats or corrects {_rows(repeats.superseded.height)} of {_listed(files)}. Each counts "
            "once.",
        )
    if repeats.corrected_to_other_unit:
        yield fleet_note(
            "event_id_reused",
            "warning",
            f"In {source[0].use.claim.source_name}, a later file gives the event_id of "
            f"{_rows(repeats.corrected_to_other_unit)} to another unit, which is taken for a correction. If each "
            "export numbers its rows afresh, that column is no event_id: rename it, or drop it with sql.",
        )
    if repeats.failures_withdrawn:
        yield fleet_note(
            "failures_withdrawn",
            "warning",
            f"In {source[0].use.claim.source_name}, a later file says under the same event_id that "
            f"{_rows(repeats.failures_withdrawn)} of failures told of something else, so they no longer count. If its "
            'rows are later steps of a work order, and no corrections, set columns = { event_id = "" }.',
        )
    if repeats.near_repeats.height:
        file_id, line = repeats.near_repeats.select("file_id", "line").row(0)
        yield fleet_note(
            "possible_repeats",
            "warning",
            f"For {_rows(repeats.near_repeats.height)} (first: {names[file_id]}, line {line}), a later file has a row "
            f"that seems to tell of the same thing but is not equal, so both count. {_IF_ONE[source[0].part.kind]}",
        )
    superseded = dict(repeats.superseded["file_id"].value_counts().iter_rows())
    twins = defaultdict(list)
    for entry in source:
        if entry.part.rows > superseded.get(entry.file_id, 0):
            twins[entry.use.version.content, entry.part.label].append(entry.name)
    for same in twins.values():
        if len(same) > 1:
            yield fleet_note(
                "identical_files",
                "warning",
                f"These files are identical, and their rows with no id count in each: {_listed(same)}. If they are "
                "copies, keep one, and drop the others with fleetrel forget once they are deleted.",
            )


def _rows(number: int) -> str:
    return counted(number, "row")


def _listed(names: Collection[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(list(names)[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
