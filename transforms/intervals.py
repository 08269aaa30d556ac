"""Intervals of units on one axis: frames with `unit`, `start` and `end`, sorted by unit and start."""

import polars as pl

INFINITY = float("inf")

unit, start, end, x = pl.col("unit"), pl.col("start"), pl.col("end"), pl.col("x")
first_of_unit = (unit != unit.shift()).fill_null(True)
last_of_unit = (unit != unit.shift(-1)).fill_null(True)


def previous(value: pl.Expr) -> pl.Expr:
    """`value` in the unit's row before this one. On sorted rows this is far cheaper than a window function."""
    return pl.when(~first_of_unit).then(value.shift())


def following(value: pl.Expr) -> pl.Expr:
    return pl.when(~last_of_unit).then(value.shift(-1))


def pair_marks(marks: pl.DataFrame, units: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Intervals from marks (`unit`, `x`, `opens`), and the marks that fit none.

    A unit is open from the beginning if it has no marks, or if its first one closes. An opening and a closing mark
    at one point leave an open unit open, and give a closed one an interval of no length.
    """
    opens, closes, was_open, is_open = map(pl.col, ["opens", "closes", "was_open", "is_open"])
    points = (
        marks.group_by("unit", "x")
        .agg(opens=opens.any(), closes=~opens.all())
        .sort("unit", "x")
        .with_columns(is_open=pl.when(opens != closes).then(opens).when(first_of_unit).then(False).forward_fill())
        .with_columns(was_open=previous(is_open).fill_null(~opens))
    )
    begins, finishes = opens & ~was_open, closes & ~is_open & (was_open | opens)
    edges = points.filter(begins | finishes).select("unit", "x", begins=begins, finishes=finishes)
    intervals = pl.concat(
        [
            edges.filter(first_of_unit & ~pl.col("begins")).select(unit, start=-INFINITY, end=x),
            edges.with_columns(end=pl.when("finishes").then(x).otherwise(following(x).fill_null(INFINITY)))
            .filter("begins")
            .select(unit, start=x, end=end),
            pl.DataFrame({"unit": pl.int_range(units, eager=True)})
            .filter(~unit.is_in(points["unit"].implode()))
            .select(unit, start=-INFINITY, end=INFINITY),
        ]
    )
    stray = points.filter(opens != closes, is_open == was_open)
    return intervals.sort("unit", "start"), marks.join(stray, on=["unit", "x"], how="semi")


def union(intervals: pl.DataFrame, *more: pl.Expr, touching: bool = True) -> pl.DataFrame:
    """Merge intervals that overlap, or with `touching` that only meet. `more` aggregates other columns."""
    ordered = intervals.sort("unit", "start", maintain_order=True)
    if ordered["unit"].is_unique().all():
        return ordered if not more else _merge(ordered.with_row_index("run"), more)
    reach = previous(end.cum_max().over("unit"))
    apart = (start > reach) if touching else (start >= reach)
    return _merge(ordered.with_columns(run=apart.fill_null(True).cum_sum()), more)


def _merge(runs: pl.DataFrame, more: tuple[pl.Expr, ...]) -> pl.DataFrame:
    return runs.group_by("run").agg(unit.first(), start.min(), end.max(), *more).sort("run").drop("run")


def overlaps(left: pl.DataFrame, right: pl.DataFrame) -> pl.DataFrame:
    """Where intervals of one unit overlap or meet. Their own ends stay, as `left_start`, `right_end` and so on."""
    return (
        left.rename({"start": "left_start", "end": "left_end"})
        .join(right.select(unit, right_start=start, right_end=end), on="unit", maintain_order="left_right")
        .with_columns(
            start=pl.max_horizontal("left_start", "right_start"), end=pl.min_horizontal("left_end", "right_end")
        )
        .filter(start <= end)
    )


def latest_at(points: pl.DataFrame, intervals: pl.DataFrame, at: str = "x", key: str = "start") -> pl.DataFrame:
    """Give each point the columns of its unit's last interval that starts at or before it, or else of the first.

    Both frames are sorted by unit, and within it along the axis.
    """
    if not intervals.select(previous(unit).is_not_null().any()).item():
        return points.join(intervals, on="unit", how="left", maintain_order="left")
    reaching_back = intervals.with_columns(_from=pl.when(first_of_unit).then(-INFINITY).otherwise(key))
    return points.join_asof(reaching_back, left_on=at, right_on="_from", by="unit", check_sortedness=False).drop(
        "_from"
    )
