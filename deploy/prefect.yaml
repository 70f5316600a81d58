# Reassessment on a Prefect work pool (docs/guides/reassessment.md). Edit the paths and the schedule, then:
#
#   prefect work-pool create leadline --type process
#   prefect deploy --all --prefect-file deploy/prefect.yaml
#   DO_NOT_TRACK=1 prefect worker start --pool leadline
#
# The worker needs Leadline installed, and must see the study and the archive at these paths.
name: leadline

# Nothing is pulled: the flow is part of the installed package.
pull: []

deployments:
  - name: whiskery
    entrypoint: leadline.flows.reassess.reassess
    tags: [leadline]
    parameters:
      study: /srv/leadline/whiskery/study.toml
      archive: /srv/leadline/archive/whiskery # or s3://bucket/whiskery
      # The flags of `leadline reassess`, with _ for -.
      options:
        workers: 2
    schedules:
      - cron: "0 6 * * *"
        timezone: Australia/Perth
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: leadline
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
