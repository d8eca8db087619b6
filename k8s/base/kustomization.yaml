# One gateway, with SQLite on its volume.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - statefulset.yaml
  - services.yaml
  - network-policy.yaml
configMapGenerator:
  - name: weir-config
    files: [weir.yaml]
    options:
      # With a fixed name, an edit reloads the running pods. A hashed name would restart them.
      disableNameSuffixHash: true
images:
  - name: weir
    newTag: 0.1.0
