"""The tests behind alerts: do some units, at some time, fail more often than others did at the same ages?

These serve the pipeline, which passes them checked arrays. They are not part of the public interface.
"""

from fleetrel.reliability.surveillance._cohorts import cohort_excess
from fleetrel.reliability.surveillance._recent import Timing, recent_excess
from fleetrel.reliability.surveillance._record import Excess, Record
from fleetrel.reliability.surveillance._standing import Standing
from fleetrel.reliability.surveillance._wear_out import wear_out_excess

__all__ = ["Excess", "Record", "Standing", "Timing", "cohort_excess", "recent_excess", "wear_out_excess"]
