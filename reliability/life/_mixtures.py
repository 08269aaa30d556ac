"""Two failure modes or two populations, told apart by their ages alone (IEC 61649, Annex G)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._checks import Bools, Floats, require_probability
from fleetrel.reliability._quantiles import critical_t
from fleetrel.reliability.life._lifetimes import Lifetimes, rows_of
from fleetrel.reliability.life._likelihood import Sample
from fleetrel.reliability.life._lines import Estimate, counts, log_of_age, status_of
from fleetrel.reliability.life._mixture_bounds import Peaks, profile_moves
from fleetrel.reliability.life._mixture_likelihood import Form, MixedSample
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
_POSITIONS = {"shape": 1, "scale": 0, "second_shape": 3, "second_scale": 2, "share": 4}
_MOST_STEPS, _BINS_PER_DEVIATION, _LEAST_BINS = 40, 6, 24
_RISE_IN_A_BIN = 0.2  # of a mode's log hazard, in the bins that its bounds are traced on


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
    _peaks: Peaks = field(repr=False)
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
        """Likelihood-ratio bounds on the model's parameters, by name; 0, 1 or infinity where the data set none.

        With 50 failures the usual critical value covers about 92 % for 95 %. So it is Student's, with a degree of
        freedom for each failure per parameter.
        """
        z, form = critical_t(confidence_level, self.n_failures / self.n_parameters), _FORMS[self.model]
        moves = dict(zip(form.free, profile_moves(self._peaks, z), strict=True))
        bounds = {}
        for name, at in _POSITIONS.items():
            if at in moves:
                estimate, move = getattr(self, name), moves[at]
                lower, upper = special.expit(self._parameters[at] + move) if name == "share" else estimate * exp(move)
                bounds[name] = lower, upper
        return bounds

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
    starts = np.array(list(_starts(model, spread, slope * (sample.log_reference - np.log(plain.scale)), slope)))
    width = spread / _BINS_PER_DEVIATION
    # The search is among binned ages, which is cheap. A steep mode in few bins would pass for a spike.
    coarse = sample.binned(width / 16).binned(width, _LEAST_BINS)
    peaks = _peaks(model, coarse, starts[:, form.free].transpose(0, 2, 1))
    steepest = np.exp(form.completed(peaks.points[0])[[1, 3]].max(axis=0))
    peaks = _peaks(model, sample.binned(np.fmin(width, _RISE_IN_A_BIN / steepest)), peaks.points)
    best, height, _ = _climb(MixedSample(sample, form), peaks.points[0])
    best[~(height > plain.log_likelihood + 1e-6)] = np.nan
    peaks.heights[:, np.isnan(best[:, 0])] = np.nan
    parameters = form.completed(best)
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
        _peaks=peaks,
        _log_reference=sample.log_reference,
    )


def _peaks(model: Model, sample: Sample, starts: Floats) -> Peaks:
    """Climb from all `starts` at once. Their axes are the start, the group and the free parameter."""
    data, (tries, size, free) = MixedSample(sample, _FORMS[model]), starts.shape
    points, heights, _ = _climb(data.repeated(tries), starts.reshape(-1, free))
    order = np.argsort(-heights.reshape(tries, size), axis=0, kind="stable") * size + np.arange(size)
    return Peaks(data, _in_order(model, points)[order], heights[order])


def _climb(data: MixedSample, start: Floats) -> Derivatives:
    def admissible(point: Floats) -> Bools:
        return np.asarray(data.form.plausible(point) & (np.abs(point).max(axis=1) < 200) & (np.abs(point[:, -1]) < 15))

    return maximise(MixedSample.derivatives, data, start, admissible, _MOST_STEPS)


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


def _in_order(model: Model, point: Floats) -> Floats:
    """Where the two modes could change places, put the earlier or flatter one first."""
    form = _FORMS[model]
    a1, log_b1, a2, log_b2, logit = form.completed(point)
    if model == "mixture":
        swap = a1 / np.exp(log_b1) < a2 / np.exp(log_b2)
    else:
        swap = (log_b1 > log_b2) & (model == "competing_risks")
    return np.where(swap[:, None], np.array([a2, log_b2, a1, log_b1, -logit])[form.free].T, point)
