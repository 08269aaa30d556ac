"""Lives written out by hand or drawn at random, and their likelihood by its definition."""

import numpy as np
from scipy import optimize

from fleetrel.reliability import Lifetimes


def lives(failures, suspensions=()):
    return Lifetimes([*failures, *suspensions], [True] * len(failures) + [False] * len(suspensions))


def observed(rng, deaths, end, late=0.0, inspected=0.0):
    """Columns for units that die at these ages, of which a share enter late and a share are only inspected."""
    entry = rng.uniform(0, end / 2, deaths.size) * (rng.random(deaths.size) < late)
    deaths, entry = deaths[deaths > entry], entry[deaths > entry]
    last_seen = rng.uniform(end * 0.6, end, deaths.size)
    failed, between = deaths <= last_seen, rng.random(deaths.size) < inspected
    tick = end / 10
    age = np.where(failed, np.where(between, np.ceil(deaths / tick) * tick, deaths), last_seen)
    good = np.where(failed & between, np.maximum(age - tick, entry), np.nan)
    return {"age": age, "failed": failed, "entry_age": entry, "last_good_age": good}


def log_likelihood(columns, survival, density):
    age, failed, good = columns["age"], columns["failed"], columns["last_good_age"]
    chance = np.where(
        failed, np.where(np.isnan(good), density(age), survival(np.nan_to_num(good)) - survival(age)), survival(age)
    )
    return np.log(chance / survival(columns["entry_age"])).sum()


def maximum(height, start):
    options = {"xatol": 1e-8, "fatol": 1e-10, "maxfev": 5000}
    with np.errstate(all="ignore"):
        found = optimize.minimize(lambda point: -height(*point), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


def weibull(shape, scale):
    """Its survival function and density."""
    return (
        lambda age: np.exp(-((age / scale) ** shape)),
        lambda age: shape / scale * (age / scale) ** (shape - 1) * np.exp(-((age / scale) ** shape)),
    )
