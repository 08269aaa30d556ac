"""Settings of requirements, and of estimates from few failures."""

from typing import Self

from pydantic import Field, model_validator

from fleetrel.settings.base import Options


class SparseOptions(Options):
    """Each can be set for the fleet, or for one group."""

    required_mtbf: float | None = Field(None, gt=0)
    """The MTBF to be shown, in `age_unit`. For a non-repairable group it is the mean life."""
    required_reliability: float | None = Field(None, gt=0, lt=1)
    """The probability to be shown that a unit gets through `mission` without a failure."""
    mission: float | None = Field(None, gt=0)
    """The span of age that a reliability is for, in `age_unit`; from new, for a non-repairable unit.
    `required_reliability` needs it. Without it, `sparse_estimates` takes the mean exposure of a unit."""
    required_availability: float | None = Field(None, gt=0, lt=1)
    """The share of time in working order to be shown. It needs `restored` events."""
    required_confidence: float | None = Field(None, gt=0.5, lt=1)
    """The one-sided level of `requirements` and `sample_sizes`. By default the value of `confidence`."""
    wanted_relative_error: float = Field(0.1, ge=0.001, le=1)
    """The precision of the mean life for which `sample_sizes` gives the failures needed."""
    few_failures: int = Field(10, ge=0, le=1_000_000)
    """Groups with at most this many failures get `sparse_estimates`."""
    gamma: float = Field(0.95, gt=0, lt=1)
    """The share of units that survive the gamma-percent life in `sparse_estimates`."""

    @model_validator(mode="after")
    def _reliability_has_mission(self) -> Self:
        """A group may inherit either from the fleet, so only the fleet's settings, which hold the groups', can tell."""
        groups = getattr(self, "group", None)
        if groups is None or self.mission is not None:
            return self
        lacking = [f"[group.{name}]" for name, own in groups.items() if own.required_reliability and not own.mission]
        if self.required_reliability and not any(own.mission for own in groups.values()):
            lacking.insert(0, "the fleet")
        if lacking:
            raise ValueError(f"required_reliability of {lacking[0]} needs a mission. Add one, such as mission = 1000.")
        return self
