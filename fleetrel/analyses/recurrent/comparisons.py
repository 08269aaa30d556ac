"""The pairs of groups that the settings compare."""

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Frames
from fleetrel.analyses.recurrent.study import Study
from fleetrel.reliability import compare_curves
from fleetrel.warehouse.tables.recurrent import MT_COMPARISONS, MT_DIFFERENCES


def compare_groups(study: Study) -> Frames:
    groups = study.batch.groups.with_columns(observed=pl.col("group").is_in(pl.Series(study.by_age.group).implode()))
    pairs = (
        pl.DataFrame(
            study.batch.settings.compare, {"equipment_group": pl.String, "other_group": pl.String}, orient="row"
        )
        .unique()
        .join(groups, on="equipment_group")
        .join(groups, left_on="other_group", right_on="equipment_group", suffix="_other")
        .filter(pl.col("group") != pl.col("group_other"))
        .sort("equipment_group", "other_group")
    )
    if pairs.is_empty():
        return {}
    alike = pl.col("age_unit") == pl.col("age_unit_other")
    sound = pairs.filter(alike, "observed", "observed_other").select("group", "other_group", "group_other")
    comparison = compare_curves(study.by_age, sound["group"].to_numpy(), sound["group_other"].to_numpy())
    tests = {
        "rate_ratio": comparison.rate_ratio,
        "statistic": comparison.statistic,
        "p_value": comparison.p_value,
        "verdict": np.select(
            [comparison.p_value >= study.significance, comparison.statistic > 0], ["not_detected", "higher"], "lower"
        ),
        "degrees_of_freedom": comparison.degrees_of_freedom,
        "failures": comparison.n_failures,
        "status": comparison.status,
    }
    lower, upper = comparison.interval(study.confidence)
    steps = {
        "age": comparison.age,
        "difference": comparison.difference,
        "difference_lower": lower,
        "difference_upper": upper,
        "difference_se": np.sqrt(comparison.variance),
    }
    tested = pairs.join(sound.hstack(pl.DataFrame(tests)), on=sound.columns, how="left", maintain_order="left")
    why_not = pl.when(alike).then(pl.lit("no_common_ages")).otherwise(pl.lit("unlike_ages"))
    return {
        MT_COMPARISONS.name: tested.with_columns(
            pl.col("status").fill_null(why_not), verdict=pl.when(pl.col("status") == "ok").then("verdict")
        ),
        MT_DIFFERENCES.name: sound[comparison.pair].hstack(pl.DataFrame(steps)),
    }
