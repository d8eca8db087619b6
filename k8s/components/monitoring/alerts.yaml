# `spec` is an ordinary Prometheus rule file, for use without the operator.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: weir
  labels:
    app.kubernetes.io/name: weir
spec:
  groups:
    - name: weir-availability
      rules:
        - alert: WeirDown
          expr: absent(up{job="weir"} == 1)
          for: 2m
          labels: { severity: critical }
          annotations:
            summary: No gateway answers a scrape.
        - alert: WeirWorkersRestarting
          expr: increase(weir_worker_restarts_total[15m]) > 2
          labels: { severity: warning }
          annotations:
            summary: Workers keep ending on {{ $labels.instance }}. Look at its log and its memory limit.
        - alert: WeirErrors
          expr: |
            sum by (namespace, api) (rate(weir_requests_total{status=~"5.."}[5m]))
              / sum by (namespace, api) (rate(weir_requests_total[5m])) > 0.05
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: Over 5% of calls to {{ $labels.api }} end in a 5xx.
        - alert: WeirShedding
          expr: sum by (namespace) (rate(weir_problems_total{code="overloaded"}[2m])) > 0.1
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: Calls are being refused for lack of capacity.
        - alert: WeirRefusals
          expr: |
            sum by (namespace) (rate(weir_problems_total{code=~"unauthenticated|forbidden|rate_limited|quota_exceeded"}[5m]))
              / sum by (namespace) (rate(weir_requests_total[5m])) > 0.5
          for: 15m
          labels: { severity: warning }
          annotations:
            summary: Most calls are refused for their credentials or their limits.
    - name: weir-speed
      rules:
        - alert: WeirGatewaySlow
          expr: histogram_quantile(0.99, sum by (namespace, api, le) (rate(weir_gateway_duration_seconds_bucket[5m]))) > 0.25
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: The gateway adds over 250 ms to 1% of calls to {{ $labels.api }}.
        - alert: WeirUpstreamSlow
          expr: histogram_quantile(0.99, sum by (namespace, api, le) (rate(weir_upstream_duration_seconds_bucket[5m]))) > 5
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: The upstream of {{ $labels.api }} takes over 5 s for 1% of calls.
        - alert: WeirPoolBacklog
          expr: avg_over_time(weir_pool_queue[5m]) / clamp_min(weir_workers, 1) > 20
          for: 5m
          labels: { severity: warning }
          annotations:
            summary: Body work is queueing on {{ $labels.instance }}.
        - alert: WeirSlowTier
          expr: |
            sum by (namespace) (rate(weir_expression_runs_total{tier="slow"}[10m]))
              / sum by (namespace) (rate(weir_expression_runs_total[10m])) > 0.5
            and sum by (namespace) (rate(weir_expression_runs_total{tier="slow"}[10m])) > 50
          for: 30m
          labels: { severity: info }
          annotations:
            summary: Most expressions run on the slow tier.
    - name: weir-metering
      rules:
        - alert: WeirStoreDown
          expr: weir_store_up == 0
          for: 1m
          labels: { severity: critical }
          annotations:
            summary: "{{ $labels.instance }} cannot reach {{ $labels.store }}."
        - alert: WeirFlushLag
          expr: weir_usage_flush_lag_seconds > 30
          for: 2m
          labels: { severity: warning }
          annotations:
            summary: Usage is waiting in the journal of {{ $labels.instance }}. Keep its volume.
        - alert: WeirJournalErrors
          expr: increase(weir_journal_errors_total[10m]) > 0
          labels: { severity: critical }
          annotations:
            summary: The journal of {{ $labels.instance }} is failing, so a crash could lose usage. Look at its disk.
        - alert: WeirJournalLeftBehind
          expr: max by (namespace) (weir_journals_missing) > 0
          for: 15m
          labels: { severity: warning }
          annotations:
            summary: A pod went away with usage that may be only in its journal. Scale back up, so that it is replayed.
        - alert: WeirChargesFallBack
          expr: sum by (namespace) (rate(weir_faults_total{kind=~"quantity|events_dropped"}[5m])) > 0
          for: 15m
          labels: { severity: warning }
          annotations:
            summary: The cost of some calls cannot be worked out. The log names the metric.
    - name: weir-configuration
      rules:
        - alert: WeirConfigInvalid
          expr: weir_config_valid == 0
          for: 2m
          labels: { severity: critical }
          annotations:
            summary: The file on {{ $labels.instance }} is broken. The last good one serves, but a restart would fail.
        # A served file's revision counts one process's loads, so only gateways that never reloaded a file are compared.
        - alert: WeirRevisionsDiffer
          expr: |
            max by (namespace) (weir_config_revision unless ignoring (outcome) weir_config_reloads_total{outcome="ok"} > 0)
              != min by (namespace) (weir_config_revision unless ignoring (outcome) weir_config_reloads_total{outcome="ok"} > 0)
          for: 5m
          labels: { severity: warning }
          annotations:
            summary: The gateways serve different revisions of the stored configuration.
