"""Two failure modes or two populations, told apart by their ages alone (IEC 61649, Annex G)."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._checks import Bools, Floats, require_probability
from fleetrel.reliability._quantiles import critical_t
from fleetrel.reliability.life._lifetimes import Lifetimes, rows_of
from fleetrel.reliability.life._likelihood import Sample
from fleetrel.reliability.life._lines import Estimate, counts, log_of_age, status_of
from fleetrel.reliability.life._mixture_likelihood import PARAMETERS, Form, MixedSample
from fleetrel.reliability.life._regions import Bounds, exp
from fleetrel.reliability.life._solvers import Derivatives, bisect, maximise
from fleetrel.reliability.life._weibull import fit_weibull

Model = Literal["mixture", "competing_risks", "competing_mixture", "limited_population"]

_FORMS = {
    "mixture": Form(common=False, fixed={}, fewest_failures=20),
    "competing_risks": Form(common=True, fixed={4: 60.0}, fewest_failures=50),
    "competing_mixture": Form(common=True, fixed={}, fewest_failures=50),
    "limited_population": Form(common=False, fixed={2: -1e6, 3: 0.0}, fewest_failures=20),
}
_STEEPEST, _FLATTEST = 50.0, 0.05  # a steeper mode is a spike on a few failures, whose likelihood has no limit
_MOST_STEPS, _BINS_PER_DEVIATION = 40, 10


@dataclass(frozen=True)
class MixtureFit(Estimate):
    """Two Weibull modes. The first touches only a `share` of the units.

    Attributes
    ----------
    group, log_likelihood, n_lives, n_failures, n_dead_on_arrival : ndarray
        As in `WeibullFit`.
    model : str
    share : ndarray
        1 for competing risks.
    shape, scale, second_shape, second_scale : ndarray
        The first mode of a mixture has the smaller scale, and that of competing risks the smaller shape. A limited
        population has no second mode.
    status : ndarray of str
        ``ok``, ``no_failures``, ``too_few_failures``, or ``no_finite_mle`` where no maximum has two distinct modes.
    """

    model: str
    share: Floats
    shape: Floats
    scale: Floats
    second_shape: Floats
    second_scale: Floats
    log_likelihood: Floats
    _parameters: Floats = field(repr=False)
    _covariance: Floats = field(repr=False)
    _log_reference: Floats = field(repr=False)

    @property
    def n_parameters(self) -> int:
        return len(_FORMS[self.model].free)

    def reliability(self, age: ArrayLike) -> Floats:
        """The share of units that outlive `age`: one age, or one for each group."""
        return self._survival(log_of_age(age, self.group.size) - self._log_reference)

    def b_life(self, fraction: float) -> Floats:
        """The age by which `fraction` of the units have failed; NaN if so many never do."""
        require_probability("fraction", fraction)
        return exp(self._x_at(1 - fraction) + self._log_reference)

    @property
    def mttf(self) -> Floats:
        """The area under R. NaN for a limited population, part of which never fails."""
        first, last = self._x_at(np.array([[1 - 1e-9], [1e-30]]))
        x = np.linspace(first, last, 4001)
        area = np.trapezoid(self._survival(x) * exp(x), x, axis=0) + exp(first)
        return np.asarray(area * exp(self._log_reference))

    def intervals(self, confidence_level: float = 0.95) -> dict[str, Bounds]:
        """Fisher-matrix bounds on the model's parameters, by name. They are too narrow where the modes overlap.

        Normal limits cover about 91 % for 95 % with 50 failures. So these are Student's, with a degree of freedom
        for each failure per parameter.
        """
        z, v, bounds = critical_t(confidence_level, self.n_failures / self.n_parameters), self._covariance, {}
        for prefix, at in (("", 0), ("second_", 2)):
            a, b = self._parameters[at], np.exp(self._parameters[at + 1])
            of_scale = (v[:, at, at] - 2 * a * v[:, at, at + 1] + a**2 * v[:, at + 1, at + 1]) / b**2
            for name, variance in ((f"{prefix}shape", v[:, at + 1, at + 1]), (f"{prefix}scale", of_scale)):
                factor = exp(z * np.sqrt(variance))
                bounds[name] = getattr(self, name) / factor, getattr(self, name) * factor
        logit, margin = self._parameters[4], z * np.sqrt(v[:, 4, 4])
        bounds["share"] = special.expit(logit - margin), special.expit(logit + margin)
        free = _FORMS[self.model].free
        return {name: ends for position, (name, ends) in enumerate(bounds.items()) if position in free}

    def _survival(self, x: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # groups without a fit
            return np.exp(_FORMS[self.model].log_reliability(self._parameters, x))

    def _x_at(self, reliability: Floats | float) -> Floats:
        limit = np.where(self._survival(np.full(self.group.size, 600.0)) < reliability, 600.0, np.nan)
        return bisect(lambda x: self._survival(x) <= reliability, -limit, limit)


def fit_mixture(lifetimes: Lifetimes, model: Model = "mixture", fewest_failures: int | None = None) -> MixtureFit:
    """Separate two Weibull modes by maximum likelihood, where the cause of each failure is not known.

    Parameters
    ----------
    lifetimes : Lifetimes
        With any mix of suspensions, late entries, counts and inspection intervals.
    model : {"mixture", "competing_risks", "competing_mixture", "limited_population"}
        Each unit has one of two modes (G.2); every unit has both (G.1); all have the second and a share the first
        too (G.3); or a share has one mode and the rest never fail, as with a weak batch.
    fewest_failures : int, optional
        By default the standard's: 20 for a mixture, and so for a limited population, and 50 for the others.

    Returns
    -------
    MixtureFit

    Notes
    -----
    Where causes are known, fit each with the others as suspensions instead. These likelihoods can have several
    maxima. The search starts from a few fixed places, and keeps the highest that beats the plain Weibull fit.

    Examples
    --------
    >>> early = 100 * (-np.log1p(-np.arange(0.5, 30) / 30)) ** 0.5
    >>> lives = Lifetimes([*early, 1000], [True] * 30 + [False], count=[1] * 30 + [270])
    >>> fit_mixture(lives, "limited_population").share.round(3)
    array([0.1])
    """
    if model not in _FORMS:
        raise ValueError(f"model ({model!r}) must be one of {', '.join(_FORMS)}")
    form, rows, plain = _FORMS[model], rows_of(lifetimes).aged, fit_weibull(lifetimes)
    too_few = rows.failures < (form.fewest_failures if fewest_failures is None else fewest_failures)
    sample = Sample.of(rows)
    x = np.log(rows.age) - rows.groups.spread(sample.log_reference)
    spread = np.sqrt(np.maximum(rows.total(x * x * rows.failed) / np.maximum(rows.failures, 1), 1e-4))
    slope = np.where(too_few, np.nan, plain.shape)
    starts = list(_starts(model, spread, slope * (sample.log_reference - np.log(plain.scale)), slope))
    best, height, inverse = _highest(form, sample, spread, starts)
    best[~(height > plain.log_likelihood + 1e-6)] = np.nan
    covariance = np.zeros((rows.size, PARAMETERS, PARAMETERS))
    covariance[np.ix_(range(rows.size), form.free, form.free)] = inverse
    parameters, covariance = _in_order(model, form.completed(best), covariance)
    a1, log_b1, a2, log_b2, logit = parameters + 0 * best[:, 0]
    lone = np.nan if model == "limited_population" else 1.0
    return MixtureFit(
        **counts(rows_of(lifetimes)),
        status=status_of(rows, a1, too_few_failures=too_few),
        model=model,
        share=special.expit(logit),
        shape=np.exp(log_b1),
        scale=exp(sample.log_reference - a1 / np.exp(log_b1)),
        second_shape=np.exp(log_b2) * lone,
        second_scale=exp(sample.log_reference - a2 / np.exp(log_b2)) * lone,
        log_likelihood=height + 0 * a1,
        _parameters=parameters,
        _covariance=covariance,
        _log_reference=sample.log_reference,
    )


def _highest(form: Form, sample: Sample, spread: Floats, starts: list[Floats]) -> Derivatives:
    """Search from every start among binned ages, which is cheap, and climb from the best on the ages themselves."""

    def admissible(point: Floats) -> Bools:
        _, log_b1, _, log_b2, _ = form.completed(point)
        slopes = (np.minimum(log_b1, log_b2) > np.log(_FLATTEST)) & (np.maximum(log_b1, log_b2) < np.log(_STEEPEST))
        return np.asarray(slopes & (np.abs(point).max(axis=1) < 200) & (np.abs(point[:, -1]) < 15))

    def climb(data: Sample, start: Floats) -> Derivatives:
        return maximise(MixedSample.derivatives, MixedSample(data, form), start, admissible, _MOST_STEPS)

    width = spread / _BINS_PER_DEVIATION
    coarse = replace(sample, **{name: getattr(sample, name).binned(width) for name in ("exact", "survived", "entries")})
    points, heights, _ = climb(coarse.repeated(len(starts)), np.hstack(starts)[form.free].T)
    best = np.nan_to_num(heights, nan=-np.inf).reshape(len(starts), -1).argmax(axis=0)
    return climb(sample, points[best * spread.size + np.arange(spread.size)])


def _starts(model: Model, spread: Floats, a: Floats, b: Floats) -> Iterator[Floats]:
    """Ways of bending the plain line ``a + b x``. The failures have a mean x of 0, and this standard deviation."""

    def failed_by(at: Floats) -> Floats:
        return np.asarray(special.logit(np.clip(-np.expm1(-exp(a + b * at)), 1e-6, 0.8)))

    if model == "competing_risks":
        for flatter, steeper, lower in ((0.5, 2.5, 1.5), (0.7, 5.0, 5.0)):
            yield np.array([a - 0.5, np.log(b * flatter), a - lower, np.log(b * steeper), 0 * a])
    elif model == "limited_population":
        yield np.array([0 * a - 0.5, np.log(1.2 / spread), a, a, failed_by(2 * spread)])
    else:
        for place, sharpness, steeper in ((-1.3, 2.5, 2.0), (-0.3, 1.5, 1.5), (0.7, 4.0, 0.7)):
            slope, share = sharpness / spread, failed_by(np.minimum(place, 0) * spread)
            yield np.array([-slope * place * spread, np.log(slope), a - 1, np.log(b * steeper), share])


def _in_order(model: Model, parameters: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Where the two modes could change places, put the earlier or flatter one first."""
    a1, log_b1, a2, log_b2, logit = parameters
    if model == "mixture":
        swap, sign = a1 / np.exp(log_b1) < a2 / np.exp(log_b2), -1.0
    else:
        swap, sign = (log_b1 > log_b2) & (model == "competing_risks"), 1.0
    order, signs = [2, 3, 0, 1, 4], np.array([1, 1, 1, 1, sign])
    swapped = covariance[:, order][:, :, order] * np.outer(signs, signs)
    return np.where(swap, [a2, log_b2, a1, log_b1, sign * logit], parameters), np.where(
        swap[:, None, None], swapped, covariance
    )
