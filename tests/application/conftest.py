import pytest

from tests.support import run_fleet

AWKWARD_GROUP = "=1+1'); drop table units; --\x1b[31m[bold]"
UNITS = f"""\
unit_id,equipment_group,in_service_date,site
007,pump,2024-01-01,north
008,pump,2024-01-01,south
@x,{AWKWARD_GROUP},2024-02-01,north
"""
EVENTS = """\
unit_id,event,date,failure_mode,cost
007,failure,2024-01-11,seal,-5
007,failure,2024-01-21,seal,20
008,failure,2024-03-01,{=SUM(A1)},30
"""


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A finished run that tests may only read."""
    return run_fleet(tmp_path_factory.mktemp("small"), {"units.csv": UNITS, "events.csv": EVENTS})
