"""Estimates from few failures, availability, verdicts on requirements, and the precision that the data support."""

from fleetrel.warehouse.schema import Column, Table, with_bounds
from fleetrel.warehouse.tables.common import AGE_UNIT, EQUIPMENT_GROUP

_FAILURES = Column("failures", "bigint", "Failures that the row rests on.")
_EXPOSURE = Column("exposure", "double", "The age that the units together gained while those failures were counted.")
_MISSION = Column("mission", "double", "The span of age that a reliability is for; NULL for other indicators.")
_ONE_SIDED = Column("confidence", "double", "The one-sided confidence level of the row.")

SPARSE_ESTIMATES = Table(
    "sparse_estimates",
    "One row per group with few failures, indicator and estimator. All assume like units with a constant failure rate.",
    ("equipment_group", "indicator", "estimator"),
    (
        EQUIPMENT_GROUP,
        Column("indicator", "varchar", "mttf (the MTBF, if units are repaired), reliability or gamma_life."),
        Column("estimator", "varchar", "classical, centred (the median estimate), balanced, or for reliability k110."),
        Column("value", "double", "The estimate. It shows no requirement to be met: read it beside lower."),
        Column("lower", "double", "Lower end of the exact two-sided confidence interval, whatever the estimator."),
        Column(
            "equivalent_confidence",
            "double",
            "The one-sided level at which value is the exact lower limit. Below 0.5, the estimate is optimistic.",
        ),
        _MISSION,
        Column("gamma", "double", "The share of units that survive a gamma_life; NULL for other indicators."),
        _FAILURES,
        _EXPOSURE,
        AGE_UNIT,
        Column("status", "varchar", "ok, no_failures (so no classical value) or no_exposure."),
    ),
)

AVAILABILITY = Table(
    "availability",
    "One row per group whose log has restored events: time under repair, and the share of time in working order.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        *with_bounds("availability", "Uptime divided by the sum of uptime and downtime."),
        *with_bounds("mttr", "Mean time to repair: downtime divided by finished outages, waiting included."),
        Column("uptime", "double", "Time under observation and not under repair, over all units."),
        Column("downtime", "double", "Time from failure to restoration, or to the end of observation, over all units."),
        Column("time_unit", "varchar", "The unit of the row's times: age_unit, or hours where age is a meter."),
        Column("outages", "bigint", "Spans under repair. Repairs of one unit that overlap are one outage."),
        Column("open_outages", "bigint", "Those not finished when observation ended."),
        Column(
            "failures_without_restoration",
            "bigint",
            "Failures of unknown downtime. They add none to downtime, but availability_lower allows for them.",
        ),
        Column("status", "varchar", "ok, restorations_missing, no_finished_repair, no_downtime or no_uptime."),
    ),
)

REQUIREMENTS = Table(
    "requirements",
    "One row per group and requirement in the settings, with a verdict from one-sided confidence limits alone.",
    ("equipment_group", "indicator"),
    (
        EQUIPMENT_GROUP,
        Column("indicator", "varchar", "mtbf (mttf where a failure ends the life), reliability or availability."),
        Column("required", "double", "The least value that meets the requirement."),
        _MISSION,
        Column(
            "verdict",
            "varchar",
            "met if lower_limit reaches required, not_met if upper_limit is below it, otherwise not_yet_shown.",
        ),
        Column("value", "double", "The estimate, which plays no part in the verdict."),
        Column("lower_limit", "double", "The one-sided lower confidence limit."),
        Column("upper_limit", "double", "The one-sided upper confidence limit; NULL where the data set none."),
        _ONE_SIDED,
        Column(
            "p_value",
            "double",
            "The chance of evidence this bad if the requirement were just met. For Weibull or widened limits it is "
            "rounded up: to a power of ten, to 1 - confidence, or to 1.",
        ),
        Column(
            "exposure_needed",
            "double",
            "Further exposure without a failure, over all units, after which the verdict would be met; 0 if it is.",
        ),
        _FAILURES,
        _EXPOSURE,
        AGE_UNIT,
        Column(
            "method",
            "varchar",
            "The source of the limits: constant_rate, oldest_ages, known_shape, weibull, distribution_free or outages.",
        ),
        Column(
            "status", "varchar", "ok, no_failures, no_exposure, no_mission, beyond_observed_ages or no_repair_times."
        ),
        Column("message", "varchar", "The verdict and its evidence, as a sentence."),
    ),
)

SAMPLE_SIZES = Table(
    "sample_sizes",
    "One row per group: how precisely its failures fix the mean life, and how many a wanted precision takes.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        _FAILURES,
        Column("relative_error", "double", "The share by which the true mean may exceed its estimate, at confidence."),
        Column("wanted_relative_error", "double", "The setting of that name."),
        Column("failures_needed", "bigint", "Failures in all at which relative_error falls to the wanted one."),
        Column("more_failures_needed", "bigint", "Those still to come; 0 if there are enough."),
        _ONE_SIDED,
        Column("shape", "double", "The Weibull shape assumed: the setting for a non-repairable group, or else 1."),
        Column("dispersion", "double", "How many times more the units' failure counts vary than chance explains."),
        Column("status", "varchar", "ok, or no_failures."),
    ),
)
