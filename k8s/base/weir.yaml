# Replace this with your own configuration. `{env: NAME}` reads the Secret weir-env.
version: 1
apis:
  - id: example
    basePath: /example
    upstream: http://example-backend:8080
