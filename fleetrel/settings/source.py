"""Settings of one `[[source]]`: where its files are and how to read them."""

from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fleetrel.settings.base import DateOrTime, Options, RelativePath
from fleetrel.transforms.schema import EventWord
from fleetrel.wording import nearest

Kind = Literal["events", "units", "lifetimes", "nevada"]
DateOrder = Literal["dmy", "mdy", "ymd"]

_SHARED = ("unit_id", "equipment_group", "count", "cohort", "in_service_date", "failure_mode")
FIELDS: dict[str, tuple[str, ...]] = {
    "events": (*_SHARED, "event", "date", "age", "meter", "component", "cost", "event_id", "reported_date"),
    "units": (
        *_SHARED,
        *("delivered_date", "sold_date", "shipped_date", "manufactured_date", "retired_date", "failed_date"),
        *("observed_from", "observed_to", "entry_age"),
    ),
    "lifetimes": (*_SHARED, "age", "failed", "censored", "entry_age", "last_good_age", "cost", "date"),
    "nevada": ("period", "count", "equipment_group", "cohort"),
}


def _as_texts(value: object) -> object:
    """One word may stand without brackets, and a code without quotes."""
    listed = value if isinstance(value, list | tuple) else [value]
    return [str(each) if isinstance(each, int | float) else each for each in listed]


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class Source(Options):
    path: RelativePath
    """A file, a folder or a glob, relative to the settings file."""
    name: str | None = Field(default=None, min_length=1)
    """Sources with the same name are one source, within which overlapping exports count once."""
    kind: Kind | None = None
    """What one row is. By default, recognised from the columns."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's name for each canonical column, such as `{ unit_id = "Asset" }`. `""` leaves one unmapped."""
    events: dict[EventWord, Texts] = Field(default_factory=dict)
    """The file's words for each event, such as `{ failure = ["PM01"] }`. `""` is a blank, `"*"` any other word."""
    event: EventWord | None = None
    """The event of every row."""
    sql: str | None = None
    """One DuckDB `select` from the table `source`, applied to each file before the mappings."""
    text_columns: Texts = ()
    """Columns that `sql` sees as text, though they look like numbers or dates."""
    observed_from: DateOrTime | None = None
    """When this source's records began."""
    append: bool = False
    """The file is a rolling export: rows that drop out of it still count."""
    sheet: str | None = None
    """The one sheet of a workbook to read. By default, every visible sheet that holds data."""
    table: str | None = None
    """The one table or view of a DuckDB or SQLite file to read. By default, every table that holds data."""
    header_line: int | None = Field(default=None, ge=1)
    """The line or row with the column names. By default it is found, below any titles."""
    separator: str | None = Field(default=None, pattern=r"^[\t !#-~]$")
    """The character between fields. By default a comma, semicolon, tab or bar, whichever fits."""
    encoding: str | None = None
    """The text encoding, such as `cp1250`. By default UTF-8, UTF-16, or the Western or Cyrillic Windows code page."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. By default, what the values show."""
    date_order: DateOrder | dict[str, DateOrder] | None = None
    """`dmy`, `mdy` or `ymd`, for dates such as 03/04/25; or a table of these by column. By default, what each
    column's values show."""
    timezone: str | None = None
    """The zone that the log was kept in, such as `America/New_York`. All its times become that zone's standard time.
    By default, times with an offset become UTC, and others stay as written."""
    match_case: bool = False
    """Ids, groups, modes and components that differ only in letter case are different."""
    return_ages: Literal["interval", "exact"] = "interval"
    """In a Nevada chart, `interval`: a return is known only to its period. `exact`: it happened at the period's end."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is no text encoding. Use a name such as utf-8, cp1250 or shift_jis.") from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in (zones := available_timezones() - {"localtime", "Factory"}):
            raise ValueError(f"{name!r} is no time zone. Did you mean {nearest(name, zones)}?")
        return name

    @field_validator("date_order", mode="before")
    @classmethod
    def _known_order(cls, given: object) -> object:
        for order in given.values() if isinstance(given, dict) else [given]:
            if order not in ("dmy", "mdy", "ymd", None):
                raise ValueError(f'{order!r} is no order of dates. Use "dmy", "mdy" or "ymd".')
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        known = FIELDS[self.kind] if self.kind else {name for names in FIELDS.values() for name in names}
        for name in self.columns:
            if name not in known:
                raise ValueError(
                    f"columns.{name} is no column of {self.kind or 'a source'}. Did you mean {nearest(name, known)}? "
                    "The canonical name goes on the left, and the file's on the right."
                )
        if self.event and self.events:
            raise ValueError("event and events are both set. Keep event for all rows, or events to map a column.")
        if self.kind in ("units", "nevada") and (self.event or self.events):
            raise ValueError(f"a {self.kind} source has no events. Remove event and events, or change kind.")
        meanings: dict[str, str] = {}
        for event, words in self.events.items():
            for word in words:
                if (other := meanings.setdefault(word.strip().casefold(), event)) != event:
                    raise ValueError(f"events lists {word!r} under both {other} and {event}. Remove one.")
        return self


class LooseFile(Source):
    """A file or folder named on the command line. Loose files with the same columns are one source."""
