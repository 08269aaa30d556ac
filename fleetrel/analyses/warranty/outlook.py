"""A batch as a forecast sees it: the model of each group, and how far each unit will get."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.warranty.arrays import floats
from fleetrel.analyses.warranty.costs import cost_per_failure
from fleetrel.analyses.warranty.horizon import Horizon
from fleetrel.analyses.warranty.reporting import Delays
from fleetrel.reliability import Lifetimes, fit_weibull
from fleetrel.reliability._checks import Bools, Floats, Ints, Strings
from fleetrel.reliability._groups import Segments
from fleetrel.reliability.forecasting._forecast import status_of
from fleetrel.reliability.forecasting._model import Model, fit_model
from fleetrel.reliability.forecasting._prediction import Costs, Prediction
from fleetrel.reliability.forecasting._projection import Projection, Reached
from fleetrel.reliability.forecasting._record import Record
from fleetrel.transforms.schema import lookup


@dataclass(frozen=True)
class Outlook:
    batch: Batch

    @cached_property
    def horizon(self) -> Horizon:
        return Horizon(self.batch)

    @cached_property
    def delays(self) -> Delays:
        return Delays(self.batch)

    @cached_property
    def costs(self) -> Costs:
        return cost_per_failure(self.batch)

    @cached_property
    def units(self) -> pl.DataFrame:
        """The batch's units and, with a null `unit`, those of `planned_sales`; `pace` is age per `Horizon.elapsed`."""
        groups = self.horizon.groups
        by_month = lookup(groups, "span", "group").is_null()
        pace = pl.coalesce(pl.when(by_month).then("age_per_day"), lookup(groups, "pace", "group"))
        units = self.batch.units.select(
            "unit",
            "group",
            "count",
            "age_known",
            "running",
            "cover_end_age",
            age=pl.col("present_age").fill_null(0.0),
            pace=pace * pl.col("running"),
        )
        planned = self._planned_units()
        return (
            units if planned is None else pl.concat([units, planned], how="diagonal").sort("group", maintain_order=True)
        )

    @cached_property
    def model(self) -> Model:
        batch, record = self.batch, self._record()
        choice = batch.setting("forecast_model", pl.String)
        given = floats(batch.setting("shape", pl.Float64))
        known = np.where(record.repairable, np.nan, given)
        shape, automatic = np.where((choice == "constant").to_numpy(), 1.0, known), (choice == "auto").to_numpy()
        inspected = np.isnan(shape) & (record.failure_groups.sum(self._vagueness) > 0)
        model = fit_model(record, np.where(inspected, 1.0, shape), automatic)
        return model.with_weibull(fit_weibull(self._lives(inspected)), automatic) if inspected.any() else model

    @cached_property
    def status(self) -> Strings:
        units = self.model.record.groups.sum(self.units["running"].to_numpy())
        return np.where(units > 0, status_of(self.model), "no_running_units")

    @cached_property
    def projection(self) -> Projection:
        unreported = self.delays.windows[1]
        unit = self._rows[unreported.unit]
        unreported = replace(unreported, unit=unit, upper=np.minimum(unreported.upper, self.cover[unit]))
        return Projection(self.model, self.age, unreported, self.delays.relative_variance)

    @cached_property
    def age(self) -> Floats:
        return floats(self.units["age"])

    @cached_property
    def cover(self) -> Floats:
        return floats(self.units["cover_end_age"], np.inf)

    def age_after(self, step: int) -> Floats:
        return np.asarray(
            self.age + floats(self.units["pace"]) * self.model.record.groups.spread(self.horizon.elapsed[step])
        )

    def under_cover(self, age: Floats) -> Floats:
        return np.maximum(np.minimum(age, self.cover), self.age)

    @cached_property
    def now(self) -> Reached:
        return self.projection.reach(self.age)

    @cached_property
    def end(self) -> Reached:
        return self.projection.reach(self.under_cover(self.age_after(-1)))

    @cached_property
    def unreported(self) -> Prediction:
        return self.projection.between(self.projection.origin, self.now)

    @cached_property
    def total(self) -> Prediction:
        return self.projection.between(self.projection.origin, self.end)

    def steps(self) -> Prediction:
        """A row for the failures not yet reported, and one for each step."""
        predictions, before = [self.unreported], self.now
        for step in range(1, self.horizon.longest + 1):
            reached = self.projection.reach(self.under_cover(self.age_after(step)))
            predictions.append(self.projection.between(before, reached))
            before = reached
        return Prediction.stack(predictions)

    @cached_property
    def extrapolated_share(self) -> Floats:
        record = self.model.record
        oldest = np.where(record.ageless, np.inf, record.groups.spread(record.oldest))
        within = self.projection.reach(self.under_cover(np.minimum(self.age_after(-1), oldest)))
        beyond = record.groups.sum((self.end.failures - within.failures) * record.count)
        return (beyond / np.maximum(self.total.mean, 1e-300)).clip(0, 1)

    @cached_property
    def _rows(self) -> Ints:
        """Where each of the batch's units is in `units`."""
        return np.flatnonzero(self.units["unit"].is_not_null().to_numpy())

    @cached_property
    def _vagueness(self) -> Floats:
        """For each failure, the length of the interval that it is known to lie in."""
        return floats(self.batch.failures["age"] - self.batch.failures["last_good_age"], 0.0)

    def _record(self) -> Record:
        """A failure known only to an interval is put at its middle. That serves where no shape is estimated."""
        batch, units, failures, seen = self.batch, self.units, self.batch.failures, self.delays.windows[0]
        unit, age = failures["unit"].to_numpy(), floats(failures["age"])
        if self._vagueness.any():
            age, last = age - self._vagueness / 2, np.full(batch.units.height, np.inf)
            last[unit] = np.where(self._vagueness > 0, age, np.inf)
            seen = replace(seen, upper=np.minimum(seen.upper, last[seen.unit]))
        return Record(
            repairable=batch.groups["repairable"].to_numpy(),
            tick=_tick(batch, age),
            groups=Segments(units["group"].to_numpy(), batch.groups.height),
            count=floats(units["count"]),
            ageless=~units["age_known"].to_numpy(),
            seen=replace(seen, unit=self._rows[seen.unit]),
            failure_unit=self._rows[unit],
            failure_age=age,
            failures=floats(failures["count"]),
        )

    def _lives(self, of_groups: Bools) -> Lifetimes:
        """Only a source of lifetimes has intervals, and there each window is a life."""
        failures = self.batch.failures.select("unit", "last_good_age", failed=True)
        lives = self.batch.windows.filter(of_groups[self.batch.windows["group"].to_numpy()]).join(
            failures, on="unit", how="left", maintain_order="left"
        )
        entry_age = floats(lives["entry_age"])
        return Lifetimes(
            floats(lives["exit_age"]),
            lives["failed"].fill_null(False).to_numpy(),
            entry_age,
            floats(lives["count"]),
            lives["group"].to_numpy(),
            np.maximum(floats(lives["last_good_age"]), entry_age),
        )

    def _planned_units(self) -> pl.DataFrame | None:
        """A step's sales enter service in its middle, and age and are covered as the group's units are on average."""
        settings, groups = self.batch.settings, self.horizon.groups
        if not any(each.planned_sales for each in (settings, *settings.group.values())):
            return None
        sales = (
            groups.with_columns(count=self.batch.setting("planned_sales", pl.List(pl.Int64)))
            .with_columns(step=pl.int_ranges(pl.col("count").list.len()))
            .explode("count", "step")
            .filter(pl.col("count") > 0, pl.col("step") < pl.col("steps"))
        )
        step, group, elapsed = sales["step"].to_numpy(), sales["group"].to_numpy(), self.horizon.elapsed
        middle = pl.Series((elapsed[step, group] + elapsed[step + 1, group]) / 2)
        return sales.select(
            "group", "count", "cover_end_age", "pace", age=-pl.col("pace") * middle, age_known=True, running=True
        )


def _tick(batch: Batch, age: Floats) -> Floats:
    """A day, or one unit of the ages given, in the groups where every failure's age is a whole number of it."""
    given = (batch.groups["age_basis"] == "given").to_numpy()
    per_age = np.where(given, 1.0, floats(batch.groups["days_per_age"], 1.0))
    groups = Segments(batch.failures["group"].to_numpy(), per_age.size)
    ticks = age * groups.spread(per_age)
    return np.where(groups.max(np.abs(ticks - np.rint(ticks)), 0.0) < 1e-6, 1 / per_age, 0.0)
