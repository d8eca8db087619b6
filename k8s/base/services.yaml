apiVersion: v1
kind: Service
metadata:
  name: weir
  labels:
    app.kubernetes.io/name: weir
spec:
  selector:
    app.kubernetes.io/name: weir
  ports:
    - { name: http, port: 80, targetPort: http }
---
# A Service of its own, so that making the one above a LoadBalancer does not publish the admin port.
apiVersion: v1
kind: Service
metadata:
  name: weir-admin
  labels:
    app.kubernetes.io/name: weir
    app.kubernetes.io/component: admin
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: weir
  ports:
    - { name: admin, port: 9090, targetPort: admin }
