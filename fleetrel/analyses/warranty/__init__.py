"""Costs, forecasts and reserves."""

from fleetrel.analyses.batch import Analysis, Batch, Frames
from fleetrel.analyses.warranty import costs, forecast, periods, reporting, risk, service
from fleetrel.analyses.warranty.outlook import Outlook
from fleetrel.transforms.notes import gather_notes
from fleetrel.warehouse.tables.run import NOTES


def look_ahead(batch: Batch, earlier: Frames) -> Frames:
    outlook = Outlook(batch)
    return {
        **forecast.forecast_tables(outlook),
        **risk.unit_risk(outlook),
        **reporting.delay_tables(outlook.delays),
        **periods.claims_by_period(batch, outlook.delays),
        NOTES.name: gather_notes(*forecast.forecast_notes(outlook), *reporting.delay_notes(outlook.delays)),
    }


ANALYSES = (
    Analysis((*forecast.TABLES, *risk.TABLES, *reporting.TABLES, *periods.TABLES), look_ahead),
    costs.ANALYSIS,
    service.ANALYSIS,
)
