# Adds headers that the backend needs and the caller knows nothing of.
#   weir test examples/workflows/inject-headers.yaml
version: 1

credentials:
  # In production, write `key: {env: PARCELS_KEY}`.
  - { id: parcels-key, type: apiKey, header: X-Service-Key, key: example-only }

apis:
  - id: parcels
    basePath: /parcels
    endpoints:
      - id: track
        methods: [GET]
        path: /{number}
        workflow:
          nodes:
            - { id: trigger, type: http_trigger }
            - id: backend-headers
              type: set_node
              output:
                X-Trace: "{{ trigger.headers['X-Trace'] || uuid() }}"
                X-Account: "{{ context.username }}"
                Accept-Language: "{{ trigger.headers['Accept-Language'] }}" # left out if the caller sent none
            - id: depot
              type: http_request_node
              url: https://depot.example.com/v2/parcels/{{ trigger.params.number }}
              headers: "{{ backend-headers.output }}"
              credential: parcels-key
            - id: reply
              type: response_node
              status: "{{ depot.response.status }}"
              body: "{{ depot.response.body }}"
          edges:
            - { from: trigger, to: backend-headers }
            - { from: backend-headers, to: depot }
            - { from: depot, to: reply }

clients:
  - id: shop
    apis: [parcels]
    profiles:
      - { id: live, auth: { type: token, token: example-only-0123456789abcdef } }

tests:
  - name: the backend gets the trace and the account
    request: { path: /parcels/PX-204, client: shop, headers: { X-Trace: t-1 } }
    reply: { body: { state: in transit } }
    expect:
      status: 200
      body: { state: in transit }
      upstream:
        path: /v2/parcels/PX-204
        headers: { X-Trace: t-1, X-Account: shop, Accept-Language: null }

  - name: the backend's refusal reaches the caller
    request: { path: /parcels/PX-0, client: shop }
    reply: { status: 404, body: { error: no such parcel } }
    expect: { status: 404, body: { error: no such parcel } }
