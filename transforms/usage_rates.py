"""Rates of use for the units that have no readings, where usage ends the warranty.

One rate for them all would end their cover at one age, and bend M(t) on both sides of it. So they share out the rates
of the units that were read. Where only claims bring readings, heavy users are too rare among those, as their cover
ends early; each therefore stands for as many unread units as the odds against its having claimed.
"""

import polars as pl

from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import lookup

_GOLDEN = 0.6180339887498949  # its multiples spread evenly over any run of units
_DAYS_IN_A_MONTH, _STEPS = 365.25 / 12, 12

count, rate, own = pl.col("count"), pl.col("rate"), pl.col("own_rate")


def share_out_rates(
    rates: pl.DataFrame, surveyed: pl.Series, units: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger
) -> pl.DataFrame:
    """`rates`, changed for the units with no `own_rate`. `surveyed` are the units read otherwise than at a failure."""
    limit = lookup(groups, "cover_usage", "group")
    applies = limit.is_not_null() & (lookup(groups, "age_basis", "group") == "calendar")
    fleet = rates.with_columns(units["present_age"]).filter(applies, pl.col("present_age").is_not_null())
    by_time = lookup(groups, "cover_months", "group") * _DAYS_IN_A_MONTH / lookup(groups, "days_per_age", "group")
    covered = pl.min_horizontal(by_time, lookup(groups, "cover_age", "group"), limit / rate)
    watched = pl.min_horizontal("present_age", pl.when(~lookup(groups, "failures_after_cover", "group")).then(covered))
    donors = fleet.with_columns(size=count.sum().over("group"), watched=watched).filter(own, pl.col("watched") > 0)
    takers = fleet.filter(~own).join(donors, on="group", how="semi", maintain_order="left")
    if takers.is_empty():
        return rates

    by_claims = ~pl.col("unit").is_in(surveyed.implode()).any().over("group")
    weight = count * pl.when(by_claims).then(pl.col("odds").clip(1e-9)).otherwise(1)
    ladder = (
        _with_odds(donors)
        .sort("group", "rate", "unit")
        .select("group", "rate", place=(weight.cum_sum() / weight.sum()).over("group").round(12))
    )
    drawn = (
        takers.select("unit", "group", place=((pl.int_range(pl.len()).over("group") + 0.5) * _GOLDEN) % 1)
        .sort("group", "place")
        .join_asof(ladder, on="place", by="group", strategy="forward", check_sortedness=False)
    )
    message = pl.format(
        "{} units have no meter reading, so the age at which cover_usage ends their cover is a guess: they were given "
        "the spread of the other units' rates. If heavy use brings failures sooner, rates are too high at later ages. "
        "Add readings of units that did not fail.",
        count,
    )
    unread = takers.filter(pl.col("last_read").fill_null(0) == 0).group_by("group").agg(count.sum())
    ledger.notes.append(notes_for(unread, "usage_guessed", "warning", message))
    return rates.with_columns(rates["rate"].clone().scatter(drawn["unit"], drawn["rate"]))


def _with_odds(donors: pl.DataFrame) -> pl.DataFrame:
    """The odds against a claim in the time watched, at the one claim rate that makes the donors stand for all units."""
    level = pl.col("level")
    odds = 1 / ((level * pl.col("watched")).exp() - 1)
    donors = donors.with_columns(level=(count / pl.col("watched")).sum().over("group") / pl.col("size"))
    for _ in range(_STEPS):
        donors = donors.with_columns(level=level * (count * (1 + odds)).sum().over("group") / pl.col("size"))
    return donors.with_columns(odds=odds)
