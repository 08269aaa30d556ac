"""A zone's standard time: its clock without daylight saving, on which spans are right and days are still local."""

import polars as pl


def standard_time(utc: pl.Series, zone: str) -> pl.Series:
    return utc + _offset(utc, zone)


def utc_of(standard: pl.Series, zone: str) -> pl.Series:
    # The offset is looked up twice, since a zone may have changed it between the two readings of the clock.
    return standard - _offset(standard - _offset(standard, zone), zone)


def _offset(utc: pl.Series, zone: str) -> pl.Series:
    return utc.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.base_utc_offset().cast(pl.Duration("us"))
