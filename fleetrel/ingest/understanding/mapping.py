"""Which of a table's columns stands for each canonical one."""

import difflib
from collections.abc import Callable, Sequence
from functools import cache

import polars as pl

from fleetrel.ingest.reading.table import NoTableError, Table, listed, quoted
from fleetrel.ingest.understanding import names
from fleetrel.ingest.understanding.column import sample_of
from fleetrel.ingest.understanding.dates import is_clock_time, share_of_dates
from fleetrel.ingest.understanding.names import SYNONYMS, key_of, measure_of, stem_of
from fleetrel.ingest.understanding.numbers import share_of_numbers
from fleetrel.ingest.understanding.words import share_of_events, share_of_outcomes
from fleetrel.settings.source import FIELDS, Source

TIME_OF_DAY = "time_of_day"  # a column of clock times beside `date`

_EXCEL_DATES_IN_USE = (25_000, 60_000)  # 1968 to 2064
_BARE_MEASURE = [""]  # a name that is only a unit, such as `hours`


class Columns:
    """A table's columns, to be found by name and by what they hold."""

    def __init__(self, table: Table, source: Source) -> None:
        self.table = table
        self.source = source
        self.names = table.cells.columns
        self.sample: Callable[[str], pl.Series] = cache(lambda name: sample_of(table.cells[name], 300))
        self.given = {field: self._named(field, name) for field, name in source.columns.items() if name}

    def _named(self, field: str, wanted: str) -> str:
        if wanted in self.names:
            return wanted
        if alike := [name for name in self.names if key_of(name) == key_of(wanted)]:
            return alike[0]
        nearest = difflib.get_close_matches(wanted, self.names, n=1)
        hint = f"Did you mean {quoted(nearest[0])}?" if nearest else "Correct the setting, or the file's header."
        raise NoTableError(
            f"{self.table.remarks.name} has no column {quoted(wanted)}, which the source's columns give for {field}. "
            f"Its columns are {listed(self.names, 30)}. {hint}"
        )

    def holds_dates(self, name: str) -> bool:
        """A name that says `date` is believed. With any other, such as `shipped`, the values must agree."""
        key, sample = stem_of(name), self.sample(name)
        if "date" in key or key in ("observedfrom", "observedto") or sample.is_empty():
            return key not in ("time", "t")
        if share_of_dates(sample) > 0.5:
            return True
        numbers = sample.cast(pl.Float64, strict=False)
        if key in ("time", "t") or key.endswith("time"):
            return bool(numbers.is_between(1e9, 4e9).fill_null(False).all())
        if any(word in key for word in ("year", "month", "timestamp")):
            return share_of_dates(sample, numbers_too=True) > 0.5
        return bool(numbers.is_between(*_EXCEL_DATES_IN_USE).fill_null(False).all()) and not self._is_count(key)

    def _is_count(self, key: str) -> bool:
        counts = (*names.SOLD_COUNTS, *names.SHIPPED_COUNTS, *names.BUILT_COUNTS)
        return key in counts and any(
            stem_of(name) in SYNONYMS["period"] and stem_of(name) != key for name in self.names
        )

    def holds_numbers(self, name: str) -> bool:
        return self.sample(name).is_empty() or share_of_numbers(self.sample(name)) > 0.5

    def holds_words(self, name: str) -> bool:
        sample = self.sample(name)
        sure = stem_of(name).startswith(("event", "failed", "censor")) and not share_of_dates(sample) > 0.5
        return sure or bool(self.source.events) or max(share_of_events(sample), share_of_outcomes(sample)) > 0.5

    def find(self, field: str, synonyms: Sequence[str] | None = None) -> list[str]:
        """The columns that could be `field`, the likeliest first."""
        if field in self.source.columns:
            return [self.given[field]] if field in self.given else []
        synonyms = [key_of(field), *(SYNONYMS[field] if synonyms is None else synonyms)]
        key = measure_of if field in names.NUMBER_FIELDS else stem_of
        found = [name for name in self.names if key(name) in synonyms and name not in self.given.values()]
        found.sort(key=lambda name: synonyms.index(key(name)))
        return [name for name in found if self._suits(field, name)]

    def _suits(self, field: str, name: str) -> bool:
        if key_of(name) == key_of(field) and field not in ("failed", "event"):
            return True
        if names.is_date_field(field) or field == "period":
            return self.holds_dates(name)
        if field in names.NUMBER_FIELDS:
            return self.holds_numbers(name)
        if field == "unit_id" and stem_of(name) == "unit":  # not the unit of measure
            return not (len(self.sample(name)) and all(map(names.unit_of, self.sample(name).head(20))))
        return field in names.TEXT_FIELDS or self.holds_words(name)


def map_columns(columns: Columns, kind: str) -> dict[str, str]:
    """The column of each field that the table has. A choice between rivals is noted."""
    remarks = columns.table.remarks
    if strange := [field for field in columns.given if field not in FIELDS[kind]]:
        raise NoTableError(
            f"{remarks.name} was taken for {kind}, which have no {strange[0]}. Set kind, or correct columns."
        )
    mapping = dict(columns.given)
    # Dates first: `shipped` is a count only if it is not a date.
    for field in sorted(FIELDS[kind], key=lambda field: not (names.is_date_field(field) or field == "period")):
        if field in mapping or (field in ("event", "failed", "censored") and columns.source.event):
            continue
        free = [
            name
            for name in columns.find(field, _synonyms(columns, kind, field, mapping))
            if name not in mapping.values()
        ]
        if not free:
            continue
        mapping[field] = free[0]
        _judge_rivals(columns, field, free)
    if "failed" in mapping and "censored" in mapping:
        del mapping["failed" if "censored" in columns.given or stem_of(mapping["failed"]) != "failed" else "censored"]
    if kind == "events" and "date" in mapping:
        clocks = [name for name in columns.names if stem_of(name) in ("time", "eventtime", "timeofday", "failuretime")]
        for name in clocks:
            if name not in mapping.values() and is_clock_time(columns.sample(name)):
                mapping[TIME_OF_DAY] = name
    return mapping


def _synonyms(columns: Columns, kind: str, field: str, mapping: dict[str, str]) -> list[str]:
    """The names of a field depend on the kind of table, and on its other columns."""
    usual, named_units = SYNONYMS[field], bool(columns.find("unit_id"))
    volumes = {
        "sold_date": names.SOLD_COUNTS,
        "shipped_date": names.SHIPPED_COUNTS,
        "manufactured_date": names.BUILT_COUNTS,
    }
    match kind, field:
        case "events", "in_service_date":
            # A claim's date of shipment or manufacture serves only to find its batch.
            stand_ins = ["delivered_date", "sold_date", *([] if named_units else ["shipped_date", "manufactured_date"])]
            sure = [name for name in usual if "start" not in name or "service" in name or "warranty" in name]
            return sure + [name for each in stand_ins for name in SYNONYMS[each]]
        case "events", "count":  # the quantity on a work order is of parts, not of failures
            return names.FAILURE_COUNTS + ([] if named_units else usual)
        case "events", "age":
            return ["eventage", "ageatfailure"] if "date" in mapping else usual + _BARE_MEASURE
        case "events", "meter":
            metered = [name for name in columns.names if measure_of(name) == ""]
            in_calendar = all(names.unit_of(name) in ("days", "weeks", "months", "years") for name in metered)
            return usual + (_BARE_MEASURE if "date" in mapping and not in_calendar else [])
        case "lifetimes", "age":
            return [*usual, *_BARE_MEASURE, "duration", *SYNONYMS["meter"]]
        case "lifetimes", "date" | "in_service_date":
            return []
        case "units", "sold_date" | "shipped_date" | "manufactured_date":  # a table of sales by month
            counted = any(
                measure_of(name) in volumes[field] and not columns.holds_dates(name) for name in columns.names
            )
            return usual + (names.ANY_DATES if counted else [])
        case "units" | "nevada", "count":
            return names.QUANTITIES if named_units else [*usual, *(name for each in volumes.values() for name in each)]
        case "lifetimes", "count":
            return [*names.QUANTITIES, *names.UNIT_COUNTS] if named_units else usual
    return usual


def _judge_rivals(columns: Columns, field: str, found: list[str]) -> None:
    chosen, *rivals = found
    cells, remarks = columns.table.cells, columns.table.remarks
    rivals = [name for name in rivals if not cells[name].equals(cells[chosen])]
    if f"{chosen} (2)".casefold() in map(str.casefold, rivals):
        raise NoTableError(
            f"{remarks.name} has two different columns named {quoted(chosen)}. Rename one, or choose in its source: "
            f'columns = {{ {field} = "{chosen}" }} for the first, or "{chosen} (2)" for the second.'
        )
    if rivals and key_of(chosen) != key_of(field):
        message = f"{field} was read from {quoted(chosen)}, not from {listed(rivals)}. Set columns to choose."
        remarks.assume("column_chosen", message)
