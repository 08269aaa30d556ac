"""The life analysis of every group, failure mode, component and cohort."""

import polars as pl

from fleetrel.analyses.batch import Analysis, Batch, Frames
from fleetrel.analyses.life import parts
from fleetrel.analyses.life.choice import reliability_at_ages, replacement_ages, with_recommendation
from fleetrel.analyses.life.curves import curve_table, table_of_tests
from fleetrel.analyses.life.doubts import further_fits
from fleetrel.analyses.life.notes import life_notes, unknown_start_notes
from fleetrel.analyses.life.plain import plain_fits
from fleetrel.analyses.life.rows import parameter_table
from fleetrel.analyses.life.study import Study
from fleetrel.analyses.parts import most_frequent
from fleetrel.transforms.lifetimes import component_lives, kind_of_life, unit_lives
from fleetrel.transforms.notes import gather_notes
from fleetrel.warehouse.tables import life as tables
from fleetrel.warehouse.tables.run import NOTES


def describe_lives(batch: Batch, earlier: Frames) -> Frames:
    lives = unit_lives(batch)
    known = lives.drop_nulls("age")
    frames = {tables.LIFETIMES.name: known.with_columns(kind=kind_of_life)}
    notes = [unknown_start_notes(lives, of_components=False)]
    studies = {
        "": parts.by_group(batch, known),
        "_by_mode": parts.by_mode(batch, known),
        "_by_cohort": parts.by_cohort(batch, known),
    }
    if (components := most_frequent(batch, batch.events.filter(pl.col("event") != "restored"), "component")).height:
        lives = component_lives(batch, components.drop("part"))
        known = lives.drop_nulls("age")
        frames[f"{tables.LIFETIMES.name}_by_component"] = known.with_columns(kind=kind_of_life)
        notes.append(unknown_start_notes(lives, of_components=True))
        studies["_by_component"] = parts.by_component(batch, components, known)
    for suffix, study in studies.items():
        if study.keys.height:
            results = _results(study)
            notes.append(results.pop(NOTES.name))
            frames |= {name + suffix: frame for name, frame in results.items()}
    return frames | {NOTES.name: gather_notes(*notes)}


def _results(study: Study) -> dict[str, pl.DataFrame]:
    fitted = [*plain_fits(study), *further_fits(study)]
    fits = pl.concat([each.fits for each in fitted], how="diagonal").sort("part", "distribution", "method")
    fits = with_recommendation(study, fits)
    at_ages = reliability_at_ages(study, fits)
    return {
        tables.LIFE_FITS.name: fits,
        tables.LIFE_FIT_PARAMETERS.name: parameter_table(study, fitted),
        tables.LIFE_CURVE.name: curve_table(study),
        tables.LIFE_AT_AGES.name: at_ages,
        tables.LIFE_TESTS.name: table_of_tests(study),
        tables.REPLACEMENT_AGES.name: replacement_ages(study, fits),
        NOTES.name: gather_notes(*(() if study.column == "cohort" else life_notes(study, fits, at_ages))),
    }


ANALYSES = (Analysis(tables.TABLES, describe_lives),)
