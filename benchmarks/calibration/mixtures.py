"""Coverage of the parameters of two modes, and of the Bayes estimate with an unknown shape, on simulated lives."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.calibration import life
from benchmarks.calibration.tally import Outcome, Row, covers, tally
from fleetrel import reliability as rel
from fleetrel.reliability.life._lifetimes import rows_of

FAILURES = (50, 500)
NAMES = ("shape", "scale", "second_shape", "second_scale", "share")
# The first mode touches only a share of the units, which are seen up to an age of about 1.
TRUTHS = {
    ("mixture", "modes apart"): (1.5, 0.1, 4, 1, 0.3),
    ("mixture", "modes overlap"): (1, 0.3, 5, 1, 0.5),
    ("mixture", "a steep mode"): (0.6, 0.1, 12, 1, 0.4),
    ("limited_population", "most have failed"): (1.5, 0.3, None, None, 0.2),
    ("limited_population", "many are yet to fail"): (0.9, 0.4, None, None, 0.1),
    ("competing_risks", "modes apart"): (0.7, 3, 5, 1, None),
    ("competing_risks", "modes overlap"): (1, 2, 4, 1.1, None),
    ("competing_risks", "a steep mode"): (0.5, 4, 15, 1, None),
    ("competing_mixture", "modes apart"): (1.5, 0.1, 4, 1, 0.3),
    ("competing_mixture", "modes overlap"): (2.5, 0.25, 3, 1.2, 0.2),
}
Truth = dict[str, float]


def simulate(random: np.random.Generator, model: str, truth: Truth, fleets: int, failures: int) -> rel.Lifetimes:
    """Units enter at different times, and each fleet has as many as it needs to expect `failures`."""

    def draw(random: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
        touched = random.random(size) < truth.get("share", 1)
        first = np.where(touched, truth["scale"] * random.weibull(truth["shape"], size), np.inf)
        second = truth.get("second_scale", np.inf) * random.weibull(truth.get("second_shape", 1), size)
        lives = np.minimum(first, np.where(touched & (model == "mixture"), np.inf, second))
        end = random.uniform(0.5, 1.5, size)
        return np.minimum(lives, end), lives <= end

    units = round(failures / draw(np.random.default_rng(0), 100_000)[1].mean())
    return rel.Lifetimes(*draw(random, fleets * units), group=np.repeat(np.arange(fleets), units))


def unknown_shape(sample: rel.Lifetimes) -> Iterator[Outcome]:
    fit = rel.fit_bayes(sample)
    yield "Bayes shape", "coverage", covers(fit.shape_interval(), 2)
    yield from life.lives(fit, life.WEIBULL, "Bayes", "coverage")


def rows(fleets: int, seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    for (model, scenario), failures in product(TRUTHS, FAILURES):
        truth = {name: value for name, value in zip(NAMES, TRUTHS[model, scenario], strict=True) if value}
        sample = simulate(random, model, truth, fleets, failures)
        units = round(rows_of(sample).lives[0])
        for name, limits in rel.fit_mixture(sample, model).intervals().items():
            outcome = (f"{model} parameters", "coverage", covers(limits, truth[name]))
            yield from tally([outcome], f"{scenario}: {name}", units, failures)
    for scenario, failures in product(("staggered entry", "truncation"), (20, *FAILURES)):
        sample, _ = life.simulate(random, life.WEIBULL, scenario, fleets, 1000, failures)
        yield from tally(unknown_shape(sample), scenario, 1000, failures)
