"""Each unit's chance of failing soon, and the units that fail too often for their age."""

import numpy as np
import polars as pl
from scipy import special

from fleetrel.analyses.batch import Frames
from fleetrel.analyses.warranty.outlook import Outlook
from fleetrel.reliability._arrays import ratio, totals
from fleetrel.reliability._checks import Floats
from fleetrel.warehouse.tables.warranty import UNIT_RISK

TABLES = (UNIT_RISK,)

TIMES_TOO_OFTEN = 2


def unit_risk(outlook: Outlook) -> Frames:
    model, record, units = outlook.model, outlook.model.record, outlook.units
    spread = record.groups.spread
    failures = totals(record.failure_unit, record.failures, record.count.size)
    for_age = model.unit_expected + spread(record.dead_on_arrival) * ~record.ageless
    p_value = _chance_of_so_many(failures, for_age, spread(record.clumping))
    tested = record.groups.sum(record.count * (for_age > 0) * units["unit"].is_not_null().to_numpy())
    too_often = spread(record.repairable) & (p_value * spread(tested) < 1 - outlook.batch.settings.confidence)

    # Failures come in clumps, at a rate that has a gamma distribution given the unit's past.
    clumps = outlook.projection.hazard_until(outlook.age_after(-1)) * model.relative_rate / spread(record.clumping)
    frailty = spread(model.frailty)
    doubt = clumps * frailty / (1 + frailty * record.unit_failures / spread(record.clumping))
    probability = -np.expm1(-clumps * ratio(np.log1p(doubt), doubt, 1.0))
    running = pl.col("running")
    risks = units.with_columns(
        age=pl.when("age_known").then("age"),
        probability=pl.when(running).then(pl.Series(probability)),
        expected=outlook.end.failures,
        failures=failures,
        failures_for_age=for_age,
        relative_rate=model.relative_rate,
        p_value=np.where(spread(record.repairable), p_value, np.nan),
        fails_too_often=too_often,
    )
    listed = pl.col("unit").is_not_null() & (running | pl.col("fails_too_often")) & pl.Series(spread(model.informed))
    return {UNIT_RISK.name: risks.filter(listed)}


def _chance_of_so_many(failures: Floats, expected: Floats, clumping: Floats) -> Floats:
    """The Poisson tail, in clumps, for the units with several failures that are far too many; NaN for the others."""
    far = (failures >= 2) & (failures >= TIMES_TOO_OFTEN * expected)
    chance = np.full(failures.size, np.nan)
    chance[far] = special.gammainc(failures[far] / clumping[far], expected[far] / clumping[far])
    return chance
