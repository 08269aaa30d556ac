"""M(t), trends and the indicators of every group."""

from fleetrel.warehouse.schema import Column, Table, with_bounds
from fleetrel.warehouse.tables.common import AGE_UNIT, COHORT, CUTS, EQUIPMENT_GROUP

_AT_RISK = Column("at_risk", "bigint", "Units under observation at this age.")
_M = with_bounds("m", "Mean failures per unit up to this age. In a non-repairable group, the cumulative hazard.")
_P_VALUE = Column("p_value", "double", "Two-sided. NULL with fewer than 6 failures.")
_FREEDOM = Column("degrees_of_freedom", "double", "Of the statistic; NULL where it is standard normal.")
_OTHER_GROUP = Column("other_group", "varchar", "The group that it is compared with: the second of a pair in compare.")
_VERDICTS = "increasing, decreasing, not_detected (which does not prove constancy) or too_few_failures"

INDICATORS = Table(
    "indicators",
    "One row per equipment group: how often it fails, and how that changes with age.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        Column("units", "bigint", "Units that were under observation, of known age or not."),
        Column("failures", "bigint", "Their failures."),
        Column("exposure", "double", "The age that they gained under observation, in total."),
        AGE_UNIT,
        *with_bounds("rate", "Failures divided by exposure."),
        *with_bounds("mtbf", "Exposure divided by failures. NULL with no failures, and in a non-repairable group."),
        Column("trend", "varchar", f"Of the failure intensity with age: {_VERDICTS}."),
        Column("pattern", "varchar", "The shape of M(t): constant, early_failures, wear_out, bathtub or unknown."),
        Column("status", "varchar", "ok; no_failures, with only rate_upper and mtbf_lower to go by; or no_exposure."),
        Column("mtbf_misleading", "boolean", "The intensity changes with age, so rate and mtbf only average the past."),
        Column("rate_bounds", "varchar", "exact (chi-square), or widened because the units differ in rate."),
        Column("dispersion", "double", "The variance of the failures between units, over that of Poisson counts."),
        Column("trend_test", "varchar", "The row of trend_tests on which trend rests."),
        Column("trend_p_value", "double", "Its two-sided p-value."),
        Column("early_failure_share", "double", "Failures per unit that the early period adds to the steady rate's."),
        Column("early_failures_end", "double", "The age at which the early failures end."),
        Column("steady_rate", "double", "Failures divided by exposure over the straight part of M(t)."),
        Column("wear_out_onset", "double", "The age at which the intensity starts to rise."),
        Column("wear_out_rate", "double", "Failures divided by exposure beyond that age."),
        Column("share_repaired_0", "double", "The share of units with no failure while observed; repairable only."),
        Column("share_repaired_1", "double", "The share with one."),
        Column("share_repaired_2", "double", "The share with two."),
        Column("share_repaired_more", "double", "The share with three or more."),
    ),
)

MT_CURVE = Table(
    "mt_curve",
    "One row per group and failure age: M(t), the mean cumulative number of failures, among units of known age.",
    ("equipment_group", "age"),
    (
        EQUIPMENT_GROUP,
        Column("age", "double", "An age at which some unit failed. M(t) stays level until the next."),
        _AT_RISK,
        Column("failures", "bigint", "Their failures at this age."),
        _M[0],
        Column("m_se", "double", "The standard error of m: Lawless and Nadeau's, unless variance_used is poisson."),
        *_M[1:],
        Column(
            "variance_used",
            "varchar",
            "robust; poisson where that cannot be estimated, as with one unit; or mixed, where the bounds add the "
            "Poisson variance of failures that had one unit at risk.",
        ),
        AGE_UNIT,
    ),
)

MT_AT_AGES = Table(
    "mt_at_ages",
    "One row per repairable group and age in m_ages, or round age: M(t) there.",
    ("equipment_group", "age"),
    (
        EQUIPMENT_GROUP,
        Column("age", "double", "The age at which M(t) is read."),
        _AT_RISK,
        *with_bounds("m", "Mean failures per unit up to this age."),
        Column(
            "status",
            "varchar",
            "ok; partly_observed, where m lacks the failures of earlier ages with nobody at risk; or not_observed.",
        ),
        AGE_UNIT,
    ),
)

TREND_TESTS = Table(
    "trend_tests",
    "One row per group and test of a constant failure intensity that applies to it.",
    ("equipment_group", "test"),
    (
        EQUIPMENT_GROUP,
        Column("test", "varchar", "laplace, mil_hdbk_189, lewis_robinson or robust_score."),
        Column("statistic", "double", "Positive if the intensity rises; for mil_hdbk_189, a chi-square that is low."),
        _P_VALUE,
        Column("verdict", "varchar", f"At a significance of 1 - confidence: {_VERDICTS}."),
        _FREEDOM,
        Column("failures", "bigint", "The failures that the test used."),
        Column("decisive", "boolean", "Whether the trend in indicators rests on this test."),
    ),
)

POWER_LAW_FITS = Table(
    "power_law_fits",
    "One row per repairable group: the power law (Crow-AMSAA) M(t) = (t / scale) ^ shape, by maximum likelihood.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        *with_bounds("shape", "Above 1 the intensity rises with age; below 1 it falls."),
        *with_bounds("scale", "The age by which a unit has had one failure, on average."),
        Column("last_age", "double", "The greatest age observed."),
        *with_bounds("intensity", "The fitted failures per unit of age at last_age."),
        AGE_UNIT,
        Column("status", "varchar", "ok, no_failures, too_few_failures or no_finite_mle."),
        Column("failures", "bigint", "The failures fitted: those of units of known age, after age 0."),
        Column("log_likelihood", "double", "At the estimate."),
        Column("variance_used", "varchar", "robust, from the scatter of the units; or poisson, with too few of them."),
        Column("fit_statistic", "double", "Positive if the intensity bends up from the power law, as in a bathtub."),
        Column("fit_p_value", "double", "Small if the power law does not fit. NULL with fewer than 10 failures."),
    ),
)

MT_COMPARISONS = Table(
    "mt_comparisons",
    "One row per pair in compare: the test of equal M(t), over the ages at which both groups have units at risk.",
    ("equipment_group", "other_group"),
    (
        EQUIPMENT_GROUP,
        _OTHER_GROUP,
        Column("rate_ratio", "double", "Its failure intensity over the other's, at like ages."),
        Column("statistic", "double", "Positive if it fails more than the other."),
        _P_VALUE,
        Column("verdict", "varchar", "At a significance of 1 - confidence: higher, lower or not_detected."),
        _FREEDOM,
        Column("failures", "bigint", "The failures of both groups at those ages."),
        Column("status", "varchar", "ok, too_few_failures, no_common_ages, or unlike_ages if their age units differ."),
    ),
)

MT_DIFFERENCES = Table(
    "mt_differences",
    "One row per pair in compare and failure age at which both groups have units at risk.",
    ("equipment_group", "other_group", "age"),
    (
        EQUIPMENT_GROUP,
        _OTHER_GROUP,
        Column("age", "double", "An age at which a unit of either group failed."),
        *with_bounds("difference", "Its M(t) less the other's, both counted over the ages that they share."),
        Column("difference_se", "double", "The standard error of difference."),
        AGE_UNIT,
    ),
)

TABLES = (
    *(INDICATORS, MT_CURVE, MT_AT_AGES, TREND_TESTS, POWER_LAW_FITS, MT_COMPARISONS, MT_DIFFERENCES),
    *(table.cut(suffix, by) for table in (INDICATORS, MT_CURVE) for suffix, by in CUTS.items()),
    MT_AT_AGES.cut("cohort", COHORT),
)
