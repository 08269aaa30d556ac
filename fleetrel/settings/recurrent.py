"""Settings of M(t), trends and indicators."""

from typing import Literal

from pydantic import Field, PositiveFloat

from fleetrel.settings.base import Options


class RecurrentOptions(Options):
    """Each can be set for the fleet, or for one group."""

    m_bounds: Literal["log", "normal"] = "log"
    """The bounds of M(t). `normal` gives those of IEC 60605-6, which can be negative and are too narrow with few
    units."""
    m_ages: tuple[PositiveFloat, ...] = ()
    """The ages, in `age_unit`, at which `mt_at_ages` reads M(t), such as `[90, 365]`. By default round ages."""
    most_modes: int = Field(20, ge=0)
    """How many of a group's failure modes, and of its components, get curves and indicators of their own. The most
    frequent come first."""
