"""A group's finding, in two or three sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

from fleetrel.wording import counted

Row = Mapping[str, Any]

# One row per group, the most pressing first.
GROUPS_SQL = """
select
    indicators.*, groups.repairable, coalesce(open.alerts, 0) as alerts,
    fit.shape, fit.b10, fit.b10_lower, fit.b10_upper,
    ahead.expected, ahead.lower, ahead.upper, ahead.period_end, ahead.age_ahead
from indicators
join groups using (equipment_group)
left join (
    select equipment_group, count(*) as alerts from alerts where state != 'resolved' group by all
) as open using (equipment_group)
left join (from life_fits where recommended) as fit using (equipment_group)
left join forecast_totals as ahead using (equipment_group)
order by alerts desc, trend = 'increasing' desc, indicators.failures desc, equipment_group
"""


def finding(group: Row) -> str:
    return " ".join([*_level(group), *_change(group), *_outlook(group)])


def _figure(value: float | None, digits: int = 3) -> str:
    return "no limit" if value is None else f"{float(f'{value:.{digits}g}'):,.12g}"


def _aged(group: Row, name: str) -> str:
    return _figure(group[name]) + ("" if group["age_unit"] == "unspecified" else f" {group['age_unit']}")


def _level(group: Row) -> Iterator[str]:
    seen = f"{counted(group['units'], 'unit')} had {counted(group['failures'], 'failure')}"
    if not group["exposure"]:
        yield "No unit has been observed for any time yet."
    elif not group["failures"]:
        limit = f"the MTBF is at least {_aged(group, 'mtbf_lower')}" if group["mtbf_lower"] else ""
        limit = limit or f"the failure rate is at most {_figure(group['rate_upper'])} per unit of age"
        yield f"{seen} in {_aged(group, 'exposure')} of observation. At a constant rate, {limit}."
    elif group["repairable"]:
        bounds = f"{_figure(group['mtbf_lower'])} to {_figure(group['mtbf_upper'])}"
        yield f"{seen}: one every {_aged(group, 'mtbf')} on average ({bounds})."
    elif group["b10"]:
        bounds = f"{_figure(group['b10_lower'])} to {_figure(group['b10_upper'])}"
        yield f"{seen}; by the Weibull fit, a tenth fail by {_aged(group, 'b10')} ({bounds})."
    else:
        yield f"{seen}."


def _change(group: Row) -> Iterator[str]:
    if not group["failures"]:
        return
    early = f"Early failures last until about {_aged(group, 'early_failures_end')}"
    late = f"ear-out sets in at about {_aged(group, 'wear_out_onset')}"
    patterns = {"early_failures": early, "wear_out": f"W{late}", "bathtub": f"{early}, and w{late}"}
    if group["trend"] == "not_detected":  # the oldest ages are seen only lately, so a surge looks the same
        patterns["wear_out"] = (
            f"Units beyond about {_aged(group, 'wear_out_onset')} fail more, from wear or a recent surge"
        )
    trends = {
        "increasing": "The rate rises with age",
        "decreasing": "The rate falls with age",
        "not_detected": "No change of the rate with age shows",
        "too_few_failures": "They are too few to show a trend",
    }
    caution = ", so that average misleads" if group["mtbf_misleading"] and group["repairable"] else ""
    yield f"{patterns.get(group['pattern']) or trends[group['trend']]}{caution}."


def _outlook(group: Row) -> Iterator[str]:
    if not group["upper"]:
        return
    until = f"By {group['period_end']}" if group["period_end"] else "Within the horizon"
    until = f"Until each unit is {_aged(group, 'age_ahead')} older" if group["age_ahead"] else until
    if group["expected"] is None:
        yield f"{until}, expect at most {counted(int(group['upper']), 'failure')}."
    else:
        yield f"{until}, expect {_figure(group['expected'])} more ({group['lower']:,.0f} to {group['upper']:,.0f})."
