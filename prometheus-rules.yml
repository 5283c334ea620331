# Prometheus alert rules for Tailwatch's own health: what it may be unable to tell you itself.
#
# They expect every worker, `serve` and `run` of one namespace in the scrape job "tailwatch".
# docs/operations.md shows the set-up.

groups:
  - name: tailwatch
    rules:
      - alert: TailwatchDown
        expr: up{job="tailwatch"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer."
          description: Start it, or read its log to see why it exited.

      - alert: TailwatchRestarting
        expr: changes(process_start_time_seconds{job="tailwatch"}[15m]) >= 3
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has restarted {{ $value }} times in 15 minutes."
          description: The last line that it logs before each exit says why.

      - alert: TailwatchNotReady
        expr: tailwatch_ready{job="tailwatch"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is running, but cannot do all of its work."
          description: Its /readyz gives the cause.

      # A process has this metric for each partition that it holds.
      - alert: TailwatchNobodyReads
        expr: absent(tailwatch_checkpoint_age_seconds{job="tailwatch"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No process reads ticks.
          description: Start a worker or `tailwatch run`. Check that Prometheus scrapes it.

      - alert: TailwatchNotSaving
        expr: tailwatch_checkpoint_age_seconds{job="tailwatch"} > 60
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is not saving partition {{ $labels.partition }}."
          description: Its alerts are not delivered until it does. Its /readyz gives the cause.

      - alert: TailwatchLosingLeases
        expr: increase(tailwatch_checkpoints_refused_total{job="tailwatch"}[15m]) >= 3
        labels: { severity: warning }
        annotations:
          summary: Redis keeps refusing the checkpoints of {{ $labels.instance }}.
          description: Its log says whether another worker took over or Redis lost writes.

      # Remove this rule if you read alerts only from Kafka.
      - alert: TailwatchNobodyDelivers
        expr: absent(tailwatch_subscriptions{job="tailwatch"} > 0)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No process delivers alerts to a subscription.
          description: Start `tailwatch serve`, or add a subscription.

      - alert: TailwatchNotDelivering
        expr: tailwatch_outbox_messages{job="tailwatch"} > 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has had messages waiting for 10 minutes."
          description: "`tailwatch subscriptions list` shows which receiver does not take them."

      # One failure stays in the window for 10 minutes, so it takes several to fire.
      - alert: TailwatchDeliveriesFailing
        expr: increase(tailwatch_deliveries_total{job="tailwatch", outcome="failed"}[10m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Deliveries by {{ $labels.channel }} keep failing on {{ $labels.instance }}.
          description: "`tailwatch subscriptions list` shows which receiver does not take them."
