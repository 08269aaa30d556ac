"""Nevada charts: a row for each shipment period, and a column of returns for each later period."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise

import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.reading.layout import TOTAL
from fleetrel.ingest.reading.table import NoTableError, Remarks, quoted
from fleetrel.ingest.understanding.column import as_text
from fleetrel.ingest.understanding.dates import DateReader, share_of_dates
from fleetrel.ingest.understanding.labels import read_labels
from fleetrel.ingest.understanding.mapping import Columns, map_columns
from fleetrel.ingest.understanding.numbers import NumberReader
from fleetrel.transforms.schema import Moment

_NUMBERED = re.compile(r"(?i)(?:(month|mo?|mis|week|wk?|quarter|q|year|yr?|period|p|age)[ ._]*)?(\d{1,4})")
_NAMED_UNITS = {"m": "months", "w": "weeks", "q": "quarters", "y": "years"}
_FIRST_YEAR = 1900
Life = dict[str, object]


def _period_columns(names: list[str]) -> list[str]:
    """The columns that are named after a period, or numbered."""
    figured = [name for name in names if re.search(r"\d", name)]
    return [name for name in figured if _NUMBERED.fullmatch(name) or share_of_dates(pl.Series([name])) > 0]


def is_nevada_chart(columns: Columns) -> bool:
    periods = [] if columns.find("unit_id") else _period_columns(columns.names)
    return len(periods) >= 2 and len(columns.names) - len(periods) <= 5


@dataclass(frozen=True)
class _Scale:
    """Periods as consecutive whole numbers."""

    unit: str | None  # of age
    ages_per_period: int = 1
    months: int = 0  # the length of a period, in one of these two; neither without a calendar
    days: int = 0
    origin: int = 0  # the month or day on which some period begins

    @classmethod
    def of(cls, dates: list[datetime]) -> "_Scale":
        """From the dates that name successive periods."""
        gaps = [(later - first).days for first, later in pairwise(dates)]
        if min(gaps) < 28:
            unit = ("weeks", min(gaps) // 7) if min(gaps) % 7 == 0 else ("days", min(gaps))
            return cls(*unit, days=min(gaps), origin=dates[0].toordinal())
        months = round(min(gaps) / 30.4)
        return cls("years", months // 12, months) if months % 12 == 0 else cls("months", months, months)

    def number(self, date: datetime) -> int:
        if self.days:
            return (date.toordinal() - self.origin) // self.days
        return (date.year * 12 + date.month - 1) // self.months

    def last_day(self, number: int) -> datetime | None:
        if self.days:
            return datetime.fromordinal(self.origin + (number + 1) * self.days - 1)
        if self.months:
            year, month = divmod((number + 1) * self.months, 12)
            return datetime.fromordinal(datetime(year, month + 1, 1).toordinal() - 1)
        return None


class Chart:
    """Each cell with returns becomes a row of lives that failed, and each line a row of survivors."""

    def __init__(self, columns: Columns) -> None:
        self._table, self._source = table, source = columns.table, columns.source
        self._returns = [name for name in _period_columns(columns.names) if name not in columns.given.values()]
        self.mapping = map_columns(columns, "nevada")
        taken = {*self._returns, *self.mapping.values()}
        others = [name for name in columns.names if name not in taken and not re.match(TOTAL, name)]
        for field in ("period", "count"):
            if field not in self.mapping and others:
                self.mapping[field] = others.pop(0)
        if not self._returns or not self.mapping.keys() >= {"period", "count"}:
            raise NoTableError(
                f"{table.remarks.name} is no Nevada chart, which has a column of shipment periods, one of quantities, "
                "and one of returns for each period, named as 2025-07 or by its number. Set columns or kind."
            )
        unheard = Remarks(table.remarks.name)  # that a month was dated to its first day is no assumption here
        self._dates = DateReader(source, unheard)
        self._numbers = NumberReader(
            replace(table, remarks=unheard), source.decimal, [self.mapping["count"], *self._returns]
        )

    def lives(self) -> pl.DataFrame:
        table, cells, (scale, shipped, returned) = self._table, self._table.cells, self._periods
        read = [self._numbers.read(cells[name], whole=True) for name in (self.mapping["count"], *self._returns)]
        faults = {row: fault for column in reversed(read) for row, _, fault in column.faults.rows()}
        counts = list(zip(*(column.values.to_list() for column in read), strict=True))
        filled = [
            (start, when, count)
            for start, periods, (_, *returns) in zip(shipped, returned, counts, strict=True)
            for when, count in zip(periods, returns, strict=True)
            if start is not None and count is not None and when >= start
        ]
        if not filled:
            raise NoTableError(f"{table.remarks.name} has no figure for a period after shipment. Check its periods.")
        last, early = max(when for _, when, _ in filled), any(count for start, when, count in filled if when == start)
        self._describe(early)
        labels = {
            field: read_labels(cells[name], field, table.remarks, match_case=self._source.match_case).values
            for field in ("equipment_group", "cohort")
            if (name := self.mapping.get(field))
        }
        lives = []
        for row, (line, start) in enumerate(zip(table.lines, shipped, strict=True)):
            period = as_text(cells[self.mapping["period"]].slice(row, 1))[0]
            if fault := faults.get(row) or _fault_of(period, start, counts[row]):
                lives.append({"line": line, "fault_rule": "unsound_shipment", "fault": fault})
                continue
            assert start is not None
            shared = {
                "line": line,
                "cohort": _cohort(scale, start, period),
                "in_service_date": scale.last_day(start - early),
            }
            shared |= {field: values[row] for field, values in labels.items()}
            lives += [shared | life for life in self._shipment(start, early, last, returned[row], counts[row])]
        rows = pl.DataFrame(lives, infer_schema_length=None, schema_overrides={"in_service_date": Moment})
        return rows.with_columns(timed=False, age_unit=pl.lit(scale.unit, pl.Categorical))

    def _shipment(
        self, start: int, early: bool, last: int, periods: list[int], counts: tuple[int, ...]
    ) -> Iterator[Life]:
        scale, (left, *returns), exact = self._periods[0], counts, self._source.return_ages == "exact"

        def life(period: int, count: int, failed: bool) -> Life:
            age = (period - start + early) * scale.ages_per_period
            good = age - scale.ages_per_period if failed and not exact else None
            return {"age": age, "last_good_age": good, "failed": failed, "count": count, "date": scale.last_day(period)}

        for name, period, count in zip(self._returns, periods, returns, strict=True):
            if count and period < start:
                fault = f"{quoted(name)} has {count} returns before their shipment. Move them to their row or column."
                yield {"fault_rule": "return_before_shipment", "fault": fault, "failed": True}
            elif count:
                left -= count
                yield life(period, count, True)
        yield life(max(last, start - early), left, False)

    @cached_property
    def _periods(self) -> tuple[_Scale, list[int | None], list[list[int]]]:
        """The scale, each row's period of shipment, and the period of each of its cells."""
        written, name = self._table.cells[self.mapping["period"]], self._table.remarks.name
        numbered = [match for column in self._returns if (match := _NUMBERED.fullmatch(column))]
        if len(numbered) < len(self._returns) or int(numbered[0][2]) >= _FIRST_YEAR:
            dates = self._dates.read(pl.Series("the header", self._returns)).values
            if dates.has_nulls() or not dates.is_sorted() or dates.is_duplicated().any():
                raise DataError(f"{name}: the periods of return must be dates in rising order. Correct the header.")
            shipments = self._dates.read(written).values
            scale = self._scale(dates if len(dates) > 1 else dates.extend(shipments))
            shipped = [date and scale.number(date) for date in shipments]
            numbers, by_age = [scale.number(date) for date in dates], False
        else:
            numbers = [int(match[2]) for match in numbered]
            scale, shipped = self._numbered_shipments(written, (numbered[0][1] or " ")[0].lower())
            by_age = bool(scale.months or scale.days) or not self._blank_below_diagonal(numbers, shipped)
        if numbers != list(range(numbers[0], numbers[0] + len(numbers))):
            raise DataError(f"{name} lacks a period among its returns. Add its column, with 0 if there were none.")
        ahead = [(start or 0) * by_age for start in shipped]
        if (by_age and numbers[0] > 1) or (
            not by_age and any(each is not None and each < numbers[0] - 1 for each in shipped)
        ):
            raise DataError(
                f"{name}: returns are listed only from {quoted(self._returns[0])}, and some shipments are older. "
                "Add the earlier columns, with 0 if there were no returns."
            )
        return scale, shipped, [[number + shift for number in numbers] for shift in ahead]

    def _numbered_shipments(self, written: pl.Series, letter: str) -> tuple[_Scale, list[int | None]]:
        numbers = [_NUMBERED.fullmatch(text or "") for text in as_text(written)]
        if all(match and int(match[2]) < _FIRST_YEAR for match in numbers):
            return _Scale(_NAMED_UNITS.get(letter)), [match and int(match[2]) for match in numbers]
        dates = self._dates.read(written).values
        scale = _Scale("months", 1, 1) if letter == "m" else self._scale(dates)
        return scale, [date and scale.number(date) for date in dates]

    def _scale(self, dates: pl.Series) -> _Scale:
        distinct = dates.drop_nulls().dt.truncate("1d").unique().sort().to_list()
        if len(distinct) < 2:
            raise DataError(f"{self._table.remarks.name}: nothing tells a period's length. Name columns as Month 1.")
        return _Scale.of(distinct)

    def _blank_below_diagonal(self, numbers: list[int], shipped: list[int | None]) -> bool:
        """Where rows and columns are both numbered, the empty corner tells periods of the calendar from ages."""
        returns = [self._numbers.read(self._table.cells[name], whole=True).values for name in self._returns]
        below = [
            count
            for number, counts in zip(numbers, returns, strict=True)
            for start, count in zip(shipped, counts, strict=True)
            if count is not None and number < (start or 0)
        ]
        return not any(below) and not (below and returns[-1][-1] is None)

    def _describe(self, early: bool) -> None:
        remarks, exact = self._table.remarks, self._source.return_ages == "exact"
        remarks.decide(
            f"It is a Nevada chart, with returns from {quoted(self._returns[0])} to {quoted(self._returns[-1])}."
        )
        start = "the start of their period, as some came back within it" if early else "the end of their period"
        timing = "at the end of its period, which overstates wear-out" if exact else "at some time within its period"
        remarks.assume(
            "nevada_chart",
            f"units were taken to enter service at {start}, a return to happen {timing}, and a blank cell for none.",
        )


def _fault_of(period: str | None, start: int | None, counts: tuple[int | None, ...]) -> str | None:
    """Why a whole line is unusable: without all its figures, its survivors are unknown."""
    quantity, returned = counts[0], sum(count or 0 for count in counts[1:])
    if start is None:
        return f"The shipment period is {quoted(period or '')}, which is no date. Write it as 2025-06."
    if quantity is None:
        return "The quantity shipped is missing. Fill it in."
    if any(count is not None and count < 0 for count in counts):
        return "A quantity or a number of returns is negative. Correct it."
    if returned > quantity:
        return (
            f"{returned} units were returned, but only {quantity} shipped. Correct one; a replacement's return is none."
        )
    return None


def _cohort(scale: _Scale, start: int, written: str) -> str:
    day = scale.last_day(start)
    return written if day is None else f"{day:%Y-%m}" if scale.months else f"{day:%Y-%m-%d}"
