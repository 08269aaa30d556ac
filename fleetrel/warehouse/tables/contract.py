"""The results of the data contract."""

from fleetrel.warehouse.schema import Column, Table

CONTRACT_CHECKS = Table(
    "contract_checks",
    "One row per rule of the data contract and kind of source, over all the rows in use, whenever they were loaded. "
    "A rule that no file has the columns for is left out.",
    key=("kind", "rule"),
    columns=(
        Column("kind", "varchar", "The kind of rows checked: events, units or lifetimes."),
        Column("rule", "varchar", "The rule's code, as in rejected_rows. Those of your own suite begin with suite_."),
        Column("description", "varchar", "What the rule asks for."),
        Column("expectation", "varchar", "The type of the Great Expectations expectation that decides it."),
        Column("rows_checked", "bigint", "Rows in the files that the rule applies to, less those superseded."),
        Column("rows_rejected", "bigint", "Rows rejected by the rule. A row that breaks several counts in the first."),
        Column("passed", "boolean", "The rule rejected no row and raised no warning."),
    ),
)
