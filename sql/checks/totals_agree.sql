-- Expect no rows: a group's indicators rest on exactly the failures and the exposure that are published for it.
with failed as (
    select equipment_group, sum(count) as failures
    from events
    where event = 'failure'
    group by equipment_group
),

exposed as (
    select equipment_group, sum(count * (exit_age - entry_age)) as exposure
    from windows
    group by equipment_group
)

select equipment_group, indicators.failures, failed.failures, indicators.exposure, exposed.exposure
from indicators
left join failed using (equipment_group)
left join exposed using (equipment_group)
where
    indicators.failures != coalesce(failed.failures, 0)
    or abs(indicators.exposure - coalesce(exposed.exposure, 0)) > 1e-6 * indicators.exposure
