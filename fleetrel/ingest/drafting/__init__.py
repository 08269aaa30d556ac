"""A first settings file, from what some files hold."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.drafting.guessing import Draft, draft_source
from fleetrel.ingest.reading import NoTableError, files_of, read_tables, require_file
from fleetrel.ingest.understanding import Part
from fleetrel.ingest.understanding.names import layout_of
from fleetrel.ingest.understanding.parts import request_for
from fleetrel.settings import Source
from fleetrel.settings.source import FIELDS
from fleetrel.transforms.schema import ROWS, InputError, conform
from fleetrel.transforms.status_date import latest_date

_HEAD = """\
# Settings for fleetrel. Lines marked GUESS need a look.

# as_of = 2025-12-31          # the status date; by default the latest date in the data
# observed_from = 2020-01-01  # when the records began; set it if units were in service before
# age_unit = "days"           # or hours, weeks, months, years
# repairable = true           # false: a failure ends the unit's life
"""
_DATABASES = (".duckdb", ".db", ".sqlite", ".sqlite3")
_CONTROL = re.compile("[\x00-\x1f\x7f]")


def draft_settings(paths: Sequence[Path], folder: Path) -> tuple[str, list[str]]:
    """The text of a settings file in `folder`, and its guesses. A folder is one source, read as its last file is."""
    found: list[tuple[dict[str, str], Draft, Part]] = []
    guesses = []
    for path in paths:
        source = Source(path=path)
        file = (files_of(source) or [path])[-1]
        require_file(file)
        for draft, part in _drafts(file, source):
            place = {"path": Path(os.path.relpath(path.absolute(), folder)).as_posix()}
            if part.label and file.suffix.lower() != ".zip":
                place["table" if file.suffix.lower() in _DATABASES else "sheet"] = part.label
            found.append((place, draft, part))
            guesses += [f"{file.name}, {key}: {why}." for key, why in draft.guesses.items()]
    sections = [_HEAD]
    if as_of := _doubtful_status_date([part for *_, part in found]):
        why = "the latest date, though only a few rows after a long silence have it. Check that it is not mistyped"
        sections.append(f"# GUESS: {why}.\nas_of = {as_of:%Y-%m-%d}\n")
        guesses.append(f"as_of: {why}.")
    # As on the command line, tables with the same columns are one source.
    layouts = [(part.kind, layout_of(part.header)) for *_, part in found]
    for layout, (place, draft, part) in zip(layouts, found, strict=True):
        name = {"name": f"{part.kind} {layouts.index(layout) + 1}"} if layouts.count(layout) > 1 else {}
        sections.append("\n".join(_lines(place | name, draft, part)) + "\n")
    return "\n".join(sections), guesses


def _doubtful_status_date(parts: Sequence[Part]) -> date | None:
    """The default status date, where a run would refuse to assume it."""
    rows = {
        kind: pl.concat(
            [schema.to_frame(), *(conform(part.rows, schema) for part in parts if part.kind == kind)]
        ).lazy()
        for kind, schema in ROWS.items()
    }
    try:
        latest_date(rows, date.today(), wary=True)
    except InputError:
        with suppress(InputError):  # every date lies in the future, as the run will say
            return latest_date(rows, date.today(), wary=False)
    return None


def _drafts(file: Path, source: Source) -> Iterator[tuple[Draft, Part]]:
    refusals, any_read = [], False
    for table in read_tables(file, request_for(file.name, source)):
        try:
            if isinstance(table, NoTableError):
                raise table
            yield draft_source(table, source)
            any_read = True
        except NoTableError as error:
            refusals.append(str(error).replace("; fleetrel init writes a draft", ""))
    if not any_read:
        raise DataError("\n".join(refusals) or f"{file.name} holds no table. Export it again.")


def _lines(place: dict[str, str], draft: Draft, part: Part) -> Iterator[str]:
    kind = "nevada" if "period" in part.columns else part.kind
    options = place | {
        "kind": kind,
        "columns": {key: name for key, name in part.columns.items() if key in FIELDS[kind]},
    }
    options |= {key: getattr(draft.source, key) for key in draft.guesses if key not in ("columns", "kind")}
    yield "[[source]]"
    for key, value in options.items():
        if key in draft.guesses:
            yield _comment(f"GUESS: {draft.guesses[key]}.")
        yield f"{key} = {_toml(value)}"
    if draft.words:
        yield _comment(f"Words in {part.columns['event']}, with their counts:")
        yield from (_comment(f"  {word or '(blank)'}: {count:,}") for word, count in draft.words.items())
    if unused := [name for name in part.header if name not in part.columns.values() and kind != "nevada"]:
        yield _comment(f"Kept as attributes: {', '.join(unused)}. Map one to equipment_group to analyse by it.")
    yield from (_comment(f"Assumed: {message}") for _, message in part.assumptions)


def _comment(text: str) -> str:
    return "# " + _CONTROL.sub(" ", text)


def _toml(value: object) -> str:
    """JSON's strings and lists are TOML's too."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
