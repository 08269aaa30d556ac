"""Columns that mean the same in every table that has them."""

from fleetrel.warehouse.schema import Column

EQUIPMENT_GROUP = Column("equipment_group", "varchar", "The group of like equipment; all, where the data name none.")
AGE_UNIT = Column("age_unit", "varchar", "The unit of ages and exposure; rates are per one of it.")
UNIT_ID = Column("unit_id", "varchar", "The unit, or the batch it belongs to, as the source names it.")
FAILURE_MODE = Column("failure_mode", "varchar", "How the unit failed.")
COMPONENT = Column("component", "varchar", "The part that failed or was replaced.")
COHORT = Column("cohort", "varchar", "The unit's cohort: as given, or else the period in which it entered service.")
CUTS = {"mode": FAILURE_MODE, "component": COMPONENT, "cohort": COHORT}
FILE = Column("file", "varchar", "The file that the row came from.")
LINE = Column("line", "bigint", "The line of that file on which the row begins, counted from 1.")
RUN_ID = Column("run_id", "bigint", "The run, counted from 1 in each warehouse.")
AS_OF = Column("as_of", "timestamp", "The status date of the run; NULL where the data have no dates.")
