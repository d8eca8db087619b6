# Turns a backend's internal record into a public one. What the code does not name is not sent.
#   weir test examples/workflows/reshape.yaml
version: 1

apis:
  - id: parcels
    basePath: /parcels
    auth: none
    endpoints:
      - id: track
        methods: [GET]
        path: /{number}
        workflow:
          nodes:
            - { id: trigger, type: http_trigger }
            - id: depot
              type: http_request_node
              url: https://depot.example.com/v2/parcels/{{ trigger.params.number }}
              timeout: 5s
            - { id: found, type: condition_node, expression: "{{ depot.response.status }} == 200" }
            - id: public
              type: code_node
              code: |
                const parcel = input.depot.response.body;
                return {
                  number: parcel.pcl_no,
                  kilograms: parcel.grams / 1000,
                  sentAt: new Date(parcel.sent_ts * 1000).toISOString(),
                  stops: (parcel.scans ?? []).map((scan) => ({ city: scan.site.split('/')[0], state: scan.st })),
                };
            - { id: reply, type: response_node }
            - id: refuse
              type: response_node
              status: "{{ depot.response.status == 404 ? 404 : 502 }}"
              body: { error: The parcel could not be looked up. }
          edges:
            - { from: trigger, to: depot }
            - { from: depot, to: found }
            - { from: found, to: public, branch: true }
            - { from: found, to: refuse, branch: false }
            - { from: public, to: reply }

tests:
  - name: fields are renamed, converted or dropped
    request: { path: /parcels/PX-204 }
    nodes:
      depot:
        body:
          pcl_no: PX-204
          grams: 1250
          sent_ts: 1767225600
          scans: [{ site: Leeds/dock-4, st: sorted, operator: 5531 }]
          carrier_cost: 312
    expect:
      status: 200
      body:
        number: PX-204
        kilograms: 1.25
        sentAt: "2026-01-01T00:00:00.000Z"
        stops: [{ city: Leeds, state: sorted }]

  - name: the backend's own error text stays inside
    request: { path: /parcels/PX-0 }
    nodes:
      depot: { status: 404, body: no row in pcl_master }
    expect: { status: 404, body: { error: The parcel could not be looked up. } }
