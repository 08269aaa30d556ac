"""Recognising what one row of a table is, and whether the table has the columns that it then needs."""

from collections.abc import Mapping

from fleetrel.errors import DataError
from fleetrel.ingest.reading.table import NoTableError, listed, quoted
from fleetrel.ingest.understanding import names
from fleetrel.ingest.understanding.column import as_text
from fleetrel.ingest.understanding.dates import share_of_dates
from fleetrel.ingest.understanding.mapping import Columns, map_columns
from fleetrel.ingest.understanding.names import measure_of, stem_of
from fleetrel.ingest.understanding.nevada import is_nevada_chart
from fleetrel.ingest.understanding.words import share_of_events, share_of_outcomes, word_key
from fleetrel.settings.source import FIELDS
from fleetrel.transforms.service_start import START_DATES

_REGISTER_DATES = (*START_DATES, "retired_date", "observed_from", "observed_to")


def recognise(columns: Columns) -> str:
    source = columns.source
    possible = [kind for kind, fields in FIELDS.items() if set(columns.given) <= set(fields)]
    if source.kind or len(possible) == 1:
        return source.kind or possible[0]
    says_events = bool(source.event or source.events)
    if "nevada" in possible and not says_events and is_nevada_chart(columns):
        return "nevada"
    dates = columns.find("date")
    ages = columns.find("age", [*names.SYNONYMS["age"], "", "duration", *names.SYNONYMS["meter"]])
    if ages and not dates and "lifetimes" in possible and _are_lives(columns, ages[0], "events" in possible):
        return "lifetimes"
    if "events" in possible and (says_events or "units" not in possible or _are_events(columns, dates, ages)):
        return "events"
    return "units"


def _are_lives(columns: Columns, age: str, may_be_events: bool) -> bool:
    units, outcomes = columns.find("unit_id"), columns.find("failed") + columns.find("censored")
    if not units:
        return not any(columns.find(field) for field in START_DATES) or bool(outcomes)
    if not outcomes:
        return measure_of(age) in names.TIMES_TO_FAILURE and _each_once(columns, units[0]) and not columns.source.event
    if not may_be_events or columns.find("entry_age") or columns.find("last_good_age") or columns.find("censored"):
        return True
    if stem_of(outcomes[0]) in ("failed", "isfailed"):
        return True
    words = columns.sample(outcomes[0])
    if words.is_empty() or share_of_outcomes(words) < 0.9 or set(map(word_key, words)) == {"failure"}:
        return False
    if columns.source.events.keys() - {"failure", "observation_end"}:
        return False
    remarks = columns.table.remarks
    if _each_once(columns, units[0]):
        message = (
            'each unit has one row, so each row was taken for a whole life. Set kind = "events" if units are repaired.'
        )
        remarks.assume("taken_as_lifetimes", message)
        return True
    ends = as_text(columns.table.cells[outcomes[0]]).str.contains(r"(?i)^(0(\.0)?|false|no|s|censored|suspen\w+)$")
    ended = columns.table.cells[units[0]].filter(ends)
    if ended.n_unique() < 0.9 * len(ended):
        raise DataError(
            f"{remarks.name} has several rows for a unit, and several that end its observation. Set kind = "
            '"lifetimes" if each row is a life of its own, or kind = "events" if ages run on through repairs.'
        )
    return False


def _each_once(columns: Columns, name: str) -> bool:
    """A few slips do not turn a list of units into a log."""
    values = columns.table.cells[name].drop_nulls()
    return values.n_unique() >= 0.99 * len(values)


def _are_events(columns: Columns, dates: list[str], ages: list[str]) -> bool:
    stems = [stem_of(name) for name in columns.names]
    registers = any(columns.find(field) for field in _REGISTER_DATES)
    events = columns.find("event")
    if events and (stem_of(events[0]).startswith("event") or "event" in columns.given):
        return bool(dates or ages) or not registers
    if not dates:
        return bool(events and ages and not registers)
    if _claims(columns) and not columns.table.cells[dates[0]].has_nulls():
        return True
    if failed := columns.find("failed_date"):
        # A register also lists the units that did not fail.
        every_row = columns.table.cells[failed[0]].null_count() <= 0.01 * columns.table.cells.height
        spells = any(columns.find(field) for field in ("retired_date", "observed_to"))
        units = columns.find("unit_id")
        repeats = bool(units) and not _each_once(columns, units[0])
        return not registers or (
            every_row and not spells and (repeats or _claims(columns) or bool(columns.find("cost")))
        )
    if events and share_of_events(columns.sample(events[0])) > 0.5:
        return True
    volumes = (*names.SOLD_COUNTS, *names.SHIPPED_COUNTS, *names.BUILT_COUNTS)
    if any(stem in volumes for stem in stems) and not _claims(columns):
        return False
    return not registers or _claims(columns) or stem_of(dates[0]) in names.EVENT_DATES


def _claims(columns: Columns) -> bool:
    telling = {*names.CLAIM_IDS, *names.FAILURE_COUNTS, "claimamount", "claimcost"}
    return any(
        stem_of(name) in telling or (stem_of(name) in names.CLAIM_DATES and columns.holds_dates(name))
        for name in columns.names
    )


def lists_failures(columns: Columns, kind: str, mapping: Mapping[str, str]) -> bool:
    """Whether the names of the columns say that every row is a failure."""
    if kind == "lifetimes":
        return measure_of(mapping["age"]) in names.TIMES_TO_FAILURE
    when = mapping.get("date") or mapping.get("age") or ""
    return (
        _claims(columns) or stem_of(when) in names.SYNONYMS["failed_date"] or measure_of(when) in names.TIMES_TO_FAILURE
    )


def settle_columns(columns: Columns, kind: str) -> dict[str, str]:
    """The mapping of a table that has what its kind needs."""
    mapping = map_columns(columns, kind)
    needs: dict[str, list[tuple[str, ...]]] = {
        "events": [("date", "age", "meter"), ("unit_id", "in_service_date")],
        "units": [("unit_id", *START_DATES)],
        "lifetimes": [("age",)],
    }
    for choices in needs[kind]:
        if not mapping.keys() & choices:
            raise _missing(columns, kind, choices[0], " or ".join(choices[:2]))
    if kind == "units" and not columns.source.kind:
        _require_register(columns, mapping)
    says = "event" if kind == "events" else "failed"
    if kind != "units" and not (mapping.keys() & {says, "censored"} or columns.source.event):
        if columns.source.events or not lists_failures(columns, kind, mapping):
            raise _missing(columns, kind, says, says, ' If every row is a failure, set event = "failure".')
        message = "no column says what happened, so every row was taken for a failure. Set columns or event if not."
        columns.table.remarks.assume("all_failures", message)
    return mapping


def _require_register(columns: Columns, mapping: Mapping[str, str]) -> None:
    """A log whose columns have unknown names must not pass for a list of units."""
    if mapping.keys() & {*_REGISTER_DATES, "failed_date", "entry_age"}:
        return
    cells = columns.table.cells
    units = cells[list({mapping[field] for field in ("unit_id", "equipment_group") if field in mapping})]
    if units.n_unique() < 0.9 * cells.height:
        raise _missing(columns, "events", "date", "date or age", ' If it lists units, set kind = "units".')
    for name in columns.names:
        if name not in mapping.values() and share_of_dates(columns.sample(name)) > 0.5:
            raise NoTableError(
                f"{columns.table.remarks.name} has dates in {quoted(name)}, but nothing tells what they date. Say so "
                f'in its source, such as columns = {{ in_service_date = "{name}" }} or {{ date = "{name}" }}; or set '
                'kind = "units" to leave them unused.'
            )


def _missing(columns: Columns, kind: str, field: str, what: str, advice: str = "") -> NoTableError:
    needing = f", which {kind} need" if columns.source.kind or kind != "units" else ""
    return NoTableError(
        f"{columns.table.remarks.name} has no column for {what}{needing}. Its columns are {listed(columns.names, 30)}. "
        f'Name the right one in its source, as columns = {{ {field} = "..." }}; fleetrel init writes a draft.{advice}'
    )
