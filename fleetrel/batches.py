"""Cutting the fleet into batches of whole groups: the unit of memory, and of work for Prefect and Dask."""

import pickle
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from pathlib import Path

import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.errors import DataError, SettingsError
from fleetrel.settings import Settings
from fleetrel.transforms.clock import RULES, Calendar
from fleetrel.transforms.from_lives import derive_from_lives
from fleetrel.transforms.from_logs import derive_from_logs
from fleetrel.transforms.ledger import SET_ASIDE
from fleetrel.transforms.log import is_failure
from fleetrel.transforms.notes import fleet_note, gather_notes
from fleetrel.transforms.roster import DEFAULT_GROUP, PAIR, Roster
from fleetrel.transforms.schema import EVENT_ROWS, LIFETIME_ROWS, ROWS, UNIT_ROWS, InputError, conform, lookup
from fleetrel.transforms.status_date import failure_logs, latest_date, span_of, with_records_start
from fleetrel.transforms.zones import standard_time
from fleetrel.wording import nearest

_ROWS_AT_ONCE = 1_000_000
_ROWS_OF_A_SMALL_GROUP = 2_500  # its tables by age, month and mode take as much memory as so many rows
_ORDER = "order.pickle"
_NUMBER = pl.Int64()


@dataclass(frozen=True)
class Split:
    """The fleet, as one folder for each batch."""

    folders: tuple[Path, ...]
    groups: int
    as_of: datetime | None
    set_aside: pl.DataFrame  # events that belong to no known unit
    notes: pl.DataFrame

    @property
    def counts(self) -> dict[str, int]:
        return {"groups": self.groups, "batches": len(self.folders), "rows rejected": self.set_aside.height}


@dataclass(frozen=True)
class _Order:
    """What a batch needs besides its rows, so that its folder is all that a worker is told."""

    settings: Settings
    calendar: Calendar
    groups: list[str]
    files: pl.DataFrame
    logs: pl.DataFrame | None  # None: the rows are lifetimes


def split(
    settings: Settings,
    rows: Mapping[str, Sequence[Path]],
    files: pl.DataFrame,
    folder: Path,
    rows_per_batch: int,
) -> Split:
    """Settle the status date, find each row's unit and group, and write the batches under `folder`."""
    scans = {
        kind: pl.scan_ipc(list(rows[kind]), glob=False) if rows.get(kind) else ROWS[kind].to_frame().lazy()
        for kind in ROWS
    }
    with _as_data_error():
        calendar = _calendar(settings, scans)
        roster = Roster.of(scans["units"].collect(), scans["events"])
    lives = scans["lifetimes"].with_columns(pl.col("equipment_group").fill_null(DEFAULT_GROUP))
    sizes = {
        "logs": roster.group_sizes(),
        "lives": lives.group_by("equipment_group").len("rows").collect(),
    }
    names = {kind: set(frame["equipment_group"]) for kind, frame in sizes.items()}
    _check_groups(settings, names["logs"], names["lives"])

    logs = failure_logs(scans["events"], files, calendar)
    plans = {kind: _plan(frame, settings, rows_per_batch) for kind, frame in sizes.items()}
    folders = []
    for kind, plan in plans.items():
        for (number,), part in plan.group_by("batch", maintain_order=True):
            order = _Order(
                settings, calendar, part["equipment_group"].to_list(), files, logs if kind == "logs" else None
            )
            folders.append(folder / f"{kind}-{number:05}")
            folders[-1].mkdir(parents=True)
            (folders[-1] / _ORDER).write_bytes(pickle.dumps(order))

    placed_lives = lives.join(plans["lives"].lazy(), on="equipment_group", maintain_order="left")
    for number, chunk in enumerate(placed_lives.collect_batches(chunk_size=_ROWS_AT_ONCE)):
        _deal(chunk, folder, "lives", f"lifetimes-{number:05}")
    _deal_logs(roster, scans["events"], plans["logs"], folder)
    unknown = conform(roster.strays.with_columns(fate=pl.lit("rejected"), failed=is_failure), SET_ASIDE)
    notes = gather_notes(roster.notes, *_settings_notes(settings, calendar, names["logs"] | names["lives"]))
    return Split(tuple(folders), sum(map(len, names.values())), calendar.as_of, unknown, notes)


def derive(folder: Path) -> Batch:
    """The units, windows and events of the batch in `folder`."""
    order: _Order = pickle.loads((folder / _ORDER).read_bytes())
    settings, calendar = order.settings, order.calendar
    rules = _rules(settings, order.groups)

    with _as_data_error():
        if order.logs is None:
            fleet = derive_from_lives(_gather(folder, "lifetimes", **LIFETIME_ROWS, group=_NUMBER), rules, calendar)
        else:
            names = _gather(folder, "names", group=_NUMBER, unit_id=pl.String())
            named = [lookup(names, column, "unit") for column in names.columns]
            events = _gather(folder, "events", **EVENT_ROWS, unit=_NUMBER, serial=pl.String()).with_columns(named)
            register = _gather(folder, "units", **UNIT_ROWS, unit=_NUMBER, pooled=pl.Boolean()).with_columns(named)
            rules, notes = with_records_start(rules, events, order.logs, _as_moment(settings.observed_from, settings))
            fleet = derive_from_logs(events, register, rules, calendar)
            fleet = replace(fleet, notes=gather_notes(fleet.notes, notes))
    return Batch(**fleet.frames(), settings=settings, as_of=calendar.as_of, until=calendar.until, files=order.files)


@contextmanager
def _as_data_error() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise DataError(str(error)) from None


def _as_moment(value: date | None, settings: Settings) -> datetime | None:
    """A date or time of the settings, on the clock that the sources' times were put on."""
    if not isinstance(value, datetime):
        return datetime.combine(value, time()) if value else None
    if value.tzinfo is None:
        return value
    utc = value.astimezone(UTC).replace(tzinfo=None)
    zones = {each.timezone for each in settings.source if each.timezone}
    if len(zones) > 1:
        raise SettingsError(
            f"{value.isoformat()} has an offset, but the sources are kept in several zones. Leave the offset out."
        )
    return standard_time(pl.Series([utc]), zones.pop()).item() if zones else utc


def _calendar(settings: Settings, scans: Mapping[str, pl.LazyFrame]) -> Calendar:
    watched_to_the_end = any(settings.for_group(name, "observe") == "records" for name in ("", *settings.group))
    as_of = settings.as_of or latest_date(scans, date.today(), wary=watched_to_the_end)
    calendar = Calendar(
        *span_of(_as_moment(as_of, settings) if isinstance(as_of, datetime) else as_of), settings.days_per_year
    )
    began = _as_moment(settings.observed_from, settings)
    if began and calendar.until and began >= calendar.until:
        raise SettingsError(
            f"observed_from ({settings.observed_from}) is after the status date ({as_of}). Correct one."
        )
    return calendar


def _rules(settings: Settings, names: Sequence[str]) -> pl.DataFrame:
    def row(name: str) -> dict[str, object]:
        own = settings.group.get(name)
        values = {key: settings.for_group(name, key) for key in RULES if key != "equipment_group"}
        return values | {"observed_from": _as_moment(own.observed_from if own else None, settings)}

    usual = row("")
    rows = [(row(name) if name in settings.group else usual) | {"equipment_group": name} for name in names]
    return pl.DataFrame(rows, schema=RULES).with_columns(group=pl.int_range(pl.len()))


def _check_groups(settings: Settings, logged: set[str], lived: set[str]) -> None:
    if not logged | lived:
        raise DataError("No row of the sources can be used. Check them with: fleetrel inspect FILE")
    for name in sorted(logged & lived):
        raise DataError(
            f"Group {name!r} has rows from a lifetimes source and from events or units, and its failures could count "
            "twice. Run them apart, or give each its own equipment_group."
        )
    for pair in settings.compare:
        for name in set(pair) - logged - lived:
            raise SettingsError(
                f"compare names the group {name!r}, which the data lack. {_did_you_mean(name, logged | lived)}"
            )
        if (pair[0] in lived) != (pair[1] in lived):
            raise SettingsError(f"compare cannot set lifetimes against a log of events: {list(pair)}. Remove the pair.")


def _did_you_mean(name: str, names: set[str]) -> str:
    return f"Did you mean {nearest(name, names)!r}?"


def _settings_notes(settings: Settings, calendar: Calendar, names: set[str]) -> Iterator[pl.DataFrame]:
    for name in sorted(settings.group.keys() - names):
        message = f"The settings of group {name!r} were not used, as the data have no such group."
        yield fleet_note("unknown_group", "warning", f"{message} {_did_you_mean(name, names)}")
    if settings.as_of is None and calendar.as_of:
        day = str(calendar.as_of).removesuffix(" 00:00:00")
        message = f"The status date is {day}, the latest date in the data. Set as_of if the records run on."
        yield fleet_note("as_of_from_data", "assumption", message)


def _plan(sizes: pl.DataFrame, settings: Settings, rows_per_batch: int) -> pl.DataFrame:
    """Each group's `batch`, and its number as a `group` within it. Groups that are compared share a batch."""
    rows = pl.col("rows").cast(pl.Int64).clip(_ROWS_OF_A_SMALL_GROUP)
    compared = pl.col("equipment_group").is_in([name for pair in settings.compare for name in pair])
    batch = (rows.cum_sum() - rows) // rows_per_batch
    return (
        sizes.sort("equipment_group")
        .select("equipment_group", batch=pl.when(compared).then(batch.filter(compared).min()).otherwise(batch))
        .with_columns(group=pl.int_range(pl.len()).over("batch"))
        .sort("batch", maintain_order=True)
    )


def _deal_logs(roster: Roster, events: pl.LazyFrame, plan: pl.DataFrame, folder: Path) -> None:
    """Write the units, the register and the events to their batches."""
    places = roster.units.join(plan, on="equipment_group", maintain_order="left").with_columns(
        unit=pl.int_range(pl.len()).over("batch")
    )
    _deal(places.select("batch", "group", "unit_id"), folder, "logs", "names-0")
    placed = [lookup(places, column, "unit") for column in ("batch", "unit")]
    _deal(roster.register.drop(PAIR).with_columns(placed), folder, "logs", "units-0")
    start = 0
    for chunk in events.drop(PAIR).collect_batches(chunk_size=_ROWS_AT_ONCE):
        found = (each for each in (roster.unit_of_event, roster.serial_of_event) if each is not None)
        known = chunk.with_columns(each.slice(start, chunk.height) for each in found).drop_nulls("unit")
        _deal(known.with_columns(placed), folder, "logs", f"events-{start:015}")
        start += chunk.height


def _deal(rows: pl.DataFrame, folder: Path, kind: str, name: str) -> None:
    """Most columns of a source are empty, and are left out."""
    filled = rows.select(column.name for column in rows if column.null_count() < rows.height)
    if rows.height:
        for (number,), part in filled.partition_by("batch", as_dict=True, include_key=False).items():
            part.write_ipc(folder / f"{kind}-{number:05}" / f"{name}.arrow")


def _gather(folder: Path, name: str, **columns: pl.DataType) -> pl.DataFrame:
    """The rows that were dealt under `name`, with all `columns`."""
    parts = [pl.read_ipc(path.read_bytes()) for path in sorted(folder.glob(f"{name}-*.arrow"))]
    schema = pl.Schema(columns)
    return conform(pl.concat(parts, how="diagonal", rechunk=True), schema) if parts else schema.to_frame()
