# Run `prefect deploy --all` in the folder that holds fleetrel.toml. With no pull step, runs start in that folder.
name: fleetrel

deployments:
  - name: nightly
    entrypoint: fleetrel.flows.pipeline:refresh
    parameters: {config: fleetrel.toml, warehouse: warehouse}
    schedules: [{cron: "0 2 * * *", timezone: UTC}]
    concurrency_limit: {limit: 1, collision_strategy: ENQUEUE}
    work_pool: &pool
      name: fleetrel
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"

  # prefect deployment run fleetrel-backfill/history -p start=2025-01-01 -p end=2025-12-31
  - name: history
    entrypoint: fleetrel.flows.pipeline:backfill
    parameters: {config: fleetrel.toml, warehouse: warehouse}
    concurrency_limit: {limit: 1, collision_strategy: ENQUEUE}
    work_pool: *pool
