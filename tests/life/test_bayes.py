import numpy as np
import pytest
from pytest import approx

from examples.truncation_experiment import experiment
from fleetrel.reliability import Lifetimes, fit_bayes
from tests.life.samples import lives, observed


def test_the_papers_first_table():
    """Its sample is not printed, but 400 equal lives have the same sufficient statistic."""
    fit = fit_bayes(Lifetimes([1 / 4.972214], [True], count=[400]), shape=2)
    assert (fit.inverse_scale[0], fit.inverse_scale_sd[0]) == approx((4.967551, 0.124286), abs=1e-6)


def test_the_papers_spread_over_its_windows():
    expected = {(0, 100000): 0.125, (1000, 100000): 0.1262, (2000, 100000): 0.1337, (0, 5000): 0.1409}
    expected |= {(2000, 5000): 0.1538, (0, 3000): 0.2207, (2000, 3000): 0.2831, (0, 2500): 0.2695, (2000, 2500): 0.4184}
    for window, sd in expected.items():
        row = experiment(*window, fleets=200)
        assert (row["mle_sd"], row["bayes_sd"]) == approx((sd, sd), rel=0.03)
        assert row["bayes"] == approx(5, rel=0.02)
    assert row["ignoring_truncation"] < 4


@pytest.mark.parametrize("prior", [{}, {"prior_scale": 14, "prior_failures": 4}], ids=["flat", "informative"])
def test_an_unknown_shape_by_a_plain_double_sum(prior):
    rng = np.random.default_rng(1)
    columns = observed(rng, 10 * rng.weibull(2, 50), 14, late=0.5)
    shape, scale = np.geomspace(0.5, 6, 2400)[:, None], np.geomspace(2, 200, 3000)
    failures = columns["age"][columns["failed"]]
    total = (columns["age"] ** shape - columns["entry_age"] ** shape).sum(axis=1, keepdims=True)
    log = (
        failures.size * (np.log(shape) - shape * np.log(scale)) + shape * np.log(failures).sum() - total / scale**shape
    )
    # The priors, as densities over the logarithms of shape and scale.
    relative = (14 / scale) ** shape
    log += np.log(shape) + 4 * (np.log(relative) - relative) if prior else np.log(shape * scale)
    weight = np.exp(log - log.max()) / np.exp(log - log.max()).sum()

    fit = fit_bayes(Lifetimes(**columns), shape_range=(0.5, 6), **prior)
    for values, mean, sd in ((shape, fit.shape, fit.shape_sd), (scale, fit.scale, fit.scale_sd)):
        expected = (weight * values).sum()
        assert (mean[0], sd[0]) == approx((expected, np.sqrt((weight * (values - expected) ** 2).sum())), rel=1e-4)
    b10, survivors = scale * (-np.log(0.9)) ** (1 / shape), np.exp(-((5 / scale) ** shape))
    assert (fit.b_life(0.1)[0], fit.reliability(5)[0]) == approx(
        ((weight * b10).sum(), (weight * survivors).sum()), rel=1e-4
    )
    for values, ends in (
        (shape, fit.shape_interval()),
        (b10, fit.b_life_interval(0.1)),
        (survivors, fit.reliability_interval(5)),
    ):
        assert [(weight * (values < end)).sum() for end in np.ravel(ends)] == approx([0.025, 0.975], abs=1e-3)


def test_a_flat_prior_needs_enough_failures():
    few = lives([400], [600, 800])
    assert fit_bayes(few, shape=2).status.tolist() == ["needs_proper_prior"]
    assert np.isnan(fit_bayes(few, shape=2).scale)
    assert fit_bayes(few, shape=2, prior_scale=1000).status.tolist() == ["ok"]
