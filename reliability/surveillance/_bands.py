"""Bands of age, and sums over windows and bands that cost one step for each window, however many bands it crosses."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import totals
from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability.surveillance._record import Record

# Column 0 is age 0 itself, where exposure is the number of units that start. The last is for units of unknown age.
BANDS = 48
AT_ZERO, UNKNOWN, COLUMNS = 0, BANDS + 1, BANDS + 2
FAILURES_IN_A_HEAP = 3


@dataclass(frozen=True)
class Points:
    """Places in a table with a row for each group: the cell, counted along the rows, and how far into it."""

    cell: Ints
    offset: Floats

    def __getitem__(self, keep: Bools) -> Self:
        return type(self)(self.cell[keep], self.offset[keep])


@dataclass(frozen=True)
class Spans:
    """Stretches of units' lives, through cells of the given widths."""

    widths: Floats
    unit: Ints
    weight: Floats
    start: Points
    end: Points

    def __getitem__(self, keep: Bools) -> Self:
        return type(self)(self.widths, self.unit[keep], self.weight[keep], self.start[keep], self.end[keep])

    @cached_property
    def exposure(self) -> Floats:
        """In each cell: its width for every span that leaves it at the top, corrected by where spans start and end."""

        def net(at_start: Floats, at_end: Floats) -> Floats:
            size = self.widths.size
            return (totals(self.start.cell, at_start, size) - totals(self.end.cell, at_end, size)).reshape(shape)

        shape = self.widths.shape
        whole = net(self.weight, self.weight).cumsum(axis=1) * self.widths
        exposure = whole - net(self.weight * self.start.offset, self.weight * self.end.offset)
        return np.where(exposure > 1e-9 * self.widths, exposure, 0.0)  # less is rounding error

    def integral(self, rate: Floats, units: int) -> Floats:
        """For each unit, the integral over its spans of a rate that is given for each cell."""
        steps = rate * self.widths
        before = steps.cumsum(axis=1) - steps

        def up_to(points: Points) -> Floats:
            return np.asarray(before.take(points.cell) + rate.take(points.cell) * points.offset)

        return totals(self.unit, up_to(self.end) - up_to(self.start), units)


@dataclass(frozen=True)
class Bands:
    """Each group's ages in bands (lower, upper], narrowest at the youngest ages, where rates change fastest."""

    record: Record
    edges: Floats  # groups by BANDS + 1

    @classmethod
    def over(cls, record: Record) -> Self:
        known = record.age_known[record.window_unit]
        youngest, oldest = np.full(record.groups, np.inf), np.zeros(record.groups)
        np.minimum.at(youngest, record.window_group[known], record.entry_age[known])
        np.maximum.at(oldest, record.window_group[known], record.exit_age[known])
        youngest = np.minimum(youngest, oldest)
        extent = np.where(oldest > youngest, oldest - youngest, 1.0)
        return cls(record, youngest[:, None] + extent[:, None] * np.linspace(0, 1, BANDS + 1) ** 2)

    def ending_on_heaps(self) -> tuple[Self, Bools]:
        """These bands, each cut short at its last failures if they share one age; and the cells where that is so.

        Ages in whole months put a month's failures at its end. They belong with the exposure before them.
        """
        cell, age, size = self.failure_cell, self.record.failure_age, self.widths.size
        last: Floats = np.zeros(size)
        np.maximum.at(last, cell, age)
        heaped = totals(cell, self.record.failure_total * (age == last[cell]), size) >= FAILURES_IN_A_HEAP
        heaped, last = heaped.reshape(-1, COLUMNS), last.reshape(-1, COLUMNS)
        heaped[:, [AT_ZERO, BANDS, UNKNOWN]] = False
        return type(self)(self.record, np.where(heaped[:, :UNKNOWN], last[:, :UNKNOWN], self.edges)), heaped

    @cached_property
    def widths(self) -> Floats:
        return np.pad(np.diff(self.edges), ((0, 0), (1, 1)), constant_values=((0, 0), (1, 0)))

    @cached_property
    def middles(self) -> Floats:
        """Each band's middle age as a share of the group's oldest, and 0 in the two columns that have none."""
        return np.pad((self.edges[:, 1:] + self.edges[:, :-1]) / (2 * self.edges[:, -1:]), ((0, 0), (1, 1)))

    @cached_property
    def failure_cell(self) -> Ints:
        record = self.record
        return self.locate(record.failure_unit, record.failure_age, record.failure_age <= 0).cell

    @cached_property
    def windows(self) -> Spans:
        record, unit = self.record, self.record.window_unit
        start = self.locate(unit, record.entry_age, record.entry_age <= 0)
        return Spans(self.widths, unit, record.alike[unit], start, self.locate(unit, record.exit_age))

    def locate(self, unit: Ints, age: Floats, at_zero: Bools | bool = False) -> Points:
        """Where units' ages lie. `at_zero` marks those that lie before the chance to fail at age 0."""
        group, youngest = self.record.unit_group[unit], self.edges[:, 0]
        share = (age - youngest[group]) / (self.edges[:, -1] - youngest)[group]
        band = np.ceil(BANDS * np.sqrt(share.clip(0, 1))).astype(np.int64).clip(1)
        first_edge = group * (BANDS + 1)
        band += (age > self.edges.take(first_edge + band)) & (band < BANDS)
        offset = np.where(at_zero, 0.0, age - self.edges.take(first_edge + band - 1))
        band = np.where(at_zero, AT_ZERO, band)
        if not self.record.age_known.all():
            known = self.record.age_known[unit]
            band, offset = np.where(known, band, UNKNOWN), np.where(known, offset, age)
        return Points(group * COLUMNS + band, offset)


def tally(cell: Ints, failures: Floats, rows: int, columns: int = COLUMNS) -> Floats:
    return totals(cell, failures, rows * columns).reshape(rows, columns)
