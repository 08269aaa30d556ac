"""Which unit, and which group, each row of the whole fleet belongs to."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from fleetrel.transforms.clock import DAY, instant, spoken
from fleetrel.transforms.notes import fleet_note, gather_notes
from fleetrel.transforms.schema import InputError
from fleetrel.transforms.service_start import START_DATES

DEFAULT_GROUP = "all"
PAIR = ["unit_id", "equipment_group"]

unit_id, name = pl.col("unit_id"), pl.col("equipment_group")
_own_id = pl.format("row {}:{}", "file_id", "line")


@dataclass(frozen=True)
class Roster:
    """A unit is an id within a group. Units are numbered in the order of group and id."""

    units: pl.DataFrame  # row u: unit u's `equipment_group` and `unit_id`
    register: pl.DataFrame  # the rows of units sources, with `unit` and `pooled`
    unit_of_event: pl.Series  # for each event in turn; null if it belongs to no unit
    serial_of_event: pl.Series | None  # the ids of the claims that were matched to a batch, if any has one
    strays: pl.DataFrame  # those events, with the `rule` and `reason` for rejecting them
    notes: pl.DataFrame

    @classmethod
    def of(cls, register: pl.DataFrame, events: pl.LazyFrame) -> Self:
        register = _name_batches(register)
        unlisted = _unlisted(register)
        events = _with_ids(events, _match_sales(register, events.filter(unlisted)), unlisted, own=register.is_empty())
        serials = events.select("serial").collect().to_series() if "serial" in events.collect_schema() else None
        register = _borrow_groups(register, events)
        listed, unit_of_row = _number(register.select(PAIR))
        unit_of_event = _find_listed(events, listed)

        others = events.with_row_index("place").filter(pl.lit(unit_of_event.is_null()))
        strays = events.clear().collect()
        if unit_of_event.has_nulls():
            mentions = others.group_by(PAIR).agg(declared=(pl.col("event") == "in_service").any()).collect()
            mentions = _resolve(mentions, listed)
            homes = mentions.filter(pl.col("rule").is_null())
            listed, numbers = _number(pl.concat([_grouped(listed), homes.select(unit_id, equipment_group="home")]))
            unit_of_row, unit_of_event = numbers.gather(unit_of_row), numbers.gather(unit_of_event)
            mentions = pl.concat(
                [homes.with_columns(numbers.tail(homes.height)), mentions.drop_nulls("rule")], how="diagonal"
            )
            placed = others.join(mentions.lazy(), on=PAIR, nulls_equal=True)
            found = placed.select("place", "unit").collect()
            unit_of_event.scatter(found["place"], found["unit"])
            if found["unit"].has_nulls():
                strays = placed.drop_nulls("rule").sort("place").collect()
        units = _grouped(listed)
        return cls(units, register.with_columns(unit_of_row), unit_of_event, serials, strays, _notes(units))

    def group_sizes(self) -> pl.DataFrame:
        """Each `equipment_group`, and how many `rows` of the register and the events are its."""
        names = self.units["equipment_group"]
        groups = names.rle_id().alias("group").gather(pl.concat([self.register["unit"], self.unit_of_event]))
        counts = groups.drop_nulls().value_counts(name="rows").sort("group")
        return counts.select(names.unique(maintain_order=True).gather(counts["group"]), "rows")


def _grouped(units: pl.DataFrame) -> pl.DataFrame:
    return units.with_columns(name.fill_null(DEFAULT_GROUP))


def _number(pairs: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """The distinct pairs in the order of group and id, and the number of each row's pair among them."""
    group = name.fill_null(DEFAULT_GROUP)
    new = (unit_id.ne_missing(unit_id.shift()) | group.ne_missing(group.shift())).alias("new")
    ordered = pairs.with_row_index("place").sort(group, unit_id).with_columns(new)
    numbers = pl.zeros(pairs.height, pl.UInt32, eager=True).scatter(ordered["place"], ordered["new"].cum_sum() - 1)
    return ordered.filter("new").select(PAIR), numbers.alias("unit")


def _find_listed(events: pl.LazyFrame, listed: pl.DataFrame) -> pl.Series:
    """For each event, the one listed unit with its id, if their groups agree. This settles nearly all in one join."""
    alone = listed.with_row_index("unit").filter(unit_id.is_unique()).select(unit_id, "unit")
    agrees = (name == pl.lit(listed["equipment_group"]).gather(pl.col("unit"))).fill_null(True)
    named = events.select(name.count()).collect().item()
    return (
        events.select(PAIR)
        .join(alone.lazy(), on="unit_id", how="left", maintain_order="left")
        .select(pl.when(agrees).then("unit") if named else "unit")
        .collect(engine="in-memory")  # twice as fast as the streaming join, and it holds only the ids
        .to_series()
        .rechunk()
    )


def _name_batches(register: pl.DataFrame) -> pl.DataFrame:
    """Rows with no id that say no more than how many entered service on a date are pooled into one batch."""
    fate = ["retired_date", "failed_date", "observed_to", "entry_age"]
    began = pl.coalesce(START_DATES)
    pooled = unit_id.is_null() & began.is_not_null() & pl.all_horizontal(pl.col(fate).is_null())
    if not register["unit_id"].has_nulls():
        return register.with_columns(pooled=False)
    batch = pl.concat_str(pl.lit("batch"), spoken(began), "cohort", separator=" ", ignore_nulls=True)
    return register.with_columns(pooled=pooled, unit_id=pl.coalesce(unit_id, pl.when(pooled).then(batch), _own_id))


def _unlisted(register: pl.DataFrame) -> pl.Expr:
    """The events that may be a batch's: those with no id, and claims whose serial number the register lacks."""
    if not register["pooled"].any():
        return unit_id.is_null()
    return unit_id.is_null() | (~unit_id.is_in(register["unit_id"].implode()) & (pl.col("event") == "failure"))


def _match_sales(register: pl.DataFrame, events: pl.LazyFrame) -> pl.DataFrame:
    """Match claims to the batch in whose period their date of sale lies."""
    keys = ["equipment_group", "in_service_date", "cohort"]
    claims = events.select(keys).unique().collect()
    if claims.is_empty():
        return claims.with_columns(batch=pl.lit(None, pl.String))
    began = pl.col("began")
    batches = (
        register.filter("pooled")
        .select(batch=unit_id, batch_group=name, batch_cohort="cohort", began=instant(pl.coalesce(START_DATES)))
        .unique()
        .with_columns(period=began.unique().sort().diff().min().over("batch_group").fill_null(28 * DAY))
        # Months, quarters and years differ in length by up to three days.
        .with_columns(reach=pl.col("period") + pl.when(pl.col("period") >= 28 * DAY).then(3 * DAY).otherwise(0))
    )
    sold = instant(pl.col("in_service_date"))
    named, unnamed = claims.filter(name.is_not_null()), claims.filter(name.is_null())
    pairs = [
        named.with_columns(batch_group=name).join(batches, on="batch_group"),
        named.join(batches.filter(pl.col("batch_group").is_null()), how="cross"),
        unnamed.join(batches, how="cross"),
    ]
    return (
        pl.concat(pairs, how="diagonal")
        .filter(
            sold >= began,
            sold < began + pl.col("reach"),
            (pl.col("cohort") == pl.col("batch_cohort")).fill_null(True),
        )
        .filter(began == began.max().over(keys))
        .group_by(keys)
        .agg(batch=pl.when(pl.col("batch").n_unique() == 1).then(pl.col("batch").first()))
    )


def _with_ids(events: pl.LazyFrame, sales: pl.DataFrame, unlisted: pl.Expr, *, own: bool) -> pl.LazyFrame:
    """Give `unlisted` events the id of their batch; or, with no register to look in, one of their `own`."""
    if own:
        return events.with_columns(unit_id.fill_null(_own_id)) if _any_anonymous(events) else events
    if sales.is_empty():
        return events
    keys = ["equipment_group", "in_service_date", "cohort"]
    matched = events.join(sales.lazy(), on=keys, how="left", nulls_equal=True, maintain_order="left")
    sold = unlisted & pl.col("batch").is_not_null()
    return matched.with_columns(
        unit_id=pl.when(sold).then("batch").otherwise(unit_id), serial=pl.when(sold).then(unit_id)
    ).drop("batch")


def _any_anonymous(events: pl.LazyFrame) -> bool:
    return bool(events.select(unit_id.null_count()).collect().item())


def _borrow_groups(register: pl.DataFrame, events: pl.LazyFrame) -> pl.DataFrame:
    """Where only the events name groups, they must do so for every unit, or survivors would form a group apart."""
    if not register["equipment_group"].has_nulls():
        return register
    if not register["equipment_group"].is_null().all():
        return register.with_columns(name.fill_null(name.first(ignore_nulls=True).over("unit_id")))
    named = events.select(PAIR).drop_nulls().unique().collect().join(register, on="unit_id", how="semi")
    if named["equipment_group"].n_unique() <= 1:
        return register.with_columns(equipment_group=pl.lit(named["equipment_group"].first(), pl.String))
    sure = named.filter(unit_id.is_unique())
    grouped = register.drop("equipment_group").join(sure, on="unit_id", how="left", maintain_order="left")
    lost = grouped.filter(name.is_null())
    if lost.height:
        raise InputError(
            f"The events name equipment groups but the units do not, so the group of {lost.height} units (such as "
            f"{lost['unit_id'][0]!r}) is unknown, and leaving them out would overstate every rate. Add "
            "equipment_group to the units, or drop it from the events in their source's sql."
        )
    return grouped


def _resolve(mentions: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """For each id and group that events name: the group that is the unit's `home`, or why it has none."""
    home, homes = pl.col("home"), pl.col("homes")
    registered = listed.group_by("unit_id").agg(home=name.first(), homes=pl.len())
    mentions = mentions.join(registered, on="unit_id", how="left").join(
        listed.with_columns(exact=True), on=PAIR, how="left"
    )
    is_listed = pl.col("exact").fill_null(False) | ((homes == 1) & (name.is_null() | home.is_null())).fill_null(False)
    known = mentions.filter(is_listed).with_columns(
        home=pl.when("exact").then(name).otherwise(home.fill_null(DEFAULT_GROUP)), rule=None, reason=None
    )

    others = mentions.filter(~is_listed).with_columns(
        pl.col("declared").any().over("unit_id"),
        logged_homes=name.count().over("unit_id"),
        logged_home=pl.coalesce(name, name.max().over("unit_id"), pl.lit(DEFAULT_GROUP)),
    )
    # A register speaks for the groups that it names, and with no names for all.
    groups = listed["equipment_group"].unique()
    should_be_listed = name.is_in(groups.implode()) | name.is_null() | pl.lit(groups.has_nulls())
    faults = [
        (
            name.is_null() & ((homes > 1) | (pl.col("logged_homes") > 1)),
            "ambiguous_unit",
            pl.format("Several groups have a unit {}. Add the row's equipment_group.", unit_id),
        ),
        (
            homes.is_not_null() & ~pl.col("declared"),
            "unknown_unit",
            pl.format("Unit {} is listed under group {}, not {}. Correct one of the two.", unit_id, home, name),
        ),
        (
            unit_id.is_null(),
            "unknown_batch",
            pl.lit("The row names no unit, and its in_service_date fits no single batch. Add the batch, or a unit_id."),
        ),
        (
            should_be_listed & ~pl.col("declared") & pl.lit(listed.height > 0),
            "unknown_unit",
            pl.format(
                "Unit {} is not among the units, or its row was rejected. Add it there, or correct the id.", unit_id
            ),
        ),
    ]
    rule = pl.coalesce(pl.when(applies).then(pl.lit(code)) for applies, code, _ in faults)
    reason = pl.coalesce(pl.when(applies).then(text) for applies, _, text in faults)
    others = others.with_columns(rule=rule, reason=reason, home=pl.when(rule.is_null()).then("logged_home"))
    return pl.concat(
        [frame.select(*PAIR, "home", "rule", "reason") for frame in (others, known)], how="vertical_relaxed"
    )


def _notes(units: pl.DataFrame) -> pl.DataFrame:
    ungrouped = (units["equipment_group"] == DEFAULT_GROUP).sum()
    shared = units.height - units["unit_id"].n_unique()
    notes = []
    if 0 < ungrouped < units.height:
        message = f"{ungrouped} units name no group. They form the group {DEFAULT_GROUP}, which is not the whole fleet."
        notes.append(fleet_note("units_without_group", "warning", message))
    if shared:
        message = f"{shared} times an id recurs in another group. Each was taken for a different unit."
        notes.append(fleet_note("id_in_several_groups", "assumption", message))
    return gather_notes(*notes)
