"""The traps that make field analyses wrong without any row being wrong."""

import polars as pl

from fleetrel.transforms.clock import DAY, moment
from fleetrel.transforms.intervals import end, start
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import is_failure, x
from fleetrel.transforms.notes import figure, gather_notes, notes_for
from fleetrel.transforms.schema import lookup

# Chance leaves a stretch this empty in one group of 20,000.
MISSING_FAILURES = 10
SHORTEST_SILENCE = 30 * DAY

count = pl.col("count")


def settle_unknown_ages(
    units: pl.DataFrame, log: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Mark the units that failed. Where no unit of a group has a known age, time under observation serves as age."""
    known, failed = pl.col("age_known"), pl.col("failed")
    units = units.with_columns(
        failed=pl.repeat(False, units.height, eager=True).scatter(log.filter(is_failure)["unit"], True)
    )
    tally = (
        units.filter("exists")
        .group_by("group")
        .agg(
            known=(count * known).sum(),
            unknown=(count * ~known).sum(),
            known_failed=(count * (known & failed)).sum(),
            unknown_failed=(count * (~known & failed)).sum(),
        )
        .filter(pl.col("unknown") > 0)
    )
    ageless, mixed = tally.filter(pl.col("known") == 0), tally.filter(pl.col("known") > 0)
    share_unknown, share_known = pl.col("unknown_failed") / pl.col("unknown"), pl.col("known_failed") / pl.col("known")
    ledger.notes += [
        notes_for(
            ageless,
            "age_is_time_observed",
            "assumption",
            "No unit has a known age, so age is the time under observation. Add in_service_date or entry_age.",
        ),
        notes_for(
            mixed,
            "unknown_age",
            "assumption",
            pl.format("Units of unknown age: {}. They count in rates and by month, but not by age.", "unknown"),
        ),
        notes_for(
            mixed.filter(share_unknown < share_known / 2, pl.col("unknown") >= 0.05 * pl.col("known")),
            "undated_survivors",
            "warning",
            pl.format(
                "The {} units of unknown age are mostly survivors ({} % failed, against {} % of the others), so every "
                "estimate by age is too pessimistic. Give them an in_service_date.",
                "unknown",
                figure(100 * share_unknown, 2),
                figure(100 * share_known, 2),
            ),
        ),
    ]
    by_observation = pl.col("group").is_in(ageless["group"].implode())
    groups = groups.with_columns(age_basis=pl.when(by_observation).then(pl.lit("observation")).otherwise("age_basis"))
    return units.with_columns(age_known=known | by_observation), groups


def find_traps(units: pl.DataFrame, windows: pl.DataFrame, log: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    windows = windows.with_columns(lookup(units, "count", "unit"))
    units = units.filter("exists")
    no_end = units.filter(pl.col("ended_by") == "last_row", ~lookup(groups, "dated", "group"))
    return gather_notes(
        _late_records(windows, log, groups),
        _no_register(units, groups),
        notes_for(
            no_end.group_by("group").agg(count.sum()),
            "no_end_row",
            "warning",
            pl.format(
                "Units with no end of observation: {}. Each ends at its greatest age, which overstates rates if it "
                "ran on. Add an observation_end row for each.",
                count,
            ),
        ),
        notes_for(
            units.filter("age_estimated").group_by("group").agg(count.sum()),
            "usage_estimated",
            "assumption",
            pl.format("The usage of {} units was carried forward at their own or their group's rate.", count),
        ),
        notes_for(
            units.filter(pl.col("age_per_day").is_null(), "age_estimated").select("group").unique(),
            "no_usage_rate",
            "warning",
            "The readings give no rate of usage, so units without one have no exposure. Add meter readings.",
        ),
    )


def _late_records(windows: pl.DataFrame, log: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """Long service before the first failure on record, at the rate seen since, points to missing records."""
    unset = lookup(groups, "dated", "group") & lookup(groups, "observed_from", "group").is_null()
    seen = log.filter(is_failure, unset).group_by("group").agg(first=x.min(), failures=count.fill_null(1).sum())
    first = pl.col("first")
    silence = (
        windows.join(seen, on="group")
        .group_by("group")
        .agg(
            pl.col("first", "failures").first(),
            began=start.filter("with_service").min(),
            before=(count * pl.col("with_service") * (pl.min_horizontal(end, first) - start).clip(0)).sum(),
            after=(count * (end - pl.max_horizontal(start, first)).clip(0)).sum(),
        )
        .with_columns(expected=(pl.col("failures") - 1) * pl.col("before") / pl.col("after"))
    )
    message = pl.format(
        "The first failure on record came {} days after the first unit entered service, though about {} would have "
        "been expected by then. If the records only begin around {}, set observed_from: until then, rates are too "
        "low and wear-out may be an artefact.",
        ((first - pl.col("began")) / DAY).round().cast(pl.Int64),
        figure("expected", 2),
        moment(first - 1).dt.strftime("%Y-%m-%d"),
    )
    late = silence.filter(
        pl.col("expected").is_between(MISSING_FAILURES, float("inf"), closed="left"),
        first - pl.col("began") >= SHORTEST_SILENCE,
    )
    return notes_for(late, "records_begin_late", "warning", message)


def _no_register(units: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    tally = units.group_by("group").agg(
        count.sum(), all_failed=pl.col("failed").all(), listed=pl.col("in_register").any()
    )
    unlisted = tally.filter("all_failed", ~pl.col("listed"), ~lookup(groups, "lists_units", "group"))
    message = pl.format(
        "All {} units are known only from rows of units that failed. If others never failed, every rate is too high. "
        "Add a units file that lists the whole fleet.",
        count,
    )
    return notes_for(unlisted, "no_register", "warning", message)
