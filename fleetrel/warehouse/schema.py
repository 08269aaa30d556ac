"""How a published table is defined. Its DDL, its comments and the data dictionary all come from this."""

from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

SqlType = Literal["varchar", "bigint", "double", "boolean", "date", "timestamp"]

_POLARS_TYPES: dict[SqlType, pl.DataType] = {
    "varchar": pl.String(),
    "bigint": pl.Int64(),
    "double": pl.Float64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "timestamp": pl.Datetime("us"),
}


@dataclass(frozen=True)
class Column:
    name: str
    type: SqlType
    meaning: str


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str  # begins with what one row is
    key: tuple[str, ...]  # the columns that tell one row from another; empty where rows may repeat
    columns: tuple[Column, ...]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: _POLARS_TYPES[column.type] for column in self.columns})

    def cut(self, suffix: str, by: Column) -> "Table":
        """The same table with one more key, after `equipment_group`: ``MT_CURVE.cut("mode", FAILURE_MODE)``."""
        return replace(
            self,
            name=f"{self.name}_by_{suffix}",
            meaning=f"As {self.name}, for each {by.name} apart.",
            key=(self.key[0], by.name, *self.key[1:]) if self.key else (),
            columns=(self.columns[0], by, *self.columns[1:]),
        )

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The table's columns from `frame`, which must have them all. NaN and infinity become NULL."""
        typed = frame.select(pl.col(name).cast(dtype) for name, dtype in self.schema.items())
        number = pl.col(pl.Float64)
        return typed.with_columns(pl.when(number.is_finite()).then(number))


def with_bounds(name: str, meaning: str) -> tuple[Column, Column, Column]:
    """An estimate, and the two ends of its interval."""
    return (
        Column(name, "double", meaning),
        Column(f"{name}_lower", "double", f"Lower end of the two-sided confidence interval of {name}."),
        Column(f"{name}_upper", "double", f"Upper end of the two-sided confidence interval of {name}."),
    )
