"""The forecast by step and in total, the reserve and the spare parts."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Frames
from fleetrel.analyses.warranty.arrays import floats
from fleetrel.analyses.warranty.outlook import Outlook
from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability.forecasting._forecast import published_quantile
from fleetrel.reliability.forecasting._model import FEWEST_FOR_SHAPE
from fleetrel.reliability.forecasting._prediction import Prediction
from fleetrel.transforms.notes import figure, notes_for
from fleetrel.transforms.schema import lookup
from fleetrel.warehouse.tables.warranty import (
    FORECAST,
    FORECAST_MODELS,
    FORECAST_TOTALS,
    RESERVE,
    RESERVE_PERCENTILES,
    SPARE_PARTS,
    SPARE_PARTS_BY_COMPONENT,
)

TABLES = (FORECAST, FORECAST_TOTALS, FORECAST_MODELS, RESERVE, SPARE_PARTS, SPARE_PARTS_BY_COMPONENT)

FAR_EXTRAPOLATION = 0.5  # of the expected failures


def forecast_tables(outlook: Outlook) -> Frames:
    return {
        FORECAST.name: _by_step(outlook),
        FORECAST_TOTALS.name: forecast_totals(outlook),
        FORECAST_MODELS.name: _models(outlook),
        RESERVE.name: _reserve(outlook),
        SPARE_PARTS.name: _spares(outlook, outlook.batch.groups.select("group"), outlook.total),
        SPARE_PARTS_BY_COMPONENT.name: _spares_by_component(outlook),
    }


def forecast_totals(outlook: Outlook) -> pl.DataFrame:
    groups, planned = outlook.horizon.groups, outlook.units["unit"].is_null().to_numpy()
    record = outlook.model.record
    totals = _figures(outlook, outlook.total).with_columns(
        groups["units_running"],
        groups["steps"],
        unreported=_estimate(outlook, outlook.unreported.mean),
        units_planned=record.groups.sum(record.count * planned),
        cost_per_failure=outlook.costs.mean,
        unit_spread=_estimate(outlook, np.where(record.repairable, np.sqrt(outlook.model.frailty), np.nan)),
        extrapolated_share=_estimate(outlook, outlook.extrapolated_share),
    )
    return outlook.horizon.describe(totals, pl.col("steps").clip(1, 1), pl.col("steps"))


def _estimate(outlook: Outlook, values: Floats) -> Floats:
    return np.where(outlook.status == "ok", values, np.nan)


def _figures(outlook: Outlook, prediction: Prediction) -> pl.DataFrame:
    """The expected failures and cost with their limits; group by group, where the prediction has several rows."""
    confidence, costs, status = outlook.batch.settings.confidence, outlook.costs, outlook.status
    expected = _estimate(outlook, prediction.mean)
    columns = {"expected": expected, "expected_cost": expected * costs.mean}
    for name, probability in (("lower", (1 - confidence) / 2), ("upper", (1 + confidence) / 2)):
        columns[name] = published_quantile(prediction.quantile(probability), probability, status)
        columns[f"cost_{name}"] = published_quantile(prediction.cost_quantile(probability, costs), probability, status)
    group = np.repeat(np.arange(status.size), expected.size // status.size)
    return pl.DataFrame({name: values.T.ravel() for name, values in columns.items()}).with_columns(
        group=group, model=pl.Series(outlook.model.name).gather(group), status=pl.Series(status).gather(group)
    )


def _by_step(outlook: Outlook) -> pl.DataFrame:
    step, horizon = pl.col("step"), outlook.horizon
    delayed = pl.lit(pl.Series(outlook.delays.delayed)).gather(pl.col("group"))
    steps = (
        _figures(outlook, outlook.steps())
        .with_columns(step=pl.int_range(pl.len()) % (horizon.longest + 1))
        .filter((step > 0) | delayed, step <= lookup(horizon.groups, "steps", "group"))
    )
    return horizon.describe(steps, step, step)


def _models(outlook: Outlook) -> pl.DataFrame:
    model, laws = outlook.model, outlook.model.laws
    pieces = pl.DataFrame(
        {
            "group": laws.group,
            "model": np.where(laws.ageless, "constant", model.name[laws.group]),
            "from_age": np.where(laws.ageless, np.nan, laws.lower),
            "to_age": laws.upper,
            "shape": laws.shape,
            "failures": laws.failures * model.informed[laws.group],
        }
    )
    scale = pl.lit(pl.Series(laws.reference)) / pl.lit(pl.Series(laws.level)) ** (1 / pl.col("shape"))
    return pieces.with_columns(
        piece=pl.int_range(1, pl.len() + 1).over("group"), scale=pl.when(pl.col("failures") > 0).then(scale)
    )


def _reserve(outlook: Outlook) -> pl.DataFrame:
    units, groups, projection = outlook.units, outlook.model.record.groups, outlook.projection
    limited = np.isfinite(outlook.cover) & units["unit"].is_not_null().to_numpy()
    if not limited.any():
        return RESERVE.schema.to_frame()
    covered = limited & (floats(units["pace"]) > 0) & (outlook.cover > outlook.age)
    remaining = projection.between(projection.origin, projection.reach(np.where(covered, outlook.cover, outlook.age)))
    quantiles = {
        f"cost_p{percent}": published_quantile(
            remaining.cost_quantile(percent / 100, outlook.costs), percent / 100, outlook.status
        )
        for percent in RESERVE_PERCENTILES
    }
    return (
        _figures(outlook, remaining)
        .with_columns(
            unreported=_estimate(outlook, outlook.unreported.mean),
            units_covered=groups.sum(floats(units["count"]) * covered),
            **quantiles,
        )
        .filter(groups.sum(limited) > 0)
    )


def _spares(outlook: Outlook, parts: pl.DataFrame, needed: Prediction) -> pl.DataFrame:
    group: Ints = parts["group"].to_numpy()
    level, status = floats(outlook.batch.setting("service_level", pl.Float64))[group], outlook.status[group]
    spares = np.empty(group.size)
    for probability in np.unique(level):
        chosen = level == probability
        spares[chosen] = published_quantile(needed[chosen].quantile(probability), probability, status[chosen])
    return parts.with_columns(
        expected=np.where(status == "ok", needed.mean, np.nan),
        service_level=level,
        spares=pl.Series(spares).fill_nan(None),
        status=pl.Series(status, dtype=pl.String),
    )


def _spares_by_component(outlook: Outlook) -> pl.DataFrame:
    """Each component keeps the share of the failures that it has had."""
    batch = outlook.batch
    parts = (
        batch.failures.select("group", "component", failures=pl.col("count") * lookup(batch.units, "count", "unit"))
        .drop_nulls("component")
        .group_by("group", "component")
        .agg(pl.col("failures").sum())
        .sort("group", "component")
    )
    group = parts["group"].to_numpy()
    needed = outlook.total[group].thinned(floats(parts["failures"]), outlook.model.record.n_failures[group])
    return _spares(outlook, parts, needed)


def forecast_notes(outlook: Outlook) -> Iterator[pl.DataFrame]:
    model, batch = outlook.model, outlook.batch
    groups = outlook.horizon.groups.with_columns(
        batch.setting("forecast_model", pl.String),
        status=pl.Series(outlook.status),
        model=pl.Series(model.name),
        failures=model.record.n_failures,
        extrapolated=outlook.extrapolated_share,
        oldest=model.record.oldest,
        shape_given=model.pieces.sum(model.laws.shape_variance) == 0,
        priced=outlook.costs.n,
    )
    forecast = groups.filter(pl.col("status") == "ok")
    constant = (pl.col("model") == "constant") & (pl.col("forecast_model") != "constant")
    yield notes_for(
        forecast.filter(constant, ~pl.col("shape_given") | (pl.col("failures") < FEWEST_FOR_SHAPE)),
        "forecast_constant_rate",
        "assumption",
        "The failures cannot show how the rate changes with age, so the forecast takes it as constant.",
    )
    yield notes_for(
        forecast.filter(pl.col("extrapolated") > FAR_EXTRAPOLATION, pl.col("model") != "constant"),
        "forecast_extrapolates",
        "warning",
        pl.format(
            "{} % of the forecast lies beyond the greatest age seen ({}). Its limits hold only if the law does.",
            (100 * pl.col("extrapolated")).round().cast(pl.Int64),
            figure("oldest"),
        ),
    )
    yield notes_for(
        forecast.filter(pl.col("span").is_not_null(), pl.col("horizon_age").is_null()),
        "forecast_horizon",
        "assumption",
        pl.format(
            "Ages cannot be related to the calendar, so the forecast runs until each unit is {} older. "
            "Set horizon_age to change that.",
            figure("span"),
        ),
    )
    yield notes_for(
        forecast.filter(pl.col("priced") == 1),
        "one_cost",
        "assumption",
        "Only one failure has a cost, so costs are taken to vary by as much as their mean. Set cost_per_failure.",
    )
