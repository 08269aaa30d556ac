"""Costs, forecasts and reserves, and how earlier forecasts fared."""

from fleetrel.warehouse.schema import Column, Table, with_bounds
from fleetrel.warehouse.tables.common import AGE_UNIT, COMPONENT, EQUIPMENT_GROUP, FAILURE_MODE, UNIT_ID

RESERVE_PERCENTILES = (50, 75, 90, 95, 99)

_MODEL = Column(
    "model",
    "varchar",
    "constant, power_law or weibull; or piecewise_power_law or piecewise_weibull, where one law does not fit all "
    "ages. Its parameters are in forecast_models.",
)
_STATUS = Column(
    "status",
    "varchar",
    "ok; no_failures, with only an upper limit, at a constant rate; no_running_units; or no_exposure.",
)
_FAILURES = (
    Column("expected", "double", "Failures expected under cover: the fitted model's mean."),
    Column("lower", "double", "Lower end of the two-sided prediction interval of the failures."),
    Column("upper", "double", "Upper end of the two-sided prediction interval of the failures."),
)
_COSTS = (
    Column("expected_cost", "double", "Their expected cost; NULL where no cost is known."),
    Column("cost_lower", "double", "Lower end of the two-sided prediction interval of the cost."),
    Column("cost_upper", "double", "Upper end of the two-sided prediction interval of the cost."),
)
_PERIOD = (
    Column("period_start", "date", "The first day forecast; NULL without dates, and for step 0."),
    Column("period_end", "date", "The last day forecast; NULL without dates."),
    Column("age_ahead", "double", "How much older each unit is at the end; NULL where steps are months."),
    AGE_UNIT,
)
_UNREPORTED = Column("unreported", "double", "The part of expected that has happened and is not yet reported.")
_AT_RISK = Column("at_risk", "double", "Units under observation at this age.")

FORECAST = Table(
    "forecast",
    "One row per group and future month, or step of age: the failures to come, and their cost.",
    ("equipment_group", "step"),
    (
        EQUIPMENT_GROUP,
        Column("step", "bigint", "1 is the first after the status date. 0 holds failures not yet reported."),
        *_FAILURES,
        *_COSTS,
        *_PERIOD,
        _MODEL,
        _STATUS,
    ),
)

FORECAST_TOTALS = Table(
    "forecast_totals",
    "One row per group: the forecast over the whole horizon. Its limits are not the sums of the steps' limits.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        *_FAILURES,
        *_COSTS,
        *_PERIOD,
        _UNREPORTED,
        Column("units_running", "bigint", "Units in service at the status date."),
        Column("units_planned", "bigint", "Units that planned_sales adds within the horizon."),
        Column("cost_per_failure", "double", "The mean cost of a failure so far, or the setting of that name."),
        Column(
            "unit_spread", "double", "How much units of one age differ: the coefficient of variation of their rates."
        ),
        Column("extrapolated_share", "double", "The share of expected that falls at ages no unit has been seen at."),
        _MODEL,
        _STATUS,
    ),
)

FORECAST_MODELS = Table(
    "forecast_models",
    "One row per group and span of ages: the law behind the forecast. Within the span, the cumulative intensity "
    "or hazard grows as (age / scale) ^ shape.",
    ("equipment_group", "piece"),
    (
        EQUIPMENT_GROUP,
        Column("piece", "bigint", "The span, counted from 1."),
        _MODEL,
        Column("from_age", "double", "Where the span begins; NULL for the units of unknown age."),
        Column("to_age", "double", "Where it ends; NULL for the last."),
        Column("shape", "double", "Above 1 the rate rises with age, below 1 it falls."),
        Column("scale", "double", "In age_unit; NULL with no failures."),
        Column("failures", "bigint", "The failures that the span's law was fitted to."),
        AGE_UNIT,
    ),
)

RESERVE = Table(
    "reserve",
    "One row per group with a warranty limit: all claims still to come from the units sold, until their cover ends.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        *_FAILURES,
        *_COSTS,
        *(
            Column(f"cost_p{percent}", "double", f"The sum that suffices with a probability of {percent} %.")
            for percent in RESERVE_PERCENTILES
        ),
        _UNREPORTED,
        Column("units_covered", "bigint", "Running units that still have cover."),
        _MODEL,
        _STATUS,
    ),
)

SPARE_PARTS = Table(
    "spare_parts",
    "One row per group: the stock that meets the failures of the horizon, at one part each and with no resupply.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        Column("expected", "double", "Parts expected to be needed."),
        Column("service_level", "double", "The chosen probability of not running out."),
        Column("spares", "bigint", "The least stock that reaches it: a one-sided prediction limit."),
        _STATUS,
    ),
)
SPARE_PARTS_BY_COMPONENT = SPARE_PARTS.cut("component", COMPONENT)

UNIT_RISK = Table(
    "unit_risk",
    "One row per running unit, and per withdrawn one that failed too often, in the groups that have had a failure.",
    ("equipment_group", "unit_id", "member"),
    (
        EQUIPMENT_GROUP,
        UNIT_ID,
        Column("member", "bigint", "As in units."),
        Column("count", "bigint", "The units that the row stands for. Each figure is for one of them."),
        Column("age", "double", "The unit's present age; NULL if unknown."),
        AGE_UNIT,
        Column(
            "probability",
            "double",
            "Its chance of failing within the horizon, under cover or not, given its age and its relative_rate.",
        ),
        Column("expected", "double", "Its part of forecast_totals.expected: by age alone, and under cover."),
        Column("failures", "bigint", "Its failures so far."),
        Column("failures_for_age", "double", "The failures that the model expects over the ages it was observed at."),
        Column("relative_rate", "double", "Its rate over the group's, drawn towards 1 as far as chance explains it."),
        Column("p_value", "double", "The chance of so many failures in an average unit; NULL unless twice too many."),
        Column(
            "fails_too_often",
            "boolean",
            "At least twice failures_for_age, and p_value below (1 - confidence) / the units of the group.",
        ),
    ),
)

COST_CURVE = Table(
    "cost_curve",
    "One row per group and age at which something was spent: the mean cumulative cost of a unit, repairs and "
    "preventive replacements together.",
    ("equipment_group", "age"),
    (
        EQUIPMENT_GROUP,
        Column("age", "double", "The age of the step."),
        _AT_RISK,
        Column("cost", "double", "Spent on all units at this age, less credits."),
        *with_bounds("mean_cost", "Spent on a unit up to and including this age, on average."),
        Column("mean_cost_se", "double", "The robust (Lawless-Nadeau) standard error of mean_cost."),
        AGE_UNIT,
    ),
)

MODE_COSTS = Table(
    "mode_costs",
    "One row per group with costs and failure mode, the dearest first. Failures with no mode are one row.",
    ("equipment_group", "rank"),
    (
        EQUIPMENT_GROUP,
        Column("rank", "bigint", "1 for the mode that has cost most."),
        FAILURE_MODE,
        Column("failures", "bigint", "Failures in this mode."),
        Column("cost", "double", "What they cost, less credits."),
        Column("cost_per_failure", "double", "The mean over those that have a cost."),
        Column("share", "double", "The mode's share of the cost of the group's failures."),
        Column("cumulative_share", "double", "The share of this mode and all dearer ones."),
    ),
)

CLAIMS_BY_PERIOD = Table(
    "claims_by_production_period",
    "One row per group, production period and time in service: claims and cost per 100 units.",
    ("equipment_group", "production_period", "months_in_service"),
    (
        EQUIPMENT_GROUP,
        Column(
            "production_period",
            "varchar",
            "The units' cohort. Under a warranty limit, with no cohort or cohort_by, their month of entering service.",
        ),
        Column(
            "months_in_service", "bigint", "The end of the cell: each month to 12, quarter to 36, then year to 120."
        ),
        Column("units", "bigint", "Units of the period."),
        Column("at_risk", "double", "The mean number observed during the cell, corrected for reporting delay."),
        Column("claims", "bigint", "Failures reported in the cell, since the end of the one before."),
        Column("cost", "double", "What they cost; NULL where the group has no costs."),
        Column("claims_per_100", "double", "Claims per 100 units from age 0; NULL after a cell nobody was seen in."),
        Column("cost_per_100", "double", "Cost per 100 units from age 0."),
        Column("mature", "boolean", "false: units have yet to get this old, or their claims to arrive. It will move."),
    ),
)

REPORTING_DELAYS = Table(
    "reporting_delays",
    "One row per group and delay seen: how long failures take to be reported, allowing for those still on their way.",
    ("equipment_group", "delay_days"),
    (
        EQUIPMENT_GROUP,
        Column("delay_days", "double", "Days from date to reported_date, in whole days."),
        Column("claims", "bigint", "Failures that were reported with this delay."),
        Column("share_reported", "double", "The estimated share of all failures that is reported within it."),
    ),
)

MT_CURVE_CORRECTED = Table(
    "mt_curve_corrected",
    "One row per group with a reporting delay and failure age: M(t), allowing for failures not yet reported.",
    ("equipment_group", "age"),
    (
        EQUIPMENT_GROUP,
        Column("age", "double", "The age of the step."),
        _AT_RISK,
        Column("at_risk_corrected", "double", "The same, each by the chance that a failure would be known by now."),
        Column("failures", "bigint", "Failures reported at this age."),
        Column("m", "double", "M(t) from at_risk_corrected."),
        Column("m_uncorrected", "double", "M(t) from at_risk, as in mt_curve."),
        AGE_UNIT,
    ),
)

SERVICE_DELAYS = Table(
    "service_delays",
    "One row per group and kind of date that stands in for the start of service: the delay that was added to it.",
    ("equipment_group", "in_service_from"),
    (
        EQUIPMENT_GROUP,
        Column("in_service_from", "varchar", "shipped_date or manufactured_date."),
        Column("units", "bigint", "Units dated this way."),
        Column("delay_days", "double", "The days added."),
        Column("basis", "varchar", "setting, learnt (the median of the units with both dates) or none."),
        Column("units_learnt_from", "bigint", "Units that have both dates."),
        Column("delay_days_p10", "double", "A tenth of those took at most this long."),
        Column("delay_days_p90", "double", "Nine tenths of those took at most this long."),
    ),
)

SERVICE_DELAY_EFFECT = Table(
    "service_delay_effect",
    "One row per group in service_delays and early age: M(t) had the delay to service been another.",
    ("equipment_group", "days_in_service"),
    (
        EQUIPMENT_GROUP,
        Column("days_in_service", "bigint", "The age, in days."),
        Column("m", "double", "M(t) with the delay that was used."),
        Column("m_no_delay", "double", "M(t) had the units entered service on the day of shipment or manufacture."),
        Column(
            "m_long_delay", "double", "M(t) with delay_days_p90, or else twice the delay used and at least 30 days."
        ),
    ),
)

BACKTEST = Table(
    "backtest",
    "One row per group and earlier status date of the last fleetrel backtest: the forecast, and what came.",
    ("equipment_group", "as_of"),
    (
        EQUIPMENT_GROUP,
        Column("as_of", "date", "The status date of the forecast. It saw only what had been reported by then."),
        Column("period_end", "date", "The last day forecast."),
        *_FAILURES,
        Column("actual", "bigint", "Failures under cover up to period_end, of the units then in service, new since."),
        Column("error", "double", "expected less actual."),
        Column("covered", "boolean", "actual lies within lower and upper."),
        Column("naive", "double", "The failures reported in the year before as_of, or less, scaled to the horizon."),
        Column("naive_error", "double", "naive less actual."),
        *_COSTS,
        Column("actual_cost", "double", "What the actual failures cost; NULL unless they all have a cost."),
        Column("cost_error", "double", "expected_cost less actual_cost."),
        Column("cost_covered", "boolean", "actual_cost lies within cost_lower and cost_upper."),
        Column("mature", "boolean", "false: over 2 % of the actual failures may still be unreported."),
        _MODEL,
        _STATUS,
    ),
)

BACKTEST_SUMMARY = Table(
    "backtest_summary",
    "One row per group: its mature rows of backtest that have a forecast, taken together.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        Column("forecasts", "bigint", "The rows summed up."),
        Column("mean_actual", "double", "The mean of actual."),
        Column("bias", "double", "The mean of error: above 0, the forecasts were too high."),
        Column("mean_absolute_error", "double", "The mean size of error."),
        Column("naive_mean_absolute_error", "double", "The mean size of naive_error."),
        Column("coverage", "double", "The share of the intervals that held the actual failures."),
        Column("cost_mean_absolute_error", "double", "The mean size of cost_error."),
        Column("cost_coverage", "double", "The share of the intervals that held the actual cost."),
    ),
)

BACKTEST_TABLES = (BACKTEST, BACKTEST_SUMMARY)
