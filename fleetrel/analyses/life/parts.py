"""Cutting a batch's lives into the parts that are studied: groups, failure modes, components and cohorts."""

import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.life.study import Study
from fleetrel.analyses.parts import most_frequent, several
from fleetrel.transforms.schema import lookup

age, failed, last_good_age = pl.col("age"), pl.col("failed"), pl.col("last_good_age")


def by_group(batch: Batch, lives: pl.DataFrame) -> Study:
    part = pl.col("group").alias("part")
    return Study.of(batch, batch.groups.select(part, "group"), lives.with_columns(part))


def by_cohort(batch: Batch, lives: pl.DataFrame) -> Study:
    lives = lives.with_columns(lookup(batch.units, "cohort", "unit"))
    keys = several(lives, "cohort")
    return Study.of(batch, keys, lives.join(keys, on=["group", "cohort"]), "cohort")


def by_mode(batch: Batch, lives: pl.DataFrame) -> Study:
    """A life that ends in another mode is a suspension. One that ends in two at once is a failure in each."""
    ends = batch.failures.select("unit", "group", "age", "count", "failure_mode").join(
        lives.filter(failed), on=["unit", "age"], how="semi"
    )
    keys = most_frequent(batch, ends, "failure_mode")
    own = ends.join(keys, on=["group", "failure_mode"]).select("part", "unit", "age", own=True).unique()
    lives = lives.join(keys.drop("failure_mode"), on="group").join(own, on=["part", "unit", "age"], how="left")
    other = pl.col("own").is_null()
    lives = lives.with_columns(
        age=pl.when(other).then(pl.coalesce(last_good_age, age)).otherwise(age),
        last_good_age=pl.when(~other).then(last_good_age),
        failed=~other,
    )
    return Study.of(batch, keys, lives.filter(failed | (age > pl.col("entry_age"))), "failure_mode")


def by_component(batch: Batch, keys: pl.DataFrame, lives: pl.DataFrame) -> Study:
    return Study.of(batch, keys, lives.join(keys, on=["group", "component"]), "component")
