"""Settings of forecasts and warranty costs."""

from typing import Annotated, Literal

from pydantic import Field

from fleetrel.settings.base import Options

_Sales = Annotated[int, Field(ge=0, le=10**12)]


class WarrantyOptions(Options):
    """Each can be set for the fleet, or for one group."""

    horizon_months: int = Field(12, ge=1, le=240)
    """How many months to forecast."""
    horizon_age: float | None = Field(None, gt=0)
    """Forecast until each unit is this much older, in ten steps, and not by the month. Where ages cannot be
    related to the calendar, the default is the running units' mean age, rounded to one digit."""
    forecast_model: Literal["auto", "constant", "power_law", "weibull"] = "auto"
    """`auto`: a constant rate below 5 failures, then a power law (a Weibull life, if not repairable), cut into
    spans of age where one law clearly does not fit. `power_law` and `weibull` both ask for one law at all ages."""
    planned_sales: tuple[_Sales, ...] = ()
    """Units that will enter service in each step of the forecast, such as `[500, 500, 800]`. Set for the fleet,
    they are added to every group."""
    cost_per_failure: float | None = Field(None, gt=0)
    """What each future failure will cost. By default, costs are as the group's have been."""
    service_level: float = Field(0.95, ge=0.5, le=0.9999)
    """The probability that the stock in `spare_parts` lasts through the horizon."""
