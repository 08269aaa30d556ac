"""The options under which a table can be read, guessed where its names and values do not tell them."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from fleetrel.errors import DataError
from fleetrel.ingest.reading import NoTableError, Table
from fleetrel.ingest.understanding import Part
from fleetrel.ingest.understanding.column import as_text
from fleetrel.ingest.understanding.dates import share_of_dates
from fleetrel.ingest.understanding.mapping import Columns
from fleetrel.ingest.understanding.parts import understand_table
from fleetrel.ingest.understanding.words import known_events
from fleetrel.settings import Source

MOST_EVENT_WORDS = 50
_EVENT_COLUMN = re.compile(r"(?i)type|event|status|kind|categor|class|action|art$|typ$")
_HINTS = {"replacement": r"(?i)maint|replac|prevent|planned|\bpm\b", "ignore": r"(?i)error|alarm|alert|inspect"}
_FAILURE_HINT = r"(?i)fail|fault|break|correct|repair|unplanned|unsched|emergen"


@dataclass
class Draft:
    """A source's options, why each guessed one is a guess, and the event words with their counts."""

    source: Source
    guesses: dict[str, str] = field(default_factory=dict)
    words: dict[str, int] = field(default_factory=dict)

    def set(self, why: str, **options: Any) -> None:
        self.source = self.source.model_copy(update=options)
        self.guesses[list(options)[-1]] = why


def draft_source(table: Table, source: Source) -> tuple[Draft, Part]:
    draft = Draft(source)
    try:
        part = _understood(table, draft)
    except NoTableError:
        _guess_columns(table, draft)
        part = _understood(table, draft)
    if column := part.columns.get("event"):
        counted = as_text(table.cells[column]).fill_null("").value_counts().rows()
        draft.words = dict(sorted(counted, key=lambda pair: (-pair[1], pair[0]))[:MOST_EVENT_WORDS])
        if part.rows["fault_rule"].eq("unknown_event").any():
            _guess_events(draft, more=len(counted) > MOST_EVENT_WORDS)
            part = _understood(table, draft)
    return draft, part


def _understood(table: Table, draft: Draft) -> Part:
    """Where the reader would stop and name a setting, try that setting's likeliest value."""
    likeliest: dict[str, tuple[object, str]] = {
        "date_order": ("dmy", 'the dates do not show their order. Use "mdy" if the month comes first'),
        "decimal": ("," if table.separator == ";" else ".", "the numbers do not show their decimal mark"),
    }
    while True:
        try:
            return understand_table(replace(table, remarks=replace(table.remarks, assumptions=[])), draft.source)
        except DataError as error:
            unset = [key for key in likeliest if f"{key} =" in str(error) and key not in draft.guesses]
            if not unset:
                raise
            value, why = likeliest[unset[0]]
            draft.set(why, **{unset[0]: value})


def _guess_columns(table: Table, draft: Draft) -> None:
    """Unless it lists spells, take the table for a log: it has a column of dates, and one of ids that repeat."""
    columns, cells = Columns(table, draft.source), table.cells
    if columns.find("in_service_date") and columns.find("retired_date") and not columns.find("date"):
        draft.set("the rows look like spells of service. If some end in failure, map failed_date", kind="units")
        return
    dates = columns.find("date") or [name for name in cells.columns if share_of_dates(columns.sample(name)) > 0.5]
    others = [name for name in cells.columns if name not in dates and not cells[name].dtype.is_float()]
    worded = [name for name in others if _EVENT_COLUMN.search(name) and cells[name].n_unique() <= MOST_EVENT_WORDS]
    events = columns.find("event") or worded
    units = columns.find("unit_id") or [name for name in others if name not in events[:1]]
    found = {"unit_id": units, "date": dates, "event": events}
    mapping = {name: candidates[0] for name, candidates in found.items() if candidates}
    draft.set("the names of the columns are not the usual ones", kind="events", columns=mapping)
    if not events:
        name = table.remarks.name
        event = next((event for event, hint in _HINTS.items() if re.search(hint, name)), "failure")
        draft.set("no column says what happened", event=event)


def _guess_events(draft: Draft, more: bool) -> None:
    """Without a hint in any word, the most frequent is taken for the failure."""
    meanings = known_events(list(draft.words), draft.source)
    for word in [word for word, event in meanings.items() if event is None]:
        hints = {"failure": _FAILURE_HINT} | _HINTS
        meanings[word] = next((event for event, hint in hints.items() if re.search(hint, word)), None)
    unknown = [word for word, event in meanings.items() if word and event is None]
    if unknown and "failure" not in meanings.values():
        meanings[unknown[0]] = "failure"
    events: dict[str, list[str]] = {"ignore": ["*"]} if more else {}
    for word, event in meanings.items():
        events.setdefault(event or "ignore", []).append(word)
    draft.set("some of the words are unknown. Move each to what it means", events=events)
