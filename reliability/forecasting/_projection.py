"""Carrying each unit forward from its present age, and adding up what the model expects of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetrel.reliability._arrays import quotient, ratio
from fleetrel.reliability._checks import Floats
from fleetrel.reliability.forecasting._laws import power
from fleetrel.reliability.forecasting._model import Model
from fleetrel.reliability.forecasting._prediction import Prediction, mean_hazard
from fleetrel.reliability.forecasting._record import Spans


@dataclass(frozen=True)
class Reached:
    """What is expected to have come to light when the units have reached some ages."""

    age: Floats | None  # None before even the unreported failures
    failures: Floats  # per unit
    by_level: Floats  # per piece: the derivatives of its group's total by the log of its level,
    by_shape: Floats  # and by its shape
    by_backlog: Floats  # per group: and by the log of the exposure that is not yet reported on


@dataclass(frozen=True)
class Projection:
    """A model, with where its units stand now.

    `age` is negative for a unit that has yet to enter service. `unreported` are the spans in which failures may
    have happened unbeknown, and `backlog_variance` is the relative variance of their length in each group.
    """

    model: Model
    age: Floats
    unreported: Spans
    backlog_variance: Floats

    @cached_property
    def origin(self) -> Reached:
        pieces, groups = np.zeros(self.model.laws.group.size), np.zeros(self.model.pieces.size)
        return Reached(None, np.zeros(self.age.size), pieces, pieces, groups)

    def hazard_until(self, age: Floats) -> Floats:
        """Each unit's cumulative rate from its present age to this one."""
        return np.asarray(self.model.per_unit(self._rates(age)[0] - self._start[0]).clip(0) + self._on_arrival(age))

    def reach(self, age: Floats) -> Reached:
        """Let each unit get this old. The failures not yet reported count too."""
        model, (pieces, unit) = self.model, self.model.pairs
        rate, slope = self._rates(age)
        rate -= self._offset[0]
        slope -= self._offset[1]
        failures, weight = np.maximum(model.per_unit(rate), 0) + self._on_arrival(age), model.record.count
        if not model.record.repairable.all():
            ended = -np.expm1(-failures)
            failures = np.where(self._mortal, ended, failures)
            weight = weight * (1 - ended * self._mortal)
        by_backlog = model.record.groups.sum(weight * self._unit_backlog)
        weight = weight if unit.size == weight.size else weight[unit]
        return Reached(age, failures, pieces.sum(rate * weight), pieces.sum(slope * weight), by_backlog)

    def between(self, start: Reached, end: Reached) -> Prediction:
        """The failures that come to light from one state to a later one."""
        model, record, laws = self.model, self.model.record, self.model.laws
        failures = np.maximum(end.failures - start.failures, 0)
        all_failures = failures * record.count
        mean = record.groups.sum(all_failures)
        by_level, by_shape = end.by_level - start.by_level, end.by_shape - start.by_shape
        variance = mean * record.clumping + self._unit_variance(failures, by_level, by_shape)
        limit, scale = np.full(mean.size, np.inf), mean
        if not record.repairable.all():
            units = record.groups.sum(record.count * (failures > 0))
            limit = np.where(record.repairable, np.inf, units)
            variance = np.where(record.repairable, variance, mean - record.groups.sum(all_failures * failures))
            scale = np.where(record.repairable, mean, (units - mean) * mean_hazard(mean, units))

        # A longer delay means more failures in the backlog, and a higher rate behind those that were reported.
        by_delay = end.by_backlog - start.by_backlog + model.pieces.sum(by_level) * self._backlog_share
        scale = np.where(scale > 1e-9, scale, 0.0)
        of_piece, clumping = scale[laws.group], record.clumping[laws.group]
        shape_error = quotient(by_shape, of_piece) * np.sqrt(laws.shape_variance * clumping)
        other = model.pieces.sum(shape_error**2) + quotient(by_delay, scale) ** 2 * self.backlog_variance
        return Prediction(
            mean=mean,
            dispersion=ratio(variance, mean, 1.0),
            limit=limit,
            level_variance=model.pieces.sum(quotient(quotient(by_level, of_piece) ** 2 * clumping, laws.evidence)),
            other_variance=other,
            other_skew=quotient(model.pieces.sum(shape_error**3 * laws.shape_skew), other**1.5),
        )

    def _unit_variance(self, failures: Floats, by_level: Floats, by_shape: Floats) -> Floats:
        """What the differences between units add to the variance of the outcome less the forecast.

        A unit that is prone to fail raises the outcome, but it has raised the estimates too. So only the part of
        its future failures counts that its past does not already stand for. That part is nil if the same units go
        on as before, and large if new ones take over.
        """
        model, laws, (pieces, _) = self.model, self.model.laws, self.model.pairs
        if not model.frailty.any():
            return model.frailty
        rate, slope = model.past
        through_fit = pieces.spread(quotient(by_level, laws.evidence)) * rate
        through_fit += pieces.spread(by_shape * laws.shape_variance) * slope
        unexplained = failures - model.per_unit(through_fit)
        return model.frailty_allowed_for * model.record.groups.sum(unexplained**2 * model.record.count)

    def _rates(self, age: Floats) -> tuple[Floats, Floats]:
        """For each pair, the law's cumulative rate at an age held within the piece, and its derivative by the shape."""
        unit = self.model.pairs[1]
        lower, upper, reference, level, shape, centre = self._laws
        held = np.minimum(np.maximum(age if unit.size == age.size else age[unit], lower), upper)
        rate, log_age = power(held, reference, shape)
        rate *= level
        log_age -= centre
        return rate, np.multiply(rate, log_age, out=log_age)

    def _on_arrival(self, age: Floats) -> Floats | float:
        if not self._planned:
            return 0.0
        record = self.model.record
        return np.asarray(record.groups.spread(record.dead_on_arrival) * ((self.age < 0) & (age > 0)))

    @cached_property
    def _planned(self) -> bool:
        return bool((self.age < 0).any())

    @cached_property
    def _laws(self) -> tuple[Floats, ...]:
        """Each pair's law. It is nil for a unit of known age in an ageless piece, and the other way round."""
        laws, (pieces, unit) = self.model.laws, self.model.pairs
        level = pieces.spread(laws.level) * (pieces.spread(laws.ageless) == self.model.record.ageless[unit])
        lower, upper, reference, shape, centre = map(
            pieces.spread, (laws.lower, laws.upper, laws.reference, laws.shape, laws.centre)
        )
        return lower, upper, reference, level, shape, centre

    @cached_property
    def _start(self) -> tuple[Floats, Floats]:
        return self._rates(self.age)

    @cached_property
    def _backlog(self) -> tuple[Floats, Floats]:
        return self.model.over(self.unreported)

    @cached_property
    def _offset(self) -> tuple[Floats, Floats]:
        return self._start[0] - self._backlog[0], self._start[1] - self._backlog[1]

    @cached_property
    def _unit_backlog(self) -> Floats:
        return self.model.per_unit(self._backlog[0])

    @cached_property
    def _backlog_share(self) -> Floats:
        record = self.model.record
        return quotient(record.groups.sum(self._unit_backlog * record.count), record.n_failures)

    @cached_property
    def _mortal(self) -> np.typing.NDArray[np.bool_]:
        return self.model.record.groups.spread(~self.model.record.repairable)
