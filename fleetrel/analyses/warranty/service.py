"""The delay from shipment to service, and how the early part of M(t) depends on it (IEC 60605-6, C.5)."""

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Analysis, Batch, Frames
from fleetrel.analyses.warranty.arrays import floats, spans_of
from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability._groups import Segments
from fleetrel.reliability.forecasting._curve import Steps
from fleetrel.reliability.forecasting._record import Spans
from fleetrel.transforms.schema import lookup
from fleetrel.warehouse.tables.warranty import SERVICE_DELAY_EFFECT, SERVICE_DELAYS

EARLY_DAYS = (7, 14, 30, 60, 90, 180, 365)
LEAST_LONG_DELAY = 30


def describe_service_delays(batch: Batch, earlier: Frames) -> Frames:
    delays = batch.service_delays
    by_calendar = delays.filter(lookup(batch.groups, "age_basis", "group") == "calendar")
    if by_calendar.is_empty():
        return {SERVICE_DELAYS.name: delays}
    used = pl.col("delay_days")
    long = pl.max_horizontal(used, pl.coalesce("delay_days_p90", (2 * used).clip(LEAST_LONG_DELAY)))
    shifts = (
        batch.units.select("group", "in_service_from")
        .join(by_calendar, on=["group", "in_service_from"], how="left", maintain_order="left")
        .select(m=used * 0, m_no_delay=used, m_long_delay=used - long)
    )
    group = np.repeat(np.unique(by_calendar["group"].to_numpy()), len(EARLY_DAYS))
    days = np.resize(np.array(EARLY_DAYS, dtype=np.float64), group.size)
    effect = pl.DataFrame({"group": group, "days_in_service": days}).with_columns(
        **{shift.name: _shifted_mean(batch, floats(shift, 0.0), group, days) for shift in shifts}
    )
    return {SERVICE_DELAYS.name: delays, SERVICE_DELAY_EFFECT.name: effect.filter(pl.col("m").is_not_nan())}


def _shifted_mean(batch: Batch, shift: Floats, group: Ints, days: Floats) -> Floats:
    """M at these days, were each unit `shift` days older. One that failed was in service by then at the latest."""
    of_unit, count = batch.units["group"].to_numpy(), floats(batch.units["count"])
    included = np.isin(of_unit, group) & batch.units["age_known"].to_numpy()
    days_per_age = floats(batch.groups["days_per_age"])[of_unit]
    failures = batch.failures.filter(included[batch.failures["unit"].to_numpy()])
    unit, windows = failures["unit"].to_numpy(), spans_of(batch.windows)
    windows = windows.where(included[windows.unit])

    first_failure = np.full(count.size, np.inf)
    np.minimum.at(first_failure, unit, floats(failures["age"]) * days_per_age[unit])
    shift = np.maximum(shift, -first_failure)

    def shifted(age: Floats, of: Ints) -> Floats:
        return np.asarray((age * days_per_age[of] + shift[of]).round(9))

    lower = np.where(windows.lower > 0, shifted(windows.lower, windows.unit).clip(0), 0.0)
    upper = shifted(windows.upper, windows.unit)
    spans = Spans(windows.unit, lower, upper, windows.weight).where(upper >= 0)
    size = batch.groups.height
    steps = Steps.of(
        Segments(of_unit[unit], size), shifted(floats(failures["age"]), unit), floats(failures["count"]) * count[unit]
    )
    mean = steps.read(steps.mean(steps.at_risk(spans, of_unit, count).clip(1)), group, days)
    return np.where(days <= Segments(of_unit[spans.unit], size).max(spans.upper)[group], mean, np.nan)


ANALYSIS = Analysis((SERVICE_DELAYS, SERVICE_DELAY_EFFECT), describe_service_delays)
