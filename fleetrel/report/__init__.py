"""The report, and its charts for notebooks. Both read only the published tables."""

from fleetrel.report.notebook import CHART_NAMES, chart
from fleetrel.report.page import REPORT, write_report

__all__ = ["CHART_NAMES", "REPORT", "chart", "write_report"]
