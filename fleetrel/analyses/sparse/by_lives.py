"""Evidence on a requirement from the lives of non-repairable units, whose failure rate may change with age."""

import numpy as np
import polars as pl
from scipy.special import betainc, betaincc, betaincinv, gammainc, gammaincinv, gammaln, ndtr, stdtrit

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.sparse.evidence import mission, on_mission, required, stepped_p_value, two_sided
from fleetrel.analyses.sparse.groups import of_groups
from fleetrel.reliability import Lifetimes, WeibullFit, fit_weibayes, fit_weibull
from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import least_count
from fleetrel.transforms.schema import lookup

FEWEST_FOR_A_SHAPE = 3  # with fewer failures and no shape set, the rate is taken as constant
_CLASSES_OF_FAILURES = np.array([3, 4, 5, 7, 10, 15, 25, 50, 100, 400, 2500])
_NEWTON_STEPS = 60

age, entry_age, count, failed = pl.col("age"), pl.col("entry_age"), pl.col("count"), pl.col("failed")


def life_evidence(batch: Batch, asked: pl.DataFrame, confidence: float) -> list[pl.DataFrame]:
    """Evidence for those of `asked`, each of another group, that a constant rate would not suit."""
    lives = _lives(batch, asked)
    asked = asked.drop("failures", "exposure").join(_totals(lives), on="group").sort("group")
    if asked.is_empty():
        return []
    fit = _fit(of_groups(lives, asked))
    known = pl.col("shape").is_not_null()
    needs_curve = ~known & (pl.col("failures") >= FEWEST_FOR_A_SHAPE)
    enough_to_count = pl.col("tried") >= np.log1p(-confidence) / required.log()
    fitted = pl.Series(fit.status == "ok")
    asked = asked.with_columns(
        method=pl.when(on_mission & ((pl.col("dead") > 0) | (needs_curve & (enough_to_count | ~fitted))))
        .then(pl.lit("distribution_free"))
        .when(known)
        .then(pl.lit("known_shape"))
        .when(needs_curve & fitted)
        .then(pl.lit("weibull"))
        .when("inspected")
        .then(pl.lit("constant_rate"))
    )
    methods = {
        "constant_rate": _known_shape,
        "distribution_free": _distribution_free,
        "known_shape": _known_shape,
        "weibull": _weibull,
    }
    return [
        methods[str(method)](of_groups(lives, part), part, confidence)
        for (method,), part in asked.drop_nulls("method").group_by("method", maintain_order=True)
    ]


def _lives(batch: Batch, asked: pl.DataFrame) -> pl.DataFrame:
    """The windows of the units of known age, each marked if it ends in the unit's failure."""
    ends = of_groups(batch.failures, asked).select("unit", "age", "last_good_age", failed=True).unique(["unit", "age"])
    return (
        of_groups(batch.windows, asked)
        .filter("age_known")
        .rename({"exit_age": "age"})
        .join(ends, on=["unit", "age"], how="left", maintain_order="left")
        .join(asked.select("group", "mission"), on="group", maintain_order="left")
        .with_columns(
            failed.fill_null(False),
            pl.when(pl.col("last_good_age").is_not_null()).then(pl.col("last_good_age").clip(entry_age, age)),
            running=lookup(batch.units, "running", "unit") & pl.col("unit").is_last_distinct(),
        )
    )


def _totals(lives: pl.DataFrame) -> pl.DataFrame:
    new = entry_age == 0
    totals = lives.group_by("group").agg(
        failures=(count * failed).sum(),
        exposure=(count * (age - entry_age)).sum(),
        dead=(count * (failed & (age == 0))).sum(),
        inspected=pl.col("last_good_age").is_not_null().any(),
        new=(count * new).sum(),
        tried=(count * (new & (failed | (age >= mission)))).sum(),
    )
    return totals.filter(pl.col("exposure") > 0)


def _fit(lives: pl.DataFrame) -> WeibullFit:
    return fit_weibull(_lifetimes(lives))


def _lifetimes(lives: pl.DataFrame) -> Lifetimes:
    columns = ("age", "failed", "entry_age", "count", "group", "last_good_age")
    return Lifetimes(**{name: lives[name].to_numpy() for name in columns})


def _columns(asked: pl.DataFrame, *columns: str | pl.Expr) -> list[Floats]:
    return [asked.select(column).to_series().cast(pl.Float64).to_numpy() for column in columns]


class _Accrued:
    """Each group's sum of age^shape under observation, with ages relative to its oldest so that no power overflows."""

    def __init__(self, lives: pl.DataFrame, asked: pl.DataFrame, shape: Floats) -> None:
        self._at = np.searchsorted(asked["group"].to_numpy(), lives["group"].to_numpy())
        self._shape, self.oldest = shape, asked["oldest"].to_numpy()
        self._age, entry = (ages / self.oldest[self._at] for ages in _columns(lives, age, entry_age))
        counts, self._running = _columns(lives, count, count * pl.col("running"))
        self.total = self._sum(counts * (self._age ** shape[self._at] - entry ** shape[self._at]))

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self._at, values, self._shape.size).astype(np.float64)

    def exposure_to_multiply(self, factor: Floats) -> Floats:
        """The exposure that makes the sum `factor` times as large, if all running units age alike without failing."""
        shape, running = self._shape, self._sum(self._running)
        goal = np.where((factor > 1) & (running > 0), self.total * (factor - 1), np.nan)
        powers, so_far = shape[self._at], self._age ** shape[self._at]
        # On logarithmic scales the gain is nearly straight in the added age, so Newton's method is sure and quick.
        added = (goal / running) ** (1 / np.maximum(shape, 1))
        for _ in range(_NEWTON_STEPS):
            later = self._age + added[self._at]
            reached = self._running * later**powers
            gain = self._sum(reached - self._running * so_far)
            step = np.log(goal / gain) * gain / (added * shape * self._sum(reached / later))
            added = added * np.exp(step)
            if not (np.abs(step) > 1e-9).any():
                break
        return np.asarray(running * added * self.oldest)


def _known_shape(lives: pl.DataFrame, asked: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """With the shape known, age^shape is exponential, and the chi-square limits hold on that scale.

    A failure found by inspection counts at the start of its interval for the lower limit, and at its end for the upper.
    """
    shape, r, goal, span, is_mission = _columns(
        asked, pl.col("shape").fill_null(1), "failures", required, mission, on_mission
    )
    # A requirement far beyond the observed ages may overflow. Its figures are then published as NULL.
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        accrued = _Accrued(lives, asked, shape)
        mean_at_one = accrued.oldest * np.exp(gammaln(1 + 1 / shape)) * accrued.total ** (1 / shape)
        hazard_at_one = (span / accrued.oldest) ** shape / accrued.total

        def indicator(expected: Floats) -> Floats:
            return np.asarray(
                np.where(is_mission, np.exp(-expected * hazard_at_one), mean_at_one * expected ** (-1 / shape))
            )

        allowed = np.where(is_mission, -np.log(goal) / hazard_at_one, (mean_at_one / goal) ** shape)
        most, least = gammaincinv(r + 1, confidence), np.where(r > 0, gammaincinv(r, 1 - confidence), 0.0)
        safe = _Accrued(lives.with_columns(age=pl.coalesce("last_good_age", age)), asked, shape)
        most *= accrued.total / safe.total
        fitted = accrued.total * (accrued.oldest / fit_weibayes(_lifetimes(lives), shape).scale) ** shape
        return asked.with_columns(
            value=indicator(np.where(r > 0, np.where(safe.total < accrued.total, fitted, r), np.nan)),
            lower_limit=indicator(most),
            upper_limit=indicator(least),
            p_value=np.where(r > 0, gammainc(r, allowed), 1.0),
            exposure_needed=safe.exposure_to_multiply(most / allowed),
        )


def _stricter(level: float, failures: int) -> float:
    """The level at which likelihood-ratio limits keep the promise of `level`. With few failures they are too narrow,
    and too high, since the shape is overestimated. The allowance is checked in benchmarks/calibration."""
    reach = stdtrit(failures - 1, (1 + level) / 2) + 0.9 / np.sqrt(failures)
    return float(2 * ndtr(min(reach, 8)) - 1)


def _weibull(lives: pl.DataFrame, asked: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """Likelihood-ratio limits. The exposure needed holds the shape at its estimate, so it is only a guide."""
    fit = _fit(lives)
    # The fit describes the units that were not dead on arrival.
    alive = 1 - pl.col("dead") / pl.col("new").clip(1)
    goal, span, share, is_mission = _columns(asked, required, mission, alive, on_mission)

    classes = _CLASSES_OF_FAILURES[np.searchsorted(_CLASSES_OF_FAILURES[1:], fit.n_failures, side="right")]

    def limits(level: float) -> Floats:
        ends = np.empty((2, classes.size))
        for failures in np.unique(classes):
            strict = _stricter(level, failures)
            found = fit.reliability_interval(span, strict) if is_mission.any() else fit.mttf_interval(strict)
            ends = np.where(classes == failures, found, ends)
        return np.asarray(ends * share)

    lower, upper = limits(two_sided(confidence))
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):  # a lower limit of 0 takes endless exposure
        factor = np.where(is_mission, np.log(lower) / np.log(goal), (goal / lower) ** fit.shape)
        needed = _Accrued(lives, asked, fit.shape).exposure_to_multiply(factor)
    return asked.with_columns(
        value=np.where(is_mission, fit.reliability(span), fit.mttf * share),
        lower_limit=lower,
        upper_limit=upper,
        p_value=stepped_p_value(lambda level: limits(level)[1] < goal, confidence),
        exposure_needed=needed,
    )


def _distribution_free(lives: pl.DataFrame, asked: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """Limits of the share that survives the mission, among the units watched from new, whatever their law.

    They are quantiles of a product of beta variables, one for each failure, and Clopper-Pearson's if no unit left
    early. A failure whose inspection interval spans the mission's end counts against the lower limit alone.
    """
    new = lives.filter(entry_age == 0)
    surely = failed & (age <= mission)
    goal, span = _columns(asked, required, mission)
    value, a, b = _beta_product(new, asked, surely, one_more=False)
    perhaps = surely | (pl.col("last_good_age") < mission).fill_null(False)
    _, worst_a, worst_b = _beta_product(new, asked, perhaps, one_more=True)
    totals = new.group_by("group").agg(
        failures=(count * perhaps).sum(),
        unsure=(perhaps & ~surely).any(),
        exposure=(count * pl.min_horizontal(age, mission)).sum(),
    )
    reached = worst_a > 0
    enough = least_count(lambda more: ~(betainc(worst_a + more, worst_b, goal) > 1 - confidence), 1)
    return (
        asked.drop("failures", "exposure")
        .join(totals, on="group", how="left", maintain_order="left")
        .with_columns(
            pl.col("failures", "exposure").fill_null(0),
            value=pl.when(~pl.col("unsure")).then(pl.Series(np.where(reached | (value == 0), value, np.nan))),
            lower_limit=np.where(reached, betaincinv(worst_a, worst_b, 1 - confidence), 0.0),
            upper_limit=np.where(b > 0, betaincinv(a, b, confidence), 1.0),
            p_value=np.where(b > 0, betaincc(a, b, goal), 1.0),
            exposure_needed=np.where(np.isnan(worst_a), np.nan, enough * span),
        )
    )


def _beta_product(lives: pl.DataFrame, asked: pl.DataFrame, lost: pl.Expr, *, one_more: bool) -> list[Floats]:
    """The product-limit estimate, and the beta law with the first two moments of the product.

    Losing d of n units at risk gives a factor Beta(n - d + 1, d). `one_more` loses one of the survivors as well.
    """
    n, survived = pl.col("at_risk"), ~pl.col("lost") & (age >= mission)
    ordered = lives.with_columns(pl.min_horizontal(age, mission), lost=lost.fill_null(False)).sort(
        "group", "age", "lost", descending=[False, True, False]
    )
    steps = ordered.with_columns(at_risk=count.cum_sum().over("group")).group_by("group")
    sums = steps.agg(
        *((-count / (n + k)).log1p().filter("lost").sum().alias(f"log_{k}") for k in range(3)),
        survivors=(count * survived).sum(),
        lost=(count * pl.col("lost")).sum(),
        units=count.sum(),
    )
    sums = asked.select("group").join(sums, on="group", how="left", maintain_order="left").fill_null(0)
    estimate, first, second, survivors, gone, units = _columns(sums, *sums.columns[1:])
    # With nobody left early the product is a beta variable itself. Its moments would give that only to rounding.
    whole = survivors + gone == units
    exact_a, exact_b = survivors + 1 - one_more, gone + one_more
    with np.errstate(divide="ignore", invalid="ignore"):  # no survivors, or no losses: the callers set those apart
        if one_more:
            first, second = first - np.log1p(1 / survivors), second - np.log1p(1 / (survivors + 1))
        size = np.expm1(second) / np.expm1(first - second) * np.exp(-second)
        a, b = np.exp(first) * size, -np.expm1(first) * size
    return [np.exp(estimate), np.where(whole, exact_a, a), np.where(whole, exact_b, b)]
