-- What each group's failures will cost over the horizon, and the spares to stock.
select equipment_group, totals.expected, expected_cost, cost_lower, cost_upper, spares
from forecast_totals as totals
join spare_parts using (equipment_group)
order by expected_cost desc nulls last;
