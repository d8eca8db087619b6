apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: weir
  labels:
    app.kubernetes.io/name: weir
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: weir
  policyTypes: [Ingress]
  ingress:
    - ports:
        - { port: 8080, protocol: TCP }
    # The admin port is for Prometheus, and for pods in this namespace that are labelled to use it.
    - ports:
        - { port: 9090, protocol: TCP }
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
        - podSelector:
            matchLabels:
              weir-admin-client: "true"
