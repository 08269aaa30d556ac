create view failure_modes as
with counted as (
    select equipment_group, failure_mode, sum(count)::bigint as failures
    from events
    where event = 'failure'
    group by equipment_group, failure_mode
)

select
    equipment_group,
    failure_mode,
    failures,
    failures / sum(failures) over (partition by equipment_group) as share
from counted
order by equipment_group, failures desc, failure_mode;

comment on view failure_modes is 'One row per group and failure mode, the most frequent first.';
comment on column failure_modes.equipment_group is 'The group of like equipment.';
comment on column failure_modes.failure_mode is 'How the units failed; NULL where the log does not say.';
comment on column failure_modes.failures is 'Failures in this mode.';
comment on column failure_modes.share is 'Their share of the failures of the group.';
