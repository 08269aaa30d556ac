"""Formats whose columns have types."""

import polars as pl
import polars.selectors as cs


def plain_cells(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with only text, numbers, truth values, dates and times. A record's fields become columns."""
    while nested := [name for name, dtype in frame.schema.items() if isinstance(dtype, pl.Struct)]:
        frame = frame.unnest(nested, separator=".")
    lists = [name for name, dtype in frame.schema.items() if dtype.is_nested()]
    return frame.with_columns(
        *(
            pl.Series(name, [(each and str(each)) or None for each in frame[name].to_list()], pl.String)
            for name in lists
        ),
        cs.by_dtype(pl.Categorical, pl.Null, pl.Time).cast(pl.String),
        cs.enum().cast(pl.String),
        cs.binary().bin.encode("hex"),
        cs.duration().dt.to_string("iso"),
        # Through text, so that 0.1 stays 0.1.
        cs.by_dtype(pl.Float32).cast(pl.String).cast(pl.Float64),
        *(
            pl.col(name).cast(pl.Float64 if dtype.scale else pl.Int128)
            for name, dtype in frame.schema.items()
            if isinstance(dtype, pl.Decimal)
        ),
    )
