from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from fleetrel.reliability import Histories, mean_cumulative, mean_cumulative_cost
from tests.recurrent.fleets import STANDARD_FLEET, Unit, histories_of, random_fleet, slow_curve, until


def table(curve, group=0):
    return np.column_stack([curve.age, curve.at_risk, curve.m, curve.variance])[curve.group == group]


def test_the_standards_example():
    curve = mean_cumulative(histories_of(STANDARD_FLEET))
    lower, upper = curve.interval(0.95, method="normal")
    assert_array_equal(curve.age, [1, 4, 9, 15])
    assert_array_equal(curve.at_risk, [3, 3, 3, 2])
    assert_allclose(curve.m, [0.3333, 0.6667, 1.3333, 1.8333], atol=2e-4)
    assert_allclose(curve.variance, [0.0741, 0.0741, 0.2963, 0.7546], atol=2e-4)
    assert_allclose(lower, [-0.2001, 0.1332, 0.2664, 0.1307], atol=2e-4)
    assert_allclose(upper, [0.8668, 1.2001, 2.4002, 3.536], atol=2e-4)


def test_a_risk_set_that_grows():
    curve = mean_cumulative(histories_of([until(10, 3), until(10), Unit([(6, 10)], [8])]))
    assert_allclose(table(curve), [[3, 2, 0.5, 0.125], [8, 3, 0.83333, 0.199074]], atol=5e-6)


def test_the_last_of_many_groups_keeps_every_digit():
    curve = mean_cumulative(histories_of(*[STANDARD_FLEET] * 10_000))
    assert_array_equal(table(curve, 9_999), table(mean_cumulative(histories_of(STANDARD_FLEET))))


def test_who_is_at_risk_at_the_edges():
    fleet = [until(5, 0, 5), Unit([(0, 0)]), until(5), Unit([(5, 9)])]
    assert_array_equal(mean_cumulative(histories_of(fleet)).at_risk, [3, 2])


@pytest.mark.parametrize("cost", [False, True])
def test_agrees_with_the_definition(cost):
    rng = np.random.default_rng(1)
    fleets = [random_fleet(rng) for _ in range(150)]
    curve = (mean_cumulative_cost if cost else mean_cumulative)(histories_of(*fleets))
    for group, fleet in enumerate(fleets):
        assert_allclose(table(curve, group), slow_curve(fleet, cost), rtol=1e-9, atol=1e-9)


def test_split_and_shuffled_rows_with_text_labels_change_nothing():
    rng = np.random.default_rng(2)
    fleets = [random_fleet(rng) for _ in range(40)]
    rows = []
    for group, fleet in enumerate(fleets):
        for name, unit in enumerate(fleet):
            rows += [(f"u{name}", 0, 0, 1, group, unit.count)] * unit.amount_at(0)
            for entry, exit_ in unit.windows:
                cuts = sorted({entry, exit_, rng.uniform(entry, exit_), *unit.failures})
                for start, end in pairwise(age for age in cuts if entry <= age <= exit_):
                    failed = unit.amount_at(end)
                    rows += [(f"u{name}", start, end, min(failed, 1), group, unit.count)]
                    rows += [(f"u{name}", end, end, 1, group, unit.count)] * (failed - 1)
    curve = mean_cumulative(Histories(*zip(*(rows[row] for row in rng.permutation(len(rows))), strict=True)))
    for group, fleet in enumerate(fleets):
        assert_allclose(table(curve, group), slow_curve(fleet), rtol=1e-9, atol=1e-12)


def test_one_unit_is_not_shown_as_certain():
    curve = mean_cumulative(histories_of([until(10, 1, 2, 3, 4)]))
    lower, upper = curve.interval(method="normal")
    assert_array_equal(curve.variance, 0)
    assert_array_equal(curve.variance_used, "poisson")
    assert_allclose([lower[-1], upper[-1]], [4 - 1.959964 * 2, 4 + 1.959964 * 2], atol=1e-5)


def test_a_unit_that_runs_on_alone_adds_freedom():
    """Two units with 3 and 1 failures give M a variance of 1 on one degree of freedom. Two lone failures add 2."""
    _, upper = mean_cumulative(histories_of([until(20, 1, 2, 3, 12, 14), until(10, 4)])).interval()
    assert_allclose(upper[-1], 4 * np.exp(stats.t.ppf(0.975, 3) * np.sqrt(3) / 4))


def test_no_failures_and_no_rows_give_an_empty_curve():
    for histories in (histories_of([until(5)]), Histories([], [], [], []), Histories([], [], [], [], group=[])):
        curve = mean_cumulative(histories)
        assert curve.m.size == curve.interval()[0].size == 0


def test_the_step_in_force():
    curve = mean_cumulative(histories_of(STANDARD_FLEET, STANDARD_FLEET))
    assert_array_equal(curve.step_at([0, 0, 1, 1], [0.5, 9, 0.5, 99]), [-1, 2, -1, 7])
