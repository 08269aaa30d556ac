"""The latest periods against those before them, for each group and each of its failure modes."""

from dataclasses import dataclass, replace

import numpy as np

from fleetrel.reliability._arrays import quotient, totals
from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability.surveillance._bands import Bands, Points, Spans, tally
from fleetrel.reliability.surveillance._curve import Curve
from fleetrel.reliability.surveillance._record import Excess, Record, strongest
from fleetrel.reliability.surveillance._scatter import YOUNG_SHARE, Scatter, Series, drift_between_periods
from fleetrel.reliability.surveillance._score import Comparison, Score, Side
from fleetrel.reliability.surveillance._tail import upper_tail

# How many periods each look goes back, and its share of the level.
LOOKS = {1: 0.2, 2: 0.65, 6: 0.15}
SMOOTH_FROM = (0.4, YOUNG_SHARE)  # shares of the oldest age
WORTHWHILE_GAIN = 1.15  # in precision, for which a curve's assumption is made
UPWARD_BEND, DOWNWARD_BEND = 2.0, -3.0  # beyond these a curve does not fit; bending up, it would predict too few
SHARE_LEVEL = 0.01


@dataclass(frozen=True)
class Timing:
    """When a record's windows and failures lie, in any one unit of time. Age grows evenly through a window."""

    periods: Floats  # their edges, rising; the windows and failures lie between the first and the last
    start: Floats
    end: Floats
    opened: Floats  # for each window, the time that a failure at its very start would have
    failed: Floats


@dataclass(frozen=True)
class Recent:
    """An entry for each group, and then one for each mode."""

    excess: Excess
    periods: Ints  # how far back the strongest look goes
    stands_out: Bools  # false for a mode that has risen no more than the group's other failures


def recent_excess(record: Record, timing: Timing, failure_mode: Ints, mode_group: Ints, least_ratio: float) -> Recent:
    """Test whether the latest 1, 2 or 6 periods hold more failures than their mix of ages predicts.

    `failure_mode` numbers the modes of all groups, with -1 for none, and `mode_group` gives each mode's group.
    """
    bands, series = Bands.over(record), Series.of_groups(record).and_modes(failure_mode, mode_group)
    scatter, cell, size = Scatter.of(bands, series), series.cells(bands), series.group.size
    failures, periods = record.failure_total[series.row], timing.periods.size - 1
    period = (np.searchsorted(timing.periods, timing.failed, side="right") - 1).clip(0, periods - 1)[series.row]
    by_period = tally(series.series * periods + period, failures, size, periods)
    exposure_by_period = _exposure_by_period(record, timing)[series.group]
    by_band = tally(cell, failures, size)

    looks: list[Excess] = []
    for length in LOOKS:
        first = periods - length
        lately = period >= first
        recent_by_band = tally(cell[lately], failures[lately], size)
        before, since = _cut(bands, timing, timing.periods[first])
        drift = drift_between_periods(by_period[:, :first], exposure_by_period[:, :first], scatter.clump)
        marked = Side(since, since.exposure[series.group], recent_by_band)
        reference = Side(before, before.exposure[series.group], by_band - recent_by_band)
        looks.append(_best_test(Comparison(bands, series.group, replace(scatter, drift=drift), marked, reference)))
    looks[-1] = _unless_over(looks[-1], looks[-2])

    excess, choice = strongest(looks, list(LOOKS.values()), least_ratio)
    lengths = np.array(list(LOOKS))[choice]
    return Recent(excess, lengths, _stands_out(by_period, lengths, mode_group, record.groups))


def _best_test(comparison: Comparison) -> Excess:
    """Compare at the same ages where that is possible, and otherwise along a power of age that fits the past.

    Units that all began together are now at ages that none has had before, and a few units leave gaps between their
    ages. Only a curve can bridge these.
    """
    best = comparison.test()
    failures, marked = comparison.failures, comparison.marked.exposure
    fitted = (failures * quotient(marked, comparison.exposure)).sum(axis=1)
    information = fitted * (1 - quotient(fitted, failures.sum(axis=1)))
    attainable = quotient(information, comparison.scatter.clump + comparison.scatter.drift * information)
    groups = comparison.bands.record.groups
    wanting = (attainable > WORTHWHILE_GAIN * best.precision)[:groups][comparison.group]
    for share in SMOOTH_FROM if wanting.any() else ():
        curve = Curve(comparison.middles, (comparison.middles >= share) & wanting[:, None])
        bend, bridged = comparison.bend(curve), comparison.test(curve)
        better = (bend > DOWNWARD_BEND) & (bend < UPWARD_BEND) & (bridged.precision > WORTHWHILE_GAIN * best.precision)
        best = Score.pick([best, bridged], better.astype(np.int64))
    return best


def _unless_over(long: Excess, short: Excess) -> Excess:
    """A long look would go on reporting a surge that has passed. It counts while the short one is half as high."""
    over = np.isfinite(long.ratio) & (short.ratio < np.sqrt(long.ratio)) | (short.observed == 0)
    return Excess(long.observed, long.expected, long.ratio, np.where(over, np.maximum(long.p_value, 1), long.p_value))


def _cut(bands: Bands, timing: Timing, moment: float) -> tuple[Spans, Spans]:
    """The windows before a moment, and since."""
    record, windows = bands.record, bands.windows
    begun, lasting = timing.opened < moment, (timing.end > moment) | (timing.opened >= moment)
    passed = quotient(moment - timing.start, timing.end - timing.start).clip(0, 1)
    age = record.exit_age - (1 - passed) * (record.exit_age - record.entry_age)
    cut = bands.locate(record.window_unit, age, ~begun & (record.entry_age <= 0))
    return replace(windows, end=cut)[begun], replace(windows, start=cut)[lasting]


def _exposure_by_period(record: Record, timing: Timing) -> Floats:
    widths = np.diff(timing.periods)

    def locate(time: Floats) -> Points:
        period = (np.searchsorted(timing.periods, time) - 1).clip(0, widths.size - 1)
        return Points(record.window_group * widths.size + period, time - timing.periods[period])

    pace = quotient(record.exit_age - record.entry_age, timing.end - timing.start) * record.alike[record.window_unit]
    table = np.tile(widths, (record.groups, 1))
    return Spans(table, record.window_unit, pace, locate(timing.start), locate(timing.end)).exposure


def _stands_out(by_period: Floats, length: Ints, mode_group: Ints, groups: int) -> Bools:
    """Whether each mode's share of its group's failures has risen too, by the cumulants of Fisher's exact test.

    The other modes are the measure where there are any, so that starting to record modes makes none of them new.
    """
    periods = by_period.shape[1]
    modes, cell = by_period[groups:], mode_group[:, None] * periods + np.arange(periods)
    coded = totals(cell.ravel(), modes.ravel(), groups * periods).reshape(groups, periods)[mode_group]
    own = modes.sum(axis=1)
    among = np.where((coded.sum(axis=1) > own)[:, None], coded, by_period[mode_group])
    everything = among.sum(axis=1)
    lately = np.arange(periods) >= periods - length[groups:, None]
    share = quotient((among * lately).sum(axis=1), everything)
    variance = own * share * (1 - share) * quotient(everything - own, everything - 1)
    third = variance * (1 - 2 * share) * quotient(everything - 2 * own, everything - 2)
    p_value = upper_tail((modes * lately).sum(axis=1) - own * share, variance, third)
    return np.concatenate([np.ones(groups, dtype=bool), p_value <= SHARE_LEVEL])
