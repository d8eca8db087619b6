# A StatefulSet, because usage that has not reached the store is in a journal that must outlive its pod.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: weir
  labels:
    app.kubernetes.io/name: weir
spec:
  serviceName: weir-admin
  replicas: 1
  podManagementPolicy: Parallel
  # Time for the load balancer to take a new pod in before the next one leaves.
  minReadySeconds: 15
  selector:
    matchLabels:
      app.kubernetes.io/name: weir
  template:
    metadata:
      labels:
        app.kubernetes.io/name: weir
    spec:
      # The Service "weir" would otherwise set WEIR_PORT=tcp://... in every pod.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # The drain delay, the drain time-out, and time for the last flush.
      terminationGracePeriodSeconds: 75
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        # Or each mount would open Weir's key files to the group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: weir
          image: weir
          args: [serve, /etc/weir/weir.yaml]
          env:
            # Keep this above the time that your load balancer takes to stop sending calls to a pod.
            - name: WEIR_DRAIN_DELAY
              value: 20s
            - name: WEIR_DRAIN_TIMEOUT
              value: 35s
            # The pod has no CPU limit, so Weir would otherwise start a worker for each of the node's cores.
            - name: WEIR_WORKERS
              valueFrom:
                resourceFieldRef:
                  resource: requests.cpu
            - name: WEIR_ADMIN_TOKEN
              valueFrom:
                secretKeyRef: { name: weir, key: admin-token, optional: true }
            - name: WEIR_MASTER_KEY
              valueFrom:
                secretKeyRef: { name: weir, key: master-key, optional: true }
          envFrom:
            - secretRef: { name: weir-env, optional: true }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: admin, containerPort: 9090 }
          startupProbe:
            httpGet: { path: /healthz, port: admin }
            periodSeconds: 2
            failureThreshold: 60
          # On the callers' port, where a cloud load balancer that copies this probe can reach it.
          readinessProbe:
            httpGet: { path: /_weir/ready, port: http }
            periodSeconds: 3
            timeoutSeconds: 3
            failureThreshold: 3
          livenessProbe:
            httpGet: { path: /healthz, port: admin }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests:
              cpu: "1"
              memory: 1Gi
            limits:
              memory: 1Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            # The whole folder: a file mounted with subPath is never updated.
            - { name: config, mountPath: /etc/weir, readOnly: true }
            - { name: data, mountPath: /var/lib/weir }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: config
          configMap:
            name: weir-config
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 5Gi
