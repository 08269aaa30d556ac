"""Lives, and the distributions fitted to them."""

from fleetrel.warehouse.schema import Column, Table, with_bounds
from fleetrel.warehouse.tables.common import (
    AGE_UNIT,
    COMPONENT,
    CUTS,
    EQUIPMENT_GROUP,
    FAILURE_MODE,
    FILE,
    LINE,
    UNIT_ID,
)
from fleetrel.warehouse.tables.population import MEMBER

_DISTRIBUTION = Column(
    "distribution",
    "varchar",
    "weibull, exponential, lognormal, weibull_3p, mixture, competing_risks, competing_mixture or limited_population.",
)
_METHOD = Column(
    "method", "varchar", "mle (maximum likelihood), mrr (median rank regression), hazard_plot, weibayes or bayes."
)

LIFETIMES = Table(
    "lifetimes",
    "One row per life, or set of equal lives, whose start is known: a non-repairable unit's, or a repairable unit's "
    "up to its first failure.",
    (),
    (
        EQUIPMENT_GROUP,
        UNIT_ID,
        MEMBER,
        Column("age", "double", "The age at which the life ended or was last seen, counted from its start."),
        Column("failed", "boolean", "If false, the life is a suspension."),
        Column("entry_age", "double", "The age at which observation began. Above 0, the life is left-truncated."),
        Column("last_good_age", "double", "The failure lies between this and age; NULL if timed exactly."),
        Column("count", "bigint", "How many equal lives the row stands for."),
        Column("kind", "varchar", "complete, censored, truncated or truncated_and_censored."),
        Column("ended_by", "varchar", "failure, replacement, or why observation ended, as in windows."),
        FAILURE_MODE,
        AGE_UNIT,
        FILE,
        LINE,
    ),
)

LIFE_FITS = Table(
    "life_fits",
    "One row per group, distribution and method. For a repairable group it describes the time to first failure.",
    ("equipment_group", "distribution", "method"),
    (
        EQUIPMENT_GROUP,
        _DISTRIBUTION,
        _METHOD,
        *with_bounds("shape", "Weibull: above 1 is wear-out. Lognormal: the standard deviation of ln(age)."),
        *with_bounds("scale", "Weibull: the age by which 63.2 % have failed. Lognormal: the median life."),
        *with_bounds("b10", "The age by which 10 % have failed."),
        *with_bounds("mttf", "The mean time to failure."),
        Column("status", "varchar", "ok, or why there is no estimate, such as no_failures or no_finite_mle."),
        Column("recommended", "boolean", "The row to use, after clause 11 of IEC 61649. At most one per group."),
        Column("reason", "varchar", "Why the row is recommended, or why none is."),
        Column("bounds", "varchar", "likelihood, fisher, iec, chi_square or credible; NULL with no bounds."),
        Column("lives", "bigint", "The lives fitted: all that lasted beyond age 0."),
        Column("failures", "bigint", "Their failures."),
        Column("log_likelihood", "double", "At the maximum, with densities per age_unit."),
        Column("aic", "double", "Akaike's criterion. Among a group's rows, lower is better; a gap under 2 is none."),
        AGE_UNIT,
    ),
)

LIFE_FIT_PARAMETERS = Table(
    "life_fit_parameters",
    "One row per fit and figure that life_fits has no column for.",
    ("equipment_group", "distribution", "method", "parameter"),
    (
        EQUIPMENT_GROUP,
        _DISTRIBUTION,
        _METHOD,
        Column(
            "parameter",
            "varchar",
            "threshold; share, shape, scale, second_shape or second_scale of two modes; r_squared; shape_sd, scale_sd, "
            "inverse_scale or inverse_scale_sd of a posterior; sudden_death_fraction or sudden_death_life.",
        ),
        *with_bounds("value", "The estimate."),
        AGE_UNIT,
    ),
)

LIFE_CURVE = Table(
    "life_curve",
    "One row per group and failure age: what the lives show without a model, and the points of the standard plots.",
    ("equipment_group", "age"),
    (
        EQUIPMENT_GROUP,
        Column("age", "double", "The failure age. A failure found by inspection counts where it was found."),
        Column("at_risk", "bigint", "Lives under observation at this age."),
        *with_bounds("reliability", "The Kaplan-Meier estimate of the share that outlives this age."),
        Column("failures", "bigint", "Failures at this age."),
        Column("reliability_se", "double", "Greenwood's standard error."),
        *with_bounds("cumulative_hazard", "The Nelson-Aalen estimate."),
        Column("adjusted_rank", "double", "Of the last failure at this age; NULL with late entries."),
        Column("plotting_position", "double", "The share failed on a probability plot: Benard's median rank."),
        Column("age_lower", "double", "Lower beta-binomial bound on the age at this rank; only below 50 lives."),
        Column(
            "age_upper",
            "double",
            "Upper bound. The band takes the rank regression line as true, and with suspensions is too narrow.",
        ),
        Column("failure_share", "double", "The share of all failures so far: x of the total-time-on-test plot."),
        Column("total_time_share", "double", "The share of the time on test up to the last failure: its y."),
        AGE_UNIT,
    ),
)

LIFE_AT_AGES = Table(
    "life_at_ages",
    "One row per group with a recommended fit and age: the share that this fit expects to survive.",
    ("equipment_group", "age"),
    (
        EQUIPMENT_GROUP,
        Column("age", "double", "One of life_ages, or by default of ages spread over the data."),
        *with_bounds("reliability", "The share that outlives this age, of the units that were not dead on arrival."),
        Column("extrapolated", "boolean", "No life was seen to last this long: the figure rests on the model alone."),
        _METHOD,
        AGE_UNIT,
    ),
)

LIFE_TESTS = Table(
    "life_tests",
    "One row per group and test whose conditions its lives meet.",
    ("equipment_group", "test"),
    (
        EQUIPMENT_GROUP,
        Column("test", "varchar", "constant_rate; or of the Weibull fit: curvature, mann_scheuer_fertig, r_squared."),
        Column("statistic", "double", "Above 0, constant_rate means a rising rate, and curvature a plot bent upwards."),
        Column("critical_value", "double", "The statistic whose p-value is 1 - confidence."),
        Column("p_value", "double", "Two-sided for constant_rate and curvature, one-sided for the others."),
        Column("rejected", "boolean", "p_value is below 1 - confidence."),
    ),
)

REPLACEMENT_AGES = Table(
    "replacement_ages",
    "One row per group with replacement_cost and failure_cost: the cheapest policy under its recommended fit.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        Column("age", "double", "Replace at this age, or at failure if that comes first; NULL if it does not pay."),
        Column("cost_rate", "double", "The cost per age_unit under the best policy."),
        Column("run_to_failure_cost_rate", "double", "The same without preventive replacement."),
        Column("share_failing", "double", "The share of lives that still end in a failure."),
        Column("wear_out_shown", "boolean", "If false, the shape's bounds allow that replacing gains nothing."),
        Column("status", "varchar", "ok, no_fit, no_wear_out, failure_costs_no_more or saving_negligible."),
        AGE_UNIT,
    ),
)

STUDY_TABLES = (LIFE_FITS, LIFE_FIT_PARAMETERS, LIFE_CURVE, LIFE_AT_AGES, LIFE_TESTS)
TABLES = (
    LIFETIMES,
    LIFETIMES.cut("component", COMPONENT),
    *(cut for table in STUDY_TABLES for cut in (table, *(table.cut(*each) for each in CUTS.items()))),
    REPLACEMENT_AGES,
    REPLACEMENT_AGES.cut("component", COMPONENT),
)
