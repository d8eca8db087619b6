# An example for the cluster's default ingress class. Set the host, and WEIR_TRUSTED_PROXIES to the controller's range.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: weir
  labels:
    app.kubernetes.io/name: weir
spec:
  tls:
    - hosts: [api.example.com]
      secretName: weir-tls
  rules:
    - host: api.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: weir
                port:
                  name: http
