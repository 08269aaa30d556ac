-- In each group, the five running units that are likeliest to fail within the horizon.
select equipment_group, unit_id, age, age_unit, failures, probability, fails_too_often
from unit_risk
qualify row_number() over (partition by equipment_group order by probability desc nulls last, unit_id) <= 5
order by equipment_group, probability desc;
