apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: weir
  labels:
    app.kubernetes.io/name: weir
spec:
  # Gives job="weir", which the alerts look for.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      app.kubernetes.io/name: weir
      app.kubernetes.io/component: admin
  endpoints:
    - port: admin
      path: /metrics
      interval: 15s
      # The operator adds an "endpoint" label, which would push Weir's own aside as "exported_endpoint".
      relabelings:
        - { action: labeldrop, regex: endpoint }
