apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: weir
  labels:
    app.kubernetes.io/name: weir
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: weir
