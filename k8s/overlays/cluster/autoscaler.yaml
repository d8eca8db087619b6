apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: weir
  labels:
    app.kubernetes.io/name: weir
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: StatefulSet, name: weir }
  minReplicas: 3
  maxReplicas: 12
  metrics:
    - type: Resource
      resource:
        name: cpu
        # Low enough that two of three pods can carry the load.
        target: { type: Utilization, averageUtilization: 60 }
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 600
      policies:
        - { type: Pods, value: 1, periodSeconds: 120 }
