"""Bad cohorts and the onset of wear-out, from a group's whole record."""

from collections.abc import Iterator

import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.surveillance.evidence import as_tests, beside, counted, predicted, record_of
from fleetrel.reliability.surveillance import Standing, cohort_excess, wear_out_excess
from fleetrel.transforms.notes import figure
from fleetrel.transforms.schema import lookup


def standing_tests(batch: Batch) -> Iterator[pl.DataFrame]:
    standing = Standing.of(record_of(batch, batch.windows, batch.failures))
    yield from _cohort_tests(batch, standing)
    yield _wear_out_tests(batch, standing)


def _cohort_tests(batch: Batch, standing: Standing) -> Iterator[pl.DataFrame]:
    units = batch.units.select("group", "in_service_date", subject="cohort")
    # Cohorts follow each other as their units entered service; without dates, as their names do, 9 before 10.
    name = pl.col("subject")
    cohorts = (
        units.drop_nulls("subject")
        .group_by("group", "subject")
        .agg(pl.col("in_service_date").median())
        .sort("in_service_date", name.str.replace_all(r"\d+", "0"), name.str.len_chars(), name)
        .with_columns(recency=pl.int_range(pl.len()).reverse().over("group"))
    )
    recency = units.join(cohorts, on=["group", "subject"], how="left", maintain_order="left")["recency"]
    tests = [
        beside(batch.groups.select("group", recency=pl.lit(number, pl.Int64)), excess, batch.settings.alert_ratio)
        for number, excess in enumerate(cohort_excess(standing, recency.fill_null(-1).to_numpy()))
    ]
    if tests:
        named = pl.concat(tests).drop_nulls("p_value").join(cohorts, on=["group", "recency"])
        sentence = pl.format(
            "cohort {} has had {}, where earlier cohorts at the same ages predict {}.", name, counted, predicted
        )
        yield as_tests(batch, named, "bad_cohort", sentence)


def _wear_out_tests(batch: Batch, standing: Standing) -> pl.DataFrame:
    excess, age = wear_out_excess(standing, batch.settings.alert_ratio)
    tests = beside(batch.groups.with_columns(age=age), excess, batch.settings.alert_ratio).drop_nulls("p_value")
    unit = lookup(batch.groups, "age_unit", "group")
    measure = (
        pl.when(pl.col("age_basis") == "observation")
        .then(pl.format(" {} under observation", unit))
        .when(unit != "unspecified")
        .then(pl.format(" {}", unit))
        .otherwise(pl.lit(""))
    )
    sentence = pl.format(
        "wear-out has set in. Beyond an age of {}{} there were {}, where the rate at the ages before predicts {}.",
        figure("age", 3),
        measure,
        counted,
        predicted,
    )
    return as_tests(batch, tests, "wear_out", sentence)
