"""The population at risk, by age and by calendar month (IEC 60605-6, Annex C)."""

import polars as pl

from fleetrel.transforms.clock import instant
from fleetrel.transforms.schema import lookup

USUAL_STEPS, MOST_STEPS = 100, 10_000

count, step = pl.col("count"), pl.col("step")
entry_age, exit_age = pl.col("entry_age"), pl.col("exit_age")


def par_by_age(
    windows: pl.DataFrame, failures: pl.DataFrame, units: pl.DataFrame, age_steps: pl.Series
) -> pl.DataFrame:
    """One row per group and step of age, with the units at risk at the step's end. `age_steps` may hold nulls."""
    windows = windows.filter("age_known")
    oldest = pl.col("oldest")
    decade = 10.0 ** (oldest / USUAL_STEPS).log10().floor()
    round_width = pl.coalesce(
        pl.when(oldest < factor * decade * USUAL_STEPS).then(factor * decade) for factor in (1, 2, 5, 10)
    )
    asked = pl.lit(age_steps)
    grid = (
        pl.DataFrame({"group": pl.int_range(age_steps.len(), eager=True)})
        .join(windows.group_by("group").agg(oldest=exit_age.max()), on="group", how="left", maintain_order="left")
        .with_columns(width=pl.coalesce(pl.when(oldest / asked <= MOST_STEPS).then(asked), round_width, 1.0))
    )
    width = lookup(grid, "width", "group")

    def in_steps(age: pl.Expr) -> pl.Expr:
        return (age / width).round(9)  # 0.3 / 0.1 must be 3

    def step_of(age: pl.Expr) -> pl.Expr:
        return in_steps(age).floor().cast(pl.Int64)

    steps = _steps(grid.drop_nulls().select("group", first=0, last=step_of(oldest))).with_columns(
        start=(step * width).round_sig_figs(12), end=((step + 1) * width).round_sig_figs(12)
    )
    entries = windows.select("group", count, step=step_of(entry_age), at=entry_age, slope=count.cast(pl.Float64))
    exits = windows.select("group", count, step=step_of(exit_age), at=exit_age, slope=count.cast(pl.Float64))
    failed = failures.filter(lookup(units, "age_known", "unit")).select(
        "group",
        count * lookup(units, "count", "unit"),
        step=(in_steps(pl.col("age")).ceil().cast(pl.Int64) - 1).clip(0),
    )
    return _sweep(steps, entries, exits, failed).rename({"start": "age_from", "end": "age"})


def par_by_period(windows: pl.DataFrame, failures: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """One row per group and calendar month. Usage by meter is spread evenly over each window."""
    windows = windows.drop_nulls("start").with_columns(start=instant(pl.col("start")), end=instant(pl.col("end")))
    slope = count * (exit_age - entry_age) / (pl.col("end") - pl.col("start"))
    windows = windows.with_columns(
        slope=pl.when(slope.is_finite()).then(slope).otherwise(0.0),
        first=_month(pl.col("first_date")),
        last=_month(pl.col("last_date")),
    )
    failed = failures.filter(pl.col("group").is_in(windows["group"].unique().implode())).select(
        "group", count * lookup(units, "count", "unit"), step=_month(pl.col("date"))
    )
    extent = (
        pl.concat([windows.select("group", "first", "last"), failed.select("group", first=step, last=step)])
        .group_by("group")
        .agg(pl.col("first").min(), pl.col("last").max())
    )
    steps = _steps(extent).with_columns(start=instant(_first_day(step)), end=instant(_first_day(step + 1)))
    entries = windows.select("group", count, step="first", at="start", slope="slope")
    leaves = pl.when(pl.col("ended_by") != "as_of").then(count).otherwise(0)
    exits = windows.select("group", count=leaves, step="last", at="end", slope="slope")
    months = _sweep(steps, entries, exits, failed)
    return months.with_columns(period_start=_first_day(step), claim_rate=pl.col("failures") / pl.col("at_risk"))


def _month(date: pl.Expr) -> pl.Expr:
    return date.dt.year().cast(pl.Int64) * 12 + date.dt.month() - 1


def _first_day(month: pl.Expr) -> pl.Expr:
    return pl.datetime(month // 12, month % 12 + 1, 1)


def _steps(extent: pl.DataFrame) -> pl.DataFrame:
    return extent.sort("group").select("group", step=pl.int_ranges("first", pl.col("last") + 1)).explode("step")


def _sweep(steps: pl.DataFrame, entries: pl.DataFrame, exits: pl.DataFrame, failures: pl.DataFrame) -> pl.DataFrame:
    """Run through the steps with running sums, so that the cost does not grow with windows times steps.

    A window adds exposure at its `slope` from its entry `at` some point, until its exit takes that slope away.
    """
    keys, slope = ["group", "step"], pl.col("slope")

    def changes(frame: pl.DataFrame, name: str) -> pl.DataFrame:
        return (
            frame.join(steps.select(*keys, "end"), on=keys, maintain_order="left")
            .group_by(keys)
            .agg(
                count.sum().alias(name),
                slope.sum().alias(f"{name}_slope"),
                (slope * (pl.col("end") - pl.col("at"))).sum().alias(f"{name}_rest"),
            )
        )

    table = steps
    for part in (
        changes(entries, "entered"),
        changes(exits, "exited"),
        failures.group_by(keys).agg(failures=count.sum()),
    ):
        table = table.join(part, on=keys, how="left", maintain_order="left")
    table = table.fill_null(0)
    joined, gained = pl.col("entered") - pl.col("exited"), pl.col("entered_slope") - pl.col("exited_slope")
    table = table.with_columns(at_risk=joined.cum_sum().over("group"), carried=gained.cum_sum().over("group") - gained)
    # With nobody carried over, the running slope is rounding error.
    carried = pl.when(pl.col("at_risk") > joined).then("carried").otherwise(0.0)
    exposure = carried * (pl.col("end") - pl.col("start")) + pl.col("entered_rest") - pl.col("exited_rest")
    return table.with_columns(exposure=exposure.clip(0).round_sig_figs(10)).with_columns(
        rate=pl.col("failures") / pl.col("exposure")
    )
