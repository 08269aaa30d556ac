"""The experiment of a paper on minimum-risk estimates (Dependability 22(3), 2022), simulated again.

400 items are installed at 10, 20, ..., 4000 hours. Their lives are Weibull, with scale 2000 and a known shape of 2.
Records run from `begin` to `end`. Run: python examples/truncation_experiment.py
"""

import numpy as np

from fleetrel.reliability import Lifetimes, fit_bayes, fit_weibayes

INSTALLED, SHAPE, SCALE = np.arange(10.0, 4001, 10), 2, 2000
WINDOWS = [
    (0, 100_000),
    (1000, 100_000),
    (2000, 100_000),
    (0, 5000),
    (2000, 5000),
    (0, 3000),
    (2000, 3000),
    (0, 2500),
    (2000, 2500),
]


def experiment(begin: float, end: float, fleets: int = 1000) -> dict[str, float]:
    """Means over many fleets. Estimates are of 1 / scale, in 1e-4 per hour, whose true value is 5."""
    life = SCALE * np.random.default_rng(2022).weibull(SHAPE, (fleets, INSTALLED.size))
    fleet, item = np.nonzero((INSTALLED + life > begin) & (end > INSTALLED))
    life, installed = life[fleet, item], INSTALLED[item]
    columns = {"age": np.minimum(life, end - installed), "failed": installed + life <= end, "group": fleet}
    lives = Lifetimes(**columns, entry_age=np.maximum(begin - installed, 0))
    likeliest, bayes = fit_weibayes(lives, SHAPE), fit_bayes(lives, SHAPE)
    rates = {
        "mle": 1 / likeliest.scale,
        "mle_sd": 1 / (likeliest.scale * SHAPE * np.sqrt(likeliest.n_failures)),
        "bayes": bayes.inverse_scale,
        "bayes_sd": bayes.inverse_scale_sd,
        "ignoring_truncation": 1 / fit_weibayes(Lifetimes(**columns), SHAPE).scale,
    }
    return {name: 1e4 * float(values.mean()) for name, values in rates.items()}


if __name__ == "__main__":
    print("| records, hours | likelihood | its sd | minimum risk | its sd | ignoring truncation |\n" + "|---" * 6 + "|")
    for begin, end in WINDOWS:
        print(f"| {begin:,} to {end:,} |", " | ".join(f"{value:.3f}" for value in experiment(begin, end).values()), "|")
