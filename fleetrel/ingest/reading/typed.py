"""Formats whose columns have types."""

import json
from pathlib import Path

import polars as pl
import polars.selectors as cs

from fleetrel.errors import DataError
from fleetrel.ingest.reading.limits import LONGEST_FIELD, check_columns, field_too_long
from fleetrel.ingest.reading.table import Remarks, Request, Table, column_names, trimmed


def read_parquet(path: Path, request: Request) -> Table:
    try:
        with path.open("rb") as stream:
            return typed_table(pl.read_parquet(stream), request)
    except pl.exceptions.PolarsError as error:
        raise DataError(f"{request.name} is a damaged or incomplete Parquet file ({error}). Export it again.") from None


def typed_table(frame: pl.DataFrame, request: Request, lines: pl.Series | None = None) -> Table:
    """By default a row's line is its place in the frame, from 1."""
    cells = plain_cells(frame)
    check_columns(cells.width, request.name)
    cells.columns = column_names(cells.columns)
    lines = pl.int_range(1, cells.height + 1, eager=True).alias("line") if lines is None else lines
    for column in cells.select(cs.string()):
        if len(too_long := (column.str.len_chars() > LONGEST_FIELD).arg_true()):
            raise field_too_long(request.name, lines[too_long[0]])
    table = Table(request.label, trimmed(cells), lines, Remarks(request.name))
    table.drop_blank_rows()
    return table


def _unwrapped(column: pl.Series) -> pl.Series:
    """An extension type as what it stores. pandas stores a period as a serial number, which would pass for a date."""
    dtype, stored = column.dtype, column.ext.storage()
    if not isinstance(dtype, pl.BaseExtension) or dtype.ext_name() != "pandas.period":
        return stored
    import pandas as pd

    periods = pd.PeriodIndex.from_ordinals(
        stored.fill_null(0).to_numpy(), freq=json.loads(dtype.ext_metadata() or "")["freq"]
    )
    return pl.Series(column.name, periods.to_timestamp().to_numpy()).set(stored.is_null(), None)


def plain_cells(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with only text, numbers, truth values, dates and times. A record's fields become columns."""
    frame = frame.with_columns(_unwrapped(column) for column in frame if isinstance(column.dtype, pl.BaseExtension))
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
