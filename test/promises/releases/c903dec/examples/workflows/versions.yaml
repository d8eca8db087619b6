# Serves two shapes of one record, chosen by a header.
#   weir test examples/workflows/versions.yaml
version: 1

apis:
  - id: parcels
    basePath: /parcels
    auth: none
    upstream: https://depot.example.com/v2/parcels
    endpoints:
      - id: track
        methods: [GET]
        path: /{number}
        workflow:
          nodes:
            - { id: trigger, type: http_trigger }
            - { id: depot, type: proxy_node }
            - id: wants-new
              type: condition_node
              expression: '{{ trigger.headers["Api-Version"] }} == "2026"'
            - id: new-shape
              type: set_node
              output:
                number: "{{ depot.response.body.pcl_no }}"
                sentAt: "{{ depot.response.body.sent_ts | toISO }}"
                weight: { value: "{{ depot.response.body.grams }}", unit: g }
            - id: old-shape
              type: set_node
              output:
                parcel_number: "{{ depot.response.body.pcl_no }}"
                weight: "{{ depot.response.body.grams }} g"
            # With no body of its own, it sends the output of whichever shape ran.
            - id: reply
              type: response_node
              status: "{{ depot.response.status }}"
              headers: { Vary: Api-Version }
          edges:
            - { from: trigger, to: depot }
            - { from: depot, to: wants-new }
            - { from: wants-new, to: new-shape, branch: true }
            - { from: wants-new, to: old-shape, branch: false }
            - { from: new-shape, to: reply }
            - { from: old-shape, to: reply }

tests:
  - name: the new shape on request
    request: { path: /parcels/PX-204, headers: { Api-Version: "2026" } }
    reply: { body: { pcl_no: PX-204, grams: 1250, sent_ts: 1767225600 } }
    expect:
      body: { number: PX-204, sentAt: "2026-01-01T00:00:00.000Z", weight: { value: 1250, unit: g } }

  - name: the old shape by default
    request: { path: /parcels/PX-204 }
    reply: { body: { pcl_no: PX-204, grams: 1250, sent_ts: 1767225600 } }
    expect:
      headers: { Vary: Api-Version }
      body: { parcel_number: PX-204, weight: 1250 g }
