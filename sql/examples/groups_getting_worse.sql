-- The groups that fail more often as they age, and from what age.
select equipment_group, pattern, wear_out_onset, age_unit, wear_out_rate / steady_rate as times_the_steady_rate
from indicators
where trend = 'increasing'
order by times_the_steady_rate desc nulls last;
