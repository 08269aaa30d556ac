"""Each chart: the SQL that gives its numbers, and how Vega-Lite draws them."""

from dataclasses import dataclass, field

from fleetrel.report.marks import (
    AGE,
    CONFIG,
    GREY,
    HOVER,
    LOG_AGE,
    ORANGE,
    STEP,
    UNIT,
    Spec,
    band,
    dots,
    label,
    layer,
    line,
    logarithmic,
    number,
    on_weibull_paper,
    weibull_axis,
)

GROUP = "equipment_group = $group"
MOST_OVERLAID, UNITS_IN_TIMELINE = 8, 30


@dataclass(frozen=True)
class Numbers:
    """A query, and the columns of the rising curve in it that may be thinned: x, y, and what parts the curves."""

    sql: str
    curve: tuple[str, ...] = ()
    logarithmic: bool = False


@dataclass(frozen=True)
class Chart:
    """It is drawn where its first query has `fewest` rows."""

    title: str
    caption: str
    numbers: dict[str, Numbers]
    layers: list[Spec]
    height: int = 260
    fewest: int = 1
    more: Spec = field(default_factory=dict)

    @property
    def spec(self) -> Spec:
        return {"layer": self.layers, "height": self.height, "config": CONFIG, **self.more}


def _select(columns: str, table: str, order: str, condition: str = "") -> str:
    return f"select equipment_group, {columns}\nfrom {table}\nwhere {GROUP}{condition}\norder by {order}"


def _curve_with_band(table: str, y: str, title: str, caption: str, axis: str) -> Chart:
    rows = Numbers(_select(f"age, at_risk, {y}, {y}_lower, {y}_upper", table, "age"), ("age", y))
    tips = f"age {y} {y}_lower {y}_upper at_risk"
    layers = [
        layer("rows", band(**STEP), x=AGE, y=number(f"{y}_lower", axis), y2={"field": f"{y}_upper"}),
        layer("rows", line(**STEP), x=AGE, y=number(y, axis)),
        layer("rows", HOVER, x=AGE, y=number(y, axis), tips=tips),
    ]
    return Chart(title, caption, {"rows": rows}, layers)


def _m_with_population() -> Chart:
    caption = "A straight line is a constant rate, and a bend upwards wear-out. The band is the confidence interval."
    curve = _curve_with_band("mt_curve", "m", "Failures per unit, M(t)", caption, "Failures per unit")
    unseen = layer("population", {"type": "point", "opacity": 0}, x=AGE)  # so that it ends where the population does
    return Chart(
        curve.title, caption, curve.numbers | {"population": _POPULATION}, [*curve.layers, unseen], more=_ALIGNED
    )


def _largest(column: str, table: str, by: str) -> str:
    return (
        f"\n  and (equipment_group, {column}) in (\n    select equipment_group, {column} from {table}\n"
        f"    qualify row_number() over (partition by equipment_group order by {by} desc, {column}) <= {MOST_OVERLAID})"
    )


def overlay(rows: Numbers, column: str, title: str, caption: str) -> Chart:
    axes: Spec = {"x": AGE, "y": number("m", "Failures per unit"), "color": label(column)}
    layers = [layer("rows", line(None, **STEP), **axes), layer("rows", HOVER, tips=f"${column} age m at_risk", **axes)]
    return Chart(title, caption, {"rows": rows}, layers, fewest=2)


def _m_by(cut: str, column: str, ranked_by: str, caption: str) -> Chart:
    largest = _largest(column, f"indicators_by_{cut}", ranked_by)
    sql = _select(f"{column}, age, at_risk, m", f"mt_curve_by_{cut}", f"{column}, age", largest)
    return overlay(Numbers(sql, ("age", "m", column)), column, f"M(t) by {cut}", caption)


def _weibull_plot() -> Chart:
    points = _select("age, plotting_position", "life_curve", "age", " and age > 0")
    fit = _select("age, method, reliability, reliability_lower, reliability_upper", "life_at_ages", "age")
    paper = on_weibull_paper(
        y="1 - datum.reliability", low="1 - datum.reliability_upper", high="1 - datum.reliability_lower"
    )
    fitted = [{"filter": "isValid(datum.reliability)"}, *paper]
    tips = "age reliability reliability_lower reliability_upper $method"
    return Chart(
        "Weibull plot",
        "Points near a straight line follow one Weibull law. The line is the recommended fit, with its bounds. "
        "For a repairable group it is of the time to first failure.",
        {"rows": Numbers(points, ("age", "plotting_position"), logarithmic=True), "fit": Numbers(fit)},
        [
            layer("fit", band(ORANGE), transform=fitted, x=LOG_AGE, y=weibull_axis("low"), y2={"field": "high"}),
            layer("fit", line(ORANGE), transform=fitted, x=LOG_AGE, y=weibull_axis("y")),
            layer("fit", HOVER, transform=fitted, x=LOG_AGE, y=weibull_axis("y"), tips=tips),
            layer("rows", dots(), transform=_PLOTTED, x=LOG_AGE, y=weibull_axis("y"), tips="age plotting_position"),
        ],
    )


def _weibull_plot_by(cut: str, column: str) -> Chart:
    table, largest = f"_by_{cut}", _largest(column, f"indicators_by_{cut}", "failures")
    points = _select(f"{column}, age, plotting_position", f"life_curve{table}", "all", f" and age > 0{largest}")
    fit = _select(f"{column}, age, reliability", f"life_at_ages{table}", "all", f" and reliability < 1{largest}")
    axes: Spec = {"x": LOG_AGE, "y": weibull_axis("y"), "color": label(column)}
    return Chart(
        f"Weibull plot by {cut}",
        f"Each {cut} apart, with its recommended fit.",
        {"rows": Numbers(points, ("age", "plotting_position", column), logarithmic=True), "fit": Numbers(fit)},
        [
            layer("fit", line(None, strokeWidth=1.2), transform=on_weibull_paper(y="1 - datum.reliability"), **axes),
            layer("rows", dots(None), transform=_PLOTTED, tips=f"${column} age plotting_position", **axes),
        ],
        fewest=2,
    )


def _forecast() -> Chart:
    period = "coalesce(strftime(period_start, '%Y-%m'), '+' || round(age_ahead, 4), 'month ' || step) as period"
    sql = _select(f"step,\n  {period},\n  expected, lower, upper", "forecast", "step", " and step > 0 and upper >= 0")
    x = {"field": "period", "type": "ordinal", "sort": None, "title": "Month, or age ahead", "axis": _SLANTED}
    tips = "$period expected lower upper"
    return Chart(
        "Forecast",
        "Expected failures, with their prediction intervals. With no failure yet there is only an upper limit.",
        {"rows": Numbers(sql)},
        [
            layer("rows", {"type": "bar", "color": "#9ccbe6"}, x=x, y=number("expected", "Failures"), tips=tips),
            layer(
                "rows",
                {"type": "rule", "strokeWidth": 2},
                x=x,
                y=number("lower", "Failures"),
                y2={"field": "upper"},
                tips=tips,
            ),
        ],
    )


def _heat_map() -> Chart:
    latest = "\nqualify dense_rank() over (partition by equipment_group order by production_period desc) <= 36"
    columns = "production_period, months_in_service, claims_per_100, mature"
    sql = _select(columns, "claims_by_production_period", "all", f" and claims_per_100 >= 0{latest}")
    legend = {"title": "Failures per 100 units so far", "gradientLength": 180, "titleLimit": 250}
    axes: Spec = {
        "x": {"field": "months_in_service", "type": "ordinal", "title": "Months in service", "axis": _UPRIGHT},
        "y": {"field": "production_period", "type": "ordinal", "title": "Production period", "axis": _UPRIGHT},
    }
    colour = number("claims_per_100", scale={"scheme": "viridis", "reverse": True}, legend=legend)
    tips = "$production_period months_in_service claims_per_100 $mature"
    return Chart(
        "By production period",
        "Compare down a column: the same age, another period. Cells with a dot are not mature, and will move.",
        {"rows": Numbers(sql)},
        [
            layer("rows", {"type": "rect", "stroke": "white"}, color=colour, tips=tips, **axes),
            layer("rows", dots("white", size=14, opacity=1), transform=[{"filter": "!datum.mature"}], **axes),
        ],
        fewest=3,
    )


def _timeline() -> Chart:
    sample = (
        f"with sample as (\n  from (select distinct equipment_group, unit_id, member from windows where {GROUP})\n"
        "  qualify row_number() over (partition by equipment_group order by hash(unit_id, member))"
        f" <= {UNITS_IN_TIMELINE})\n"
    )
    unit = "concat_ws(' #', unit_id, nullif(member, 1), case when unit_id is null and member = 1 then 1 end) as unit"
    joined = (
        "as t\nsemi join sample as s on (s.equipment_group, s.member, s.unit_id) "
        "is not distinct from (t.equipment_group, t.member, t.unit_id)"
    )
    few = "\nqualify row_number() over (partition by equipment_group, unit order by hash({})) <= 200"
    windows = _select(
        f"{unit}, entry_age, exit_age, ended_by", f"windows {joined}", "exit_age", few.format("entry_age")
    )
    failures = _select(f"{unit}, age", f"events {joined}", "age", " and event = 'failure'" + few.format("age"))
    y = label("unit", sort=None, title=None, axis={"labelFontSize": 9, "labelLimit": 80, "ticks": False})
    start, end = number("entry_age", f"Age ({UNIT})"), {"field": "exit_age"}
    unseen = {"type": "rule", "color": GREY, "strokeDash": [2, 3]}
    censored, tips = [{"filter": "datum.ended_by != 'failure'"}], "$unit entry_age exit_age $ended_by"
    return Chart(
        "A sample of units",
        "Solid: observed. Dotted: not observed (truncation or a gap). Crosses: failures. Arrowheads: censoring.",
        {"rows": Numbers(sample + windows), "failures": Numbers(sample + failures)},
        [
            layer("rows", unseen, x=start, x2={"datum": 0}, y=y),
            layer("rows", {"type": "rule", "color": "#0072b2", "strokeWidth": 3}, x=start, x2=end, y=y, tips=tips),
            layer("rows", dots(shape="triangle-right", size=45), transform=censored, x=start | end, y=y, tips=tips),
            layer("failures", dots(ORANGE, shape="cross", angle=45, size=55, opacity=1), x=AGE, y=y, tips="$unit age"),
        ],
        height=340,
    )


_PLOTTED = on_weibull_paper(y="datum.plotting_position")
_UPRIGHT = {"labelAngle": 0, "labelOverlap": True}
_SLANTED = {"labelAngle": -45, "labelOverlap": True}
_ALIGNED = {"encoding": {"y": {"axis": {"minExtent": 44}}}}
_POPULATION = Numbers(
    _select("age_from, age, exposure / (age - age_from) as mean_at_risk, at_risk", "par_by_age", "age")
)
_MONTH = {"field": "period_start", "type": "temporal", "title": "Month", "scale": {"type": "utc"}}
_RATE = number("claim_rate", "Failures per unit and month")
_SHARE = {"scale": {"domain": [0, 1]}}
_FAILED_SHARE = number("failure_share", "Share of failures", **_SHARE)

CHARTS = {
    "mt": _m_with_population(),
    "at_risk": Chart(
        "Units at risk",
        "M(t) is only as sure as this is high.",
        {"rows": _POPULATION},
        [
            layer(
                "rows",
                {"type": "rect", "color": "#b8c0cc"},
                x=number("age_from", f"Age ({UNIT})"),
                x2={"field": "age"},
                y=number("mean_at_risk", "Units"),
                y2={"datum": 0},
                tips="age_from age mean_at_risk at_risk",
            )
        ],
        height=110,
        more=_ALIGNED,
    ),
    "monthly_rate": Chart(
        "Monthly rate",
        "It moves with the fleet's mix of ages, so read it beside M(t). A month cut short is left out.",
        {
            "rows": Numbers(
                _select("period_start, at_risk, failures, claim_rate", "par_by_period", "period_start", " and complete")
            )
        },
        [
            layer("rows", line(strokeWidth=1.5), x=_MONTH, y=_RATE),
            layer("rows", HOVER, x=_MONTH, y=_RATE, tips="$period_start claim_rate failures at_risk"),
        ],
        fewest=2,
    ),
    "mt_by_cohort": _m_by(
        "cohort", "cohort", "cohort", "The latest cohorts. A steeper one fails more; one seen late starts lower."
    ),
    "mt_by_mode": _m_by("mode", "failure_mode", "failures", "The most frequent modes."),
    "mt_by_component": _m_by("component", "component", "failures", "The components that fail most."),
    "weibull": _weibull_plot(),
    "weibull_by_mode": _weibull_plot_by("mode", "failure_mode"),
    "weibull_by_component": _weibull_plot_by("component", "component"),
    "hazard": Chart(
        "Hazard plot",
        "The slope is the Weibull shape: steeper than 1 is wear-out.",
        {
            "rows": Numbers(
                _select("age, cumulative_hazard", "life_curve", "age", " and age > 0"),
                ("age", "cumulative_hazard"),
                logarithmic=True,
            )
        },
        [
            layer(
                "rows",
                dots(),
                x=LOG_AGE,
                y=logarithmic("cumulative_hazard", "Cumulative hazard"),
                tips="age cumulative_hazard",
            )
        ],
        fewest=4,
    ),
    "total_time_on_test": Chart(
        "Total time on test",
        "Above the diagonal the failure rate rises with age, and below it falls.",
        {
            "rows": Numbers(
                _select("failure_share, total_time_share", "life_curve", "age"), ("failure_share", "total_time_share")
            )
        },
        [
            layer("", line(GREY, strokeWidth=1), x=_FAILED_SHARE, y={**_FAILED_SHARE, "title": "Share of time on test"})
            | {"data": {"values": [{"failure_share": 0}, {"failure_share": 1}]}},
            layer(
                "rows",
                dots(),
                x=_FAILED_SHARE,
                y=number("total_time_share", "Share of time on test"),
                tips="failure_share total_time_share",
            ),
        ],
        fewest=4,
    ),
    "forecast": _forecast(),
    "cost": _curve_with_band("cost_curve", "mean_cost", "Cost per unit", "What a unit has cost by each age.", "Cost"),
    "production_periods": _heat_map(),
    "timeline": _timeline(),
}
COMPARISON = overlay(
    Numbers(_select("age, at_risk, m", "mt_curve", "equipment_group, age"), ("age", "m")),
    "equipment_group",
    "Groups compared",
    "M(t) of each group. For a test of the difference, set compare.",
)
