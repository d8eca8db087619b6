# Asks two backends at once and merges their answers. The forecast is optional: if it fails, a fallback stands in.
#   weir test examples/workflows/merge.yaml
version: 1

apis:
  - id: parcels
    basePath: /parcels
    auth: none
    endpoints:
      - id: overview
        methods: [GET]
        path: /{number}/overview
        workflow:
          timeout: 5s
          nodes:
            - { id: trigger, type: http_trigger }
            - id: depot
              type: http_request_node
              url: https://depot.example.com/v2/parcels/{{ trigger.params.number }}
            - id: forecast
              type: http_request_node
              url: https://routes.example.com/arrival
              query: { parcel: "{{ trigger.params.number }}" }
              timeout: 800ms
            - { id: no-forecast, type: set_node, output: unknown }
            - id: reply
              type: response_node
              body:
                state: "{{ depot.response.body.st }}"
                arrives: "{{ forecast.response.body.day || no-forecast.output }}"
          edges:
            - { from: trigger, to: depot }
            - { from: trigger, to: forecast }
            - { from: depot, to: reply }
            - { from: forecast, to: reply }
            - { from: forecast, to: no-forecast, branch: error }
            - { from: no-forecast, to: reply }

tests:
  - name: both answers are merged
    request: { path: /parcels/PX-204/overview }
    nodes:
      depot: { body: { st: sorted } }
      forecast: { body: { day: Tuesday } }
    expect: { status: 200, body: { state: sorted, arrives: Tuesday } }

  - name: a slow forecast is left out
    request: { path: /parcels/PX-204/overview }
    nodes:
      depot: { body: { st: sorted } }
      forecast: { error: timeout }
    expect: { status: 200, body: { state: sorted, arrives: unknown } }

  - name: without the depot there is no answer
    request: { path: /parcels/PX-204/overview }
    nodes:
      depot: { error: unreachable }
      forecast: { body: { day: Tuesday } }
    expect: { status: 502 }
