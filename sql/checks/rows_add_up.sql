-- Expect no rows: every row read is used, ignored, superseded or rejected, and each rejected one is listed.
with listed as (
    select file, count(*) as rows_rejected
    from rejected_rows
    group by file
),

counted as (
    select
        file,
        sum(rows_read - rows_used - rows_ignored - rows_superseded - rows_rejected) as unaccounted,
        sum(rows_rejected) as rows_rejected
    from files
    group by file
)

select file, unaccounted, counted.rows_rejected, listed.rows_rejected as listed
from counted
full join listed using (file)
where unaccounted is distinct from 0 or counted.rows_rejected != coalesce(listed.rows_rejected, 0)
