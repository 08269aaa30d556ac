"""The warranty: the age at which each unit's cover ends, and observation ending with it."""

import polars as pl

from fleetrel.transforms.clock import Calendar, date_at, day_if_untimed, instant
from fleetrel.transforms.intervals import end, start
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import is_failure
from fleetrel.transforms.meters import Usage
from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import InputError, lookup
from fleetrel.transforms.windows import entry_age, exit_age, with_age

LIMITS = ("cover_months", "cover_age", "cover_usage")


def given_age_limit(groups: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """`groups` with the `cover_limit` of those whose ages are given: either calendar time or usage, never both."""
    days, given = pl.col("days_per_age"), pl.col("age_basis") == "given"
    months, usage = pl.col("cover_months"), pl.col("cover_usage")
    unusable = groups.filter(given, pl.when(days.is_null()).then(months).otherwise(usage).is_not_null())
    for name, unit in unusable.select("equipment_group", "age_unit").head(1).rows():
        raise InputError(
            f"The ages of group {name!r} are numbers in {unit}, which cannot be held against its warranty limit. "
            "Give the limit as cover_age, or add dates and meter readings."
        )
    in_ages = (months * calendar.days_per_year / 12 / days).round_sig_figs(12)
    return groups.with_columns(cover_limit=pl.when(given).then(pl.min_horizontal(in_ages, "cover_age", usage)))


def cover_end_ages(
    units: pl.DataFrame, stretches: pl.DataFrame, usage: Usage | None, groups: pl.DataFrame, ledger: Ledger
) -> pl.Series:
    """For each unit, the first of its limits as an age; null if it has none, or its age is unknown."""
    if groups.select(pl.all_horizontal(pl.col(LIMITS).is_null().all())).item():
        return pl.repeat(None, units.height, dtype=pl.Float64, eager=True)
    months, by_meter = lookup(groups, "cover_months", "group"), lookup(groups, "age_basis", "group") == "meter"
    began = date_at(groups, pl.col("began"))
    expiry = instant(began.dt.offset_by(pl.format("{}mo", months))) + day_if_untimed(groups)
    limits = units.select("unit", "group", "age_known", expiry=expiry).with_columns(
        lookup(groups, "cover_age", "group"), lookup(groups, "cover_usage", "group")
    )
    limits = with_age(limits, stretches, "expiry", "by_time").with_columns(
        by_time=pl.when(pl.col("expiry").is_not_null()).then("by_time"), by_usage=pl.lit(None, pl.Float64)
    )
    if usage:
        limits = limits.with_columns(
            by_time=pl.when(by_meter).then(usage.at(limits, "by_time")).otherwise("by_time"),
            by_usage=pl.when(by_meter).then("cover_usage").otherwise(usage.age_reaching(limits["cover_usage"])),
        )
    limit = pl.min_horizontal("by_time", "by_usage", "cover_age", lookup(groups, "cover_limit", "group"))
    limits = limits.with_columns(limit=pl.when("age_known").then(limit))
    covered = pl.any_horizontal(lookup(groups, name, "group").is_not_null() for name in LIMITS)
    unmeasured = pl.col("cover_usage").is_not_null() & pl.col("by_usage").is_null() & lookup(groups, "dated", "group")
    message = pl.format("A warranty limit could not be applied to {} units, for lack of an age or of readings.", "len")
    unlimited = limits.filter(covered, ~pl.col("age_known") | unmeasured).group_by("group").len()
    ledger.notes.append(notes_for(unlimited, "cover_unknown", "warning", message))
    return limits["limit"]


def end_with_cover(
    windows: pl.DataFrame, log: pl.DataFrame, units: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Windows and log up to each unit's `cover_end_age`, unless later failures are recorded too."""
    if units["cover_end_age"].is_null().all():
        return windows, log
    limit = pl.when(~lookup(groups, "failures_after_cover", "group")).then(lookup(units, "cover_end_age", "unit"))
    cut = (exit_age > limit).fill_null(False)
    windows = windows.filter(~cut | (entry_age < limit) | (entry_age == 0)).with_columns(
        exit_age=pl.when(cut).then(limit).otherwise(exit_age),
        end=pl.when(cut)
        .then((start + (end - start) * (limit - entry_age) / (exit_age - entry_age)).round())
        .otherwise(end),
        ended_by=pl.when(cut).then(pl.lit("cover")).otherwise("ended_by"),
    )
    return windows, ledger.ignore(log, is_failure & (pl.col("age") > limit), "outside_cover")
