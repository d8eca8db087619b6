# Several gateways that share PostgreSQL and Redis. Create the Secret "weir" first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
  - autoscaler.yaml
  - disruption-budget.yaml
patches:
  - path: statefulset-patch.yaml
