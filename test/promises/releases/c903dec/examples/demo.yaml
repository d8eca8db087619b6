# yaml-language-server: $schema=../weir.schema.json
# What `weir demo` serves. Its tokens are public: never use them anywhere else.
version: 1

apis:
  - id: news
    name: News
    description: Articles from the riverside desk.
    basePath: /news
    upstream: http://127.0.0.1:9000/v1
    request:
      - { action: replace, target: header, name: X-Customer, template: "{{ context.userId }}" }
    endpoints:
      - id: article
        name: Read an article
        methods: [GET]
        path: /articles/{id}
        targetPath: /content/{id}
        parameters:
          - { name: id, in: path, type: integer, required: true, description: "Try 1 or 2." }
        response:
          - action: replace
            target: body
            when: response.statusCode == 200
            jq: .response.body | fromjson | del(.editorNotes)
      - id: search
        name: Search articles
        methods: [GET]
        path: /search
        parameters:
          - { name: q, in: query, required: true, description: A word to look for. }

products:
  - id: free
    name: Free
    apis: [news]
    policy: basic
    response:
      - action: replace
        target: body
        endpoints: [news.article]
        when: response.statusCode == 200
        jq: .response.body | fromjson | .content |= .[:120]
    metrics:
      - label: calls
        name: API calls
        limit: { units: 1000, per: 30d }
        usage:
          - when: response.statusCode == 200

  - id: pro
    name: Pro
    apis: [news]
    metrics:
      - label: calls
        name: API calls
        limit: { units: 100000, per: month, adjustable: true, max: 1000000 }
        price: { model: perUnit, currency: USD, unitPrice: "0.002" }
        usage:
          - when: response.statusCode == 200
      - label: results
        name: Search results
        price: { model: package, currency: USD, size: 100, packagePrice: "0.50" }
        usage:
          - endpoints: [news.search]
            quantity: JSON.parse(response.body).results.length

policies:
  - id: basic
    limits: [{ requests: 100, per: 1m }]

clients:
  - id: free-reader
    name: Free reader
    product: free
    portal: true
    profiles: [{ id: live, auth: { type: token, token: demo-free-token } }]
  - id: pro-reader
    name: Pro reader
    product: pro
    portal: true
    profiles: [{ id: live, auth: { type: token, token: demo-pro-token } }]
  - id: newsroom
    name: Newsroom app
    product: pro
    portal: true
    profiles: [{ id: live, auth: { type: token, token: demo-newsroom-token } }]
  - id: digest
    name: Morning digest
    product: pro
    profiles: [{ id: live, auth: { type: token, token: demo-digest-token } }]

tests:
  - name: a Free customer gets 120 characters
    request: { path: /news/articles/1, client: free-reader }
    reply: &article
      body:
        id: 1
        content: After three days of rain the river stands a metre above its usual level, and the old weir is doing the job it was built for.
        editorNotes: Not for publication.
    expect:
      upstream: { path: /v1/content/1 }
      body:
        id: 1
        content: "After three days of rain the river stands a metre above its usual level, and the old weir is doing the job it was built "
      usage: { calls: 1 }
  - name: a Pro customer gets the whole article, but no notes
    request: { path: /news/articles/1, client: pro-reader }
    reply: *article
    expect:
      body:
        id: 1
        content: After three days of rain the river stands a metre above its usual level, and the old weir is doing the job it was built for.
  - name: a missing article costs nothing
    request: { path: /news/articles/9, client: free-reader }
    reply: { status: 404 }
    expect: { status: 404, usage: { calls: 0 } }
