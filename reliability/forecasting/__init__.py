"""Forecasts of failures, with prediction intervals, and the delay with which failures are reported."""

from fleetrel.reliability.forecasting._delay import ReportingDelay, reporting_delay
from fleetrel.reliability.forecasting._forecast import Forecast, forecast_failures

__all__ = ["Forecast", "ReportingDelay", "forecast_failures", "reporting_delay"]
