apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: weir
spec:
  # The autoscaler owns the count; with one here, each apply would reset it.
  replicas: null
  template:
    spec:
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: weir
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: weir
      containers:
        - name: weir
          env:
            - name: WEIR_STORE
              valueFrom:
                secretKeyRef: { name: weir, key: postgres-url }
            - name: WEIR_REDIS
              valueFrom:
                secretKeyRef: { name: weir, key: redis-url }
            # Required here, because every pod must have the same ones.
            - name: WEIR_ADMIN_TOKEN
              valueFrom:
                secretKeyRef: { name: weir, key: admin-token, optional: false }
            - name: WEIR_MASTER_KEY
              valueFrom:
                secretKeyRef: { name: weir, key: master-key, optional: false }
          resources:
            requests:
              cpu: "2"
              memory: 2Gi
            limits:
              memory: 2Gi
