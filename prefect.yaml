# Longwind's deployments, for a process work pool. docs/operations.md gives the steps.
# The worker must have Longwind installed, and see the site files at the paths that a run is given.
name: longwind

# Nothing is pulled: the entry points name installed modules.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

definitions:
  tags: &tags [longwind]  # by which the automations tell Longwind's runs from others on the server
  pool: &pool
    name: longwind
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
        GX_ANALYTICS_ENABLED: "false"
        PYTHONSAFEPATH: "1"  # a flows/ or tasks.py in the worker's folder must not pass for Longwind's

deployments:
  - name: nightly
    entrypoint: flows.nightly.nightly
    work_pool: *pool
    tags: *tags
    parameters:
      sites: ["{{ $LONGWIND_SITES }}"]  # the folder of sites, read when deploying
    concurrency_limit: {limit: 1, collision_strategy: CANCEL_NEW}  # one night at a time
    schedules:
      - {cron: "0 2 * * *", timezone: UTC}
  - name: assess
    entrypoint: flows.assess.assess
    work_pool: *pool
    tags: *tags
  - name: ingest
    entrypoint: flows.ingest.ingest
    work_pool: *pool
    tags: *tags
  - name: study
    entrypoint: flows.study.study
    work_pool: *pool
    tags: *tags
  - name: scenarios
    entrypoint: flows.scenarios.scenarios
    work_pool: *pool
    tags: *tags
