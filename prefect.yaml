# Deployments for a site that has its own Prefect server. On a lab PC, `lotwatch serve` needs none of this.
# The steps are in docs/operations.md:
#
#   prefect worker start --pool lotwatch --type process --install-policy never
#   LOTWATCH_WORKSPACE=/srv/lotwatch prefect deploy --all
name: lotwatch

# Lotwatch is installed where the worker runs, so there is nothing to build, push or pull.
build: []
push: []
pull: []

definitions:
  common: &common
    parameters:
      workspace: "{{ $LOTWATCH_WORKSPACE }}"
    # A run sweeps the whole inbox, so those that wait behind it may start in any order.
    concurrency_limit:
      limit: 1
      collision_strategy: ENQUEUE
    work_pool:
      name: lotwatch
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
          OPENBLAS_NUM_THREADS: "1"

deployments:
  - <<: *common
    name: on-new-data
    description: Ingest the inbox, then analyse, judge and report what has changed, and publish.
    entrypoint: lotwatch.flows.run.run_workspace
    triggers:
      - name: lotwatch-new-data
        type: event
        expect: [lotwatch.new-data]

  - <<: *common
    name: on-schedule
    description: Verify the store, bring the reports up to date, and issue the day's stockpile summary.
    entrypoint: lotwatch.flows.surveillance.surveil_workspace
    schedules:
      # Keep the time zone the same as schedule.time_zone in lotwatch.toml, which dates the summary.
      - slug: surveillance
        cron: "0 6 * * mon"
        timezone: UTC
