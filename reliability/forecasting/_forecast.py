"""Forecasts for arrays of lives or histories."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._checks import Bools, Floats, Strings, require_probability
from fleetrel.reliability._groups import Segments
from fleetrel.reliability.forecasting._model import Model, fit_model
from fleetrel.reliability.forecasting._prediction import Prediction
from fleetrel.reliability.forecasting._projection import Projection
from fleetrel.reliability.forecasting._record import Record, Spans
from fleetrel.reliability.life import Lifetimes, fit_weibull
from fleetrel.reliability.life._lifetimes import Rows, per_group, rows_of
from fleetrel.reliability.recurrent import Histories
from fleetrel.reliability.recurrent._layout import Layout


@dataclass(frozen=True)
class Forecast:
    """The failures that each group will have within a horizon.

    Attributes
    ----------
    group
        The labels, in rising order.
    expected
        The mean under the fitted model. NaN unless `status` is ``ok``.
    model
        ``constant``, ``power_law`` or ``weibull``, or one of the last two with ``piecewise_`` before it.
    status
        ``ok``; ``no_failures``, where the interval is that of a constant rate; or ``no_exposure``.
    """

    group: NDArray[Any]
    expected: Floats
    model: Strings
    status: Strings
    _prediction: Prediction = field(repr=False)

    def quantile(self, probability: float) -> Floats:
        """The least number of failures that is not exceeded with this probability, such as the spares to stock."""
        require_probability("probability", probability)
        return published_quantile(self._prediction.quantile(probability), probability, self.status)

    def interval(self, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        """Two-sided prediction limits: they allow for chance, for the model's error and for units that differ."""
        require_probability("confidence_level", confidence_level)
        return self.quantile((1 - confidence_level) / 2), self.quantile((1 + confidence_level) / 2)


def forecast_failures(
    data: Lifetimes | Histories,
    horizon: ArrayLike,
    *,
    cover_end_age: ArrayLike | None = None,
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
) -> Forecast:
    """Forecast the failures of the surviving units, each from the last age at which it was seen.

    Parameters
    ----------
    data : Lifetimes or Histories
        Every suspended life goes on and can fail once. Every unit of the histories goes on and is repaired.
    horizon : array_like
        How much older each unit gets. This and the following are one value, or one for each group.
    cover_end_age : array_like, optional
        Failures beyond this age do not count.
    shape, scale : array_like, optional
        Parameters that are known, and so add no uncertainty. A scale needs a shape.

    Notes
    -----
    Without a shape, a group with fewer than 5 failures gets a constant rate. Any other gets a Weibull life or a
    power-law intensity by maximum likelihood, in several pieces of age if one law clearly does not fit.

    Examples
    --------
    >>> lives = Lifetimes(age=[80, 20], failed=[False, False], count=[100, 200])
    >>> forecast = forecast_failures(lives, horizon=10, shape=2, scale=100)
    >>> forecast.expected.round(3), forecast.interval(0.90)
    (array([25.388]), (array([18.]), array([33.])))
    """
    if isinstance(data, Histories):
        labels, (record, age, running) = data.group, _of_histories(data._failures)
    else:
        labels, (record, age, running) = rows_of(data).labels, _of_lives(rows_of(data))
    size, spread = labels.size, record.groups.spread
    ahead = per_group("horizon", horizon, size)
    cover, shapes, scales = (
        per_group(name, np.nan if values is None else values, size)
        for name, values in (("cover_end_age", cover_end_age), ("shape", shape), ("scale", scale))
    )
    known, automatic = ~np.isnan(scales), np.ones(size, dtype=bool)
    if (known & np.isnan(shapes)).any():
        raise ValueError("scale is given without shape: give both, or only the shape")

    inspected = ~automatic if isinstance(data, Histories) else rows_of(data).inspected & np.isnan(shapes)
    model = fit_model(record, np.where(inspected, 1.0, shapes), automatic)
    if not isinstance(data, Histories) and inspected.any():
        fit = fit_weibull(data)
        fit = replace(fit, group=np.arange(size), status=np.where(inspected, fit.status, ""))
        model = model.with_weibull(fit, automatic)
    model = _with_scales(model, scales)
    projection = Projection(model, age, Spans.none(), np.zeros(size))
    end = np.maximum(np.fmin(age + spread(ahead) * running, spread(cover)), age)
    prediction = projection.between(projection.origin, projection.reach(end))
    status = np.where(known, "ok", status_of(model))
    return Forecast(labels, np.where(status == "ok", prediction.mean, np.nan), model.name, status, prediction)


def status_of(model: Model) -> Strings:
    exposed = model.pieces.sum(model.laws.level) > 0
    return np.select([~exposed, ~model.informed], ["no_exposure", "no_failures"], "ok")


def published_quantile(values: Floats, probability: float, status: Strings) -> Floats:
    """With no failure there is only an upper limit, and with no exposure none at all."""
    without_failures = values if probability >= 0.5 else values * 0
    return np.where(status == "ok", values, np.where(status == "no_failures", without_failures, np.nan))


def _with_scales(model: Model, scales: Floats) -> Model:
    laws, scale = model.laws, scales[model.laws.group]
    known = ~np.isnan(scale)
    level = np.where(known, (laws.reference / scale) ** laws.shape, laws.level)
    return replace(model, laws=replace(laws, level=level, evidence=np.where(known, np.inf, laws.evidence)))


def _of_lives(rows: Rows) -> tuple[Record, Floats, Bools]:
    end = rows.age if rows.last_good_age is None else (rows.age + np.fmin(rows.last_good_age, rows.age)) / 2
    entry = np.zeros(end.size) if rows.entry_age is None else rows.entry_age
    seen, failed = Spans(np.arange(end.size), entry, end, np.ones(end.size)), np.flatnonzero(rows.failed)
    record = _record(False, rows.groups, rows.weight, seen, failed, end[failed], np.ones(failed.size))
    return record, rows.age, ~rows.failed


def _of_histories(layout: Layout) -> tuple[Record, Floats, Bools]:
    windows, events = layout.windows, layout.events
    seen = Spans(windows.units.index, windows.entry_age, windows.exit_age, np.ones(windows.count.size))
    record = _record(True, layout.groups, layout.count, seen, events.units.index, events.age, events.amount)
    return record, windows.units.max(windows.exit_age), np.ones(layout.count.size, dtype=bool)


def _record(
    repairable: bool, groups: Segments, count: Floats, seen: Spans, unit: NDArray[Any], age: Floats, failures: Floats
) -> Record:
    whole = Segments(groups.index[unit], groups.size).sum(age != np.rint(age)) == 0
    ageless = np.zeros(count.size, dtype=bool)
    return Record(np.full(groups.size, repairable), whole * 1.0, groups, count, ageless, seen, unit, age, failures)
