"""A whole record in bands of age: what the tests of cohorts and of wear-out start from."""

from dataclasses import dataclass
from typing import Self

from fleetrel.reliability._checks import Bools
from fleetrel.reliability.surveillance._bands import Bands
from fleetrel.reliability.surveillance._record import Record
from fleetrel.reliability.surveillance._scatter import Scatter, Series
from fleetrel.reliability.surveillance._score import Comparison, Side


@dataclass(frozen=True)
class Standing:
    bands: Bands
    heaped: Bools  # the bands that end on several failures of one age
    series: Series
    scatter: Scatter

    @classmethod
    def of(cls, record: Record) -> Self:
        bands, heaped = Bands.over(record).ending_on_heaps()
        series = Series.of_groups(record)
        return cls(bands, heaped, series, Scatter.of(bands, series))

    def compare(self, marked: Side, reference: Side) -> Comparison:
        return Comparison(self.bands, self.series.group, self.scatter, marked, reference)
