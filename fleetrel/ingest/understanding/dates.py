"""Columns of dates and times. Day-first or month-first is settled from the values, or else the run stops."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.reading.limits import FIRST_YEAR, LAST_YEAR
from fleetrel.ingest.reading.table import Remarks, quoted
from fleetrel.ingest.understanding.column import Column, as_text, is_blank_word, spread
from fleetrel.ingest.understanding.date_spellings import CLOCK, clock, take_apart
from fleetrel.ingest.understanding.names import key_of
from fleetrel.settings.source import Source
from fleetrel.transforms.schema import Moment
from fleetrel.transforms.zones import standard_time

PERIODS = ("week", "month", "quarter", "year")

_DAY = 86_400_000_000
_EXCEL_DAYS_BEFORE_1970 = 25_569
_LAST_SHORT_YEAR = 49
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ISO_FORMATS = {
    r"\d{4}-\d\d-\d\d": "%Y-%m-%d",
    r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d": "%Y-%m-%d %H:%M:%S",
    r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d": "%Y-%m-%dT%H:%M:%S",
    r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d+": "%Y-%m-%d %H:%M:%S%.f",
    r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+": "%Y-%m-%dT%H:%M:%S%.f",
}
# What databases write for "no date" and "not yet".
_PLACEHOLDERS = [date(1, 1, 1), date(1753, 1, 1), date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1)]
_PLACEHOLDERS += [date(2999, 12, 31), date(4712, 12, 31), date(9999, 1, 1), date(9999, 12, 31)]
_ZEROS = r"^0+([-/.]0+[-/.]0+)?( 00:00(:00)?)?$"


@dataclass
class Dates(Column):
    timed: bool = False  # some value tells the time of day
    zoned: bool = False  # some value tells its zone


def share_of_dates(sample: pl.Series, *, numbers_too: bool = False) -> float:
    """`numbers_too` accepts what may as well be a quantity: years, and the date numbers of Excel and Unix."""
    dated = take_apart(sample)["form"].is_not_null()
    if not numbers_too:
        dated &= ~sample.str.contains(r"^(\d{1,7}|\d{9,13}|\d+[.,]\d+)$")
    return int(dated.sum()) / max(1, len(sample))


def is_clock_time(sample: pl.Series) -> bool:
    return sample.str.contains(f"(?i)^(1899-12-3. )?{CLOCK}$").sum() > len(sample) / 2


class DateReader:
    def __init__(self, source: Source, remarks: Remarks) -> None:
        self._source = source
        self._remarks = remarks

    def read(self, written: pl.Series, time_of_day: pl.Series | None = None) -> Dates:
        """Times become the standard time of the source's `timezone`; without one, those with a zone become UTC.

        So spans are right across daylight saving, and days are still those of the dates that have no time.
        """
        offsets = None
        if isinstance(written.dtype, pl.Datetime) and written.dtype.time_zone:
            written = written.dt.convert_time_zone(self._source.timezone or written.dtype.time_zone)
            column = Dates(written.dt.replace_time_zone(None).cast(Moment))
            offsets = (written.dt.base_utc_offset() + written.dt.dst_offset()).dt.total_microseconds()
        elif written.dtype in (pl.Date, pl.Datetime):
            column = Dates(written.cast(Moment, strict=False))
        elif (values := _read_iso(text := as_text(written))) is not None:
            column = Dates(values)
        else:
            column, offsets = self._read_spelt(text)
        self._keep_in_span(column, written)
        if time_of_day is not None:
            _add_time(column, as_text(time_of_day))
        column.timed = bool((column.values.dt.epoch("us") % _DAY != 0).any())
        column.zoned = offsets is not None
        if column.timed:
            column.values = self._on_one_clock(column.values, offsets, quoted(written.name))
        return column

    def _read_spelt(self, text: pl.Series) -> tuple[Dates, pl.Series | None]:
        distinct = text.drop_nulls().unique(maintain_order=True)
        distinct = distinct.filter(~is_blank_word(distinct) & ~distinct.str.contains(_ZEROS))
        parts = take_apart(distinct).with_columns(text=distinct)
        order = self._settle_order(parts.filter(form="open"), text.name)
        parts = parts.with_columns(moment=_moment(order))
        read = parts.filter(pl.col("moment").is_not_null())
        # A lone number among written dates is more likely a value from the next column than a date.
        numeric = pl.col("form").is_in(["unix", "year"])
        if read.select(numeric.mean() < 0.5).item():
            read = read.filter(~numeric)
        self._remark_on_forms(read, quoted(text.name))
        column = Dates(spread(text, read["text"], read["moment"]))
        if read.height < len(distinct):
            unreadable = distinct.filter(~distinct.is_in(read["text"].implode()))
            how = f" when read {_ORDER_NAMES[order]}" if order else ""
            complaint = f"which is not a date{how}. Write it like 2025-12-31 or 2025-12-31 14:30."
            column.reject(text.is_in(unreadable.implode()), text, "unreadable_date", complaint)
        offsets = read.select(pl.when(pl.col("form") == "unix").then(0).otherwise("offset")).to_series()
        return column, spread(text, read["text"], offsets) if offsets.count() else None

    def _settle_order(self, parts: pl.DataFrame, name: str) -> str | None:
        if parts.is_empty():
            return None
        setting = self._source.date_order
        by_column = {key_of(key): order for key, order in setting.items()} if isinstance(setting, dict) else {}
        if order := setting if isinstance(setting, str) else by_column.get(key_of(name)):
            self._remarks.decide(f"{quoted(name)} has dates {_ORDER_NAMES[order]}, as date_order says.")
            return order
        orders = ["dmy", "mdy"]
        # With two-digit years, the year could lead. It is then the figure that varies least.
        if parts["short_year"].all() and parts["a"].n_unique() <= parts["c"].n_unique():
            orders.append("ymd")
        readings = parts.select("text", **{order: _open_day(order) for order in orders})
        readings = readings.filter(pl.any_horizontal(pl.col(orders).is_not_null()))
        fitting = [order for order in orders if not readings[order].has_nulls()]
        if fitting and all(readings[order].equals(readings[fitting[0]]) for order in fitting):
            self._remarks.decide(f"{quoted(name)} has dates {_ORDER_NAMES[fitting[0]]}, as its values show.")
            return fitting[0]
        where = f"{self._remarks.name}: {quoted(name)}"
        if fitting:
            example = readings.filter(pl.col(fitting[0]) != pl.col(fitting[-1]))["text"].append(readings["text"])[0]
            choices = " or ".join(f'date_order = "{order}" ({_ORDER_NAMES[order]})' for order in fitting)
            raise DataError(
                f"{where} has dates such as {quoted(example)}, and none that tells their order. "
                f"Set {choices} in its source."
            )
        day_first, month_first = (readings.filter(pl.col(other).is_null())["text"][0] for other in ("mdy", "dmy"))
        raise DataError(
            f"{where} mixes dates that are day first, such as {quoted(day_first)}, and month first, such as "
            f'{quoted(month_first)}. Write them alike; or set date_order = "dmy" or "mdy" to reject the others.'
        )

    def _remark_on_forms(self, read: pl.DataFrame, name: str) -> None:
        firsts = read.unique(["form", "short_year"], keep="first", maintain_order=True)
        for form, short_year, text, moment in firsts.select("form", "short_year", "text", "moment").rows():
            example = f"{quoted(text)} is {moment:%Y-%m-%d}"
            self._remarks.decide(f"In {name}, {example}.")
            if form in PERIODS:
                message = f"{name} names whole {form}s. Each was dated to its first day: {example}."
                self._remarks.assume("period_as_date", message)
            if form in ("excel", "unix"):
                self._remarks.assume("date_numbers", f"{name} was read as {form.title()} date numbers: {example}.")
            if short_year:
                first = 1901 + _LAST_SHORT_YEAR
                message = f"the two-digit years in {name} were taken to lie from {first} to {first + 99}: {example}."
                self._remarks.assume("two_digit_years", message)

    def _keep_in_span(self, column: Dates, written: pl.Series) -> None:
        first, end = datetime(FIRST_YEAR, 1, 2), datetime(LAST_YEAR + 1, 1, 1)
        outside = (column.values < first) | (column.values >= end)
        if not outside.any():
            return
        placeholder = column.values.dt.date().is_in(_PLACEHOLDERS).fill_null(False)
        complaint = f"which is outside the years {FIRST_YEAR} to {LAST_YEAR}. Correct it, or leave it blank."
        column.reject(outside & ~placeholder, written, "date_out_of_range", complaint)
        if placeholder.any():
            example = quoted(as_text(written.filter(placeholder))[0])
            message = f"{quoted(written.name)} has {example} or the like in {placeholder.sum()} rows, read as blank."
            self._remarks.assume("placeholder_dates", message)
            column.values = column.values.set(placeholder, None)

    def _on_one_clock(self, local: pl.Series, offsets: pl.Series | None, name: str) -> pl.Series:
        utc, zone = self._in_utc(local, offsets, name), self._source.timezone
        if zone is None:
            return utc
        self._remarks.decide(f"{name} has times, which are converted to the standard time of {zone}.")
        day_alone = (local.dt.epoch("us") % _DAY == 0) & (True if offsets is None else offsets.is_null())
        return local.zip_with(day_alone.fill_null(False), standard_time(utc, zone))

    def _in_utc(self, local: pl.Series, offsets: pl.Series | None, name: str) -> pl.Series:
        zone = self._source.timezone
        if offsets is None:
            return self._from_zone(local, zone, name) if zone else local
        if zone is None and (offsets != 0).any():
            message = f"{name} has times with a zone, which were converted to UTC."
            self._remarks.assume(
                "days_in_utc", f"{message} Set timezone to count days as they are where the units work."
            )
        bare = local.set(offsets.is_not_null(), None)
        if zone:
            bare = self._from_zone(bare, zone, name)
        elif bare.count():
            message = f"{bare.count()} times in {name} lack the zone that the others have, and were taken as UTC."
            self._remarks.assume("zone_missing", f"{message} Set timezone if they are local.")
        return (local - offsets.cast(pl.Duration("us"))).fill_null(bare)

    def _from_zone(self, local: pl.Series, zone: str, name: str) -> pl.Series:
        def converted(times: pl.Series, ambiguous: Literal["earliest", "latest", "null"]) -> pl.Series:
            zoned = times.dt.replace_time_zone(zone, ambiguous=ambiguous, non_existent="null")
            return zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None)

        utc = converted(local, "null")
        if unclear := utc.null_count() - local.null_count():
            message = f"{unclear} times in {name} fall in an hour that the clocks repeated or skipped."
            self._remarks.assume("clock_change", f"{message} They were read by the clock before the change.")
            day_before = converted(local.dt.offset_by("-1d"), "earliest").dt.offset_by("1d")
            utc = utc.fill_null(day_before)
        return utc


def _read_iso(text: pl.Series) -> pl.Series | None:
    """The fast path, for a column that is all in one ISO format."""
    first = text.first(ignore_nulls=True)
    if first is None:
        return text.clear(len(text)).cast(pl.Int64).cast(Moment)
    for pattern, layout in _ISO_FORMATS.items():
        if re.fullmatch(pattern, str(first)) and text.str.contains(f"^{pattern}$").all():
            values = text.str.to_datetime(layout, time_unit="us", strict=False, cache=layout == "%Y-%m-%d")
            return values if values.null_count() == text.null_count() else None
    return None


def _day(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Null where there is no such day."""
    century = pl.when(year <= _LAST_SHORT_YEAR).then(2000).otherwise(1900)
    full_year = year + pl.when("short_year").then(century).otherwise(0)
    return pl.format("{}-{}-{}", full_year.cast(pl.String).str.zfill(4), month, day).str.to_date("%F", strict=False)


def _open_day(order: str) -> pl.Expr:
    figures = dict(zip(order, map(pl.col, "abc"), strict=True))
    day = _day(figures["y"], figures["m"], figures["d"])
    return pl.when("short_year").then(day) if order == "ymd" else day


def _moment(order: str | None) -> pl.Expr:
    form, number = pl.col("form"), pl.col("number")
    month = pl.coalesce("month", pl.col("quarter") * 3 - 2, 1)
    day = (
        pl.when(form == "open")
        .then(_open_day(order or "dmy"))
        .when(form == "week")
        .then(pl.format("{}-{}-1", "year", "week").str.to_date("%G-%V-%u", strict=False))
        .when(form.is_not_null())
        .then(_day(pl.col("year"), month, pl.col("day").fill_null(1)))
    )
    microseconds = (
        pl.when(form == "excel")
        .then(((number - _EXCEL_DAYS_BEFORE_1970) * 86_400).round() * 1e6)
        .when(form == "unix")
        .then((number * pl.when(number < 1e11).then(1e6).otherwise(1e3)).round())
        .cast(pl.Int64)
    )
    return (pl.coalesce(microseconds, day.cast(pl.Int64) * _DAY) + pl.col("clock").fill_null(0)).cast(Moment)


def _add_time(column: Dates, text: pl.Series) -> None:
    """Join a column of clock times to its dates. A workbook writes a time alone as one of its day zero."""
    groups = text.str.to_lowercase().str.extract_groups(f"^(?:1899-12-3. )?{CLOCK}$").struct.unnest()
    times = groups.select(clock()).to_series()
    column.reject(times.is_null() & ~is_blank_word(text), text, "unreadable_date", "which is not a time like 14:30.")
    days = column.values.dt.truncate("1d")
    column.values = (days + times.cast(pl.Duration("us"))).fill_null(column.values)
