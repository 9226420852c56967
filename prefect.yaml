# Deploys both flows to the work pool "undercount". See docs/operating.md.
# UNDERCOUNT_HOME, an absolute path, must be set where the worker runs.
name: undercount
prefect-version: 3.9.8

# The worker runs the installed package, so there is no code to pull.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "."

deployments:
  - name: nightly
    description: Fetch, check, estimate, publish and mail one night.
    entrypoint: flows.nightly.nightly
    schedules:
      - cron: "30 4 * * *"  # after the hour in which clocks change
        timezone: America/Toronto
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: undercount

  - name: backfill
    description: Replay past nights as they were known, without mail.
    entrypoint: flows.nightly.backfill
    concurrency_limit:
      limit: 1
      collision_strategy: ENQUEUE
    work_pool:
      name: undercount
