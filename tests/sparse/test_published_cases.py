"""The worked examples and tables of the sources, against values recomputed independently of this code."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from fleetrel.reliability import planning
from fleetrel.reliability import small_samples as small

pytestmark = pytest.mark.filterwarnings("ignore::fleetrel.reliability.UnsafeEstimatorWarning")

SELECTION = json.loads(Path(__file__).with_name("published_cases.json").read_text())["cases"]


def gamma_life(plan, estimator, n, r, tau, gamma, age, g):
    if plan == "replacement":
        mttf = small.poisson_mttf(n * tau, r, estimator)
    else:
        mttf = small.binomial_mttf(n, r, tau, estimator)
    lives = small.gamma_life(mttf, gamma, age)
    survives = small.poisson_reliability(mttf, 1, g)
    return {"mttf": mttf, "gamma_life": lives.life, "residual_life": lives.residual_life, "reliability": survives}


def beta_posterior(n, r, a, b):
    p = small.beta_posterior(n, r, a, b)
    return {"p": p, "reliability": 1 - p}


def sample_size(rule, reliability, confidence=0.8):
    unrounded = planning.plan_sample_size(reliability, confidence, rule).unrounded
    return {"n_unrounded": unrounded, "n_nearest": max(round(unrounded), 1)}


def mttf_criterion(estimator, delta_max):
    def tuning_time(exposure, failures):
        return -1 / np.log(small.poisson_reliability(exposure, failures, 1, estimator))

    named = partial(small.poisson_mttf, estimator=estimator)
    return small.poisson_mttf_criterion(tuning_time if estimator == "k6" else named, delta_max)


def binomial_criterion(estimator, **prior):
    if prior:
        return small.binomial_criterion(lambda n, r: 1 - small.beta_posterior(n, r, **prior))
    return small.binomial_criterion(partial(small.binomial_reliability, estimator=estimator))


METHODS = {
    "poisson_median": lambda r: small.poisson_median(r),
    "poisson_mttf": lambda estimator, exposure, r: small.poisson_mttf(exposure, r, estimator),
    "poisson_reliability": lambda estimator, exposure, r, g: small.poisson_reliability(exposure, r, g, estimator),
    "chi_square_lower": lambda r, **others: small.chi_square_lower(failures=r, **others),
    "binomial_root": lambda n, r, beta: small.binomial_root(n, r, beta),
    "binomial_lower": lambda n, r, confidence: small.binomial_lower(n, r, confidence),
    "binomial_reliability": lambda estimator, n, r: small.binomial_reliability(n, r, estimator),
    "binomial_mttf": lambda estimator, n, r, tau: small.binomial_mttf(n, r, tau, estimator),
    "beta_posterior": beta_posterior,
    "gamma_life": gamma_life,
    "addition_limits": lambda n, k, j, alpha: small.addition_limits(n, k, j, 1 - alpha, "rectangle"),
    "addition_reliability": lambda estimator, n, k, j: small.addition_reliability(n, k, j, estimator),
    "addition_mttf": lambda n, k, j, tau: small.addition_mttf(n, k, j, tau),
    "availability": lambda r, **others: small.availability(failures=r, **others),
    "plan_sample_size": sample_size,
    "plan_mttf_saving": planning.plan_mttf_saving,
    "poisson_mttf_criterion": mttf_criterion,
    "poisson_reliability_criterion": lambda estimator, delta_max: small.poisson_reliability_criterion(
        partial(small.poisson_reliability, estimator=estimator), delta_max
    ),
    "binomial_criterion": binomial_criterion,
    "addition_criterion": lambda estimator, n_min, n_max: small.addition_criterion(
        partial(small.addition_reliability, estimator=estimator), range(n_min, n_max + 1)
    ),
    "availability_time_criterion": lambda estimator, value_at_zero: small.availability_time_criterion(
        partial(small.availability, estimator=estimator), value_at_zero
    ),
    "Weibull": planning.failures_for_precision,
    "normal": partial(planning.failures_for_precision, law="normal"),
    "unknown distribution": lambda **inputs: planning.plan_sample_size(**inputs).units,
}


def check(case):
    result = METHODS[case["method"]](**case["inputs"])
    for name, expected in case["recomputed"].items():
        if isinstance(result, float):
            assert len(case["recomputed"]) == 1
            found = result
        else:
            found = result[name] if isinstance(result, dict) else getattr(result, name)
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-12), (case["id"], name)


@pytest.mark.parametrize("case", SELECTION, ids=lambda case: case["id"])
def test_selected_case(case):
    check(case)


def test_the_selection_has_every_method():
    assert {case["method"] for case in SELECTION} == set(METHODS)


@pytest.mark.parametrize(("file", "count"), [("small-samples.json", 251), ("sample-size.json", 3)])
def test_every_case(reference_data, file, count):
    cases = json.loads((reference_data / "reference" / file).read_text())["cases"]
    assert len(cases) == count
    for case in cases:
        check(case)
