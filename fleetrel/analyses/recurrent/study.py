"""The estimates for one way of parting a batch, each made once however many tables read it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.recurrent.histories import Parts
from fleetrel.reliability import Histories, MeanCumulative, TrendTests, mean_cumulative, trend_tests


@dataclass(frozen=True)
class Study:
    batch: Batch
    parts: Parts

    @cached_property
    def by_age(self) -> Histories:
        return self.parts.histories()

    @cached_property
    def of_all_units(self) -> Histories:
        return self.by_age if self.parts.windows["age_known"].all() else self.parts.histories(known_age_only=False)

    @cached_property
    def curve(self) -> MeanCumulative:
        return mean_cumulative(self.by_age)

    @cached_property
    def trend(self) -> TrendTests:
        return trend_tests(self.by_age, self.per_part(self.batch.groups["repairable"])[self.by_age.group])

    @property
    def confidence(self) -> float:
        return self.batch.settings.confidence

    @property
    def significance(self) -> float:
        return 1 - self.confidence

    def per_part(self, per_group: pl.Series) -> NDArray[Any]:
        return np.asarray(per_group.gather(self.parts.keys["group"]))
