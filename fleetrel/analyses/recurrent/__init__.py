"""M(t), trends and the indicators of every group."""

from fleetrel.analyses.batch import Analysis, Batch, Frames
from fleetrel.analyses.recurrent.comparisons import compare_groups
from fleetrel.analyses.recurrent.curves import curve_at_ages, curve_table
from fleetrel.analyses.recurrent.histories import cut_by_event, cut_by_unit, whole_groups
from fleetrel.analyses.recurrent.indicators import indicators
from fleetrel.analyses.recurrent.notes import curve_notes, indicator_notes, left_out_notes, power_law_notes
from fleetrel.analyses.recurrent.study import Study
from fleetrel.analyses.recurrent.trends import power_law_table, trend_table
from fleetrel.transforms.notes import gather_notes
from fleetrel.warehouse.tables.recurrent import (
    INDICATORS,
    MT_AT_AGES,
    MT_CURVE,
    POWER_LAW_FITS,
    TABLES,
    TREND_TESTS,
)
from fleetrel.warehouse.tables.run import NOTES

_EVENT_CUTS = {"mode": "failure_mode", "component": "component"}


def describe_failures(batch: Batch, earlier: Frames) -> Frames:
    whole = Study(batch, whole_groups(batch))
    frames = {
        INDICATORS.name: indicators(whole),
        MT_CURVE.name: curve_table(whole),
        MT_AT_AGES.name: curve_at_ages(whole, whole),
        TREND_TESTS.name: trend_table(whole),
        POWER_LAW_FITS.name: power_law_table(whole),
        **compare_groups(whole),
    }
    notes = [
        curve_notes(whole, frames[MT_CURVE.name]),
        indicator_notes(batch, frames[INDICATORS.name]),
        power_law_notes(batch, frames[POWER_LAW_FITS.name]),
    ]

    def add_cut(suffix: str, study: Study) -> None:
        if study.parts.keys.height:
            frames[f"{INDICATORS.name}_by_{suffix}"] = indicators(study)
            frames[f"{MT_CURVE.name}_by_{suffix}"] = curve_table(study)
            if suffix == "cohort":
                frames[f"{MT_AT_AGES.name}_by_{suffix}"] = curve_at_ages(study, whole)

    add_cut("cohort", Study(batch, cut_by_unit(batch, "cohort")))
    for suffix, column in _EVENT_CUTS.items():
        parts = cut_by_event(batch, column)
        add_cut(suffix, Study(batch, parts))
        notes.append(left_out_notes(batch, parts, column))
    return frames | {NOTES.name: gather_notes(*notes)}


ANALYSES = (Analysis(TABLES, describe_failures),)
