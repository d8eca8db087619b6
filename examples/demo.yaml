# yaml-language-server: $schema=../weir.schema.json
# What `weir demo` serves. Its tokens are public: never use them anywhere else.
version: 1

storefront:
  name: Riverside News API
  description: Articles and search from the riverside desk. This is Weir's demo, and its prices and customers are sample data.
  contact: help@example.com
  signUp: { email: terminal }
  payments:
    instructions: Nothing is really paid in this demo. Record the payment in the console, as the seller would.
  graceDays: 14

credentials:
  # The demo's backend answers as SendGrid would, and prints each mail.
  - { id: terminal, type: sendgrid, apiKey: SG.demo, url: "http://127.0.0.1:9000" }

webhooks:
  - url: http://127.0.0.1:9000/hooks
    secret: whsec_VGhlIGRlbW8ncyBrZXksIHdoaWNoIGlzIHB1YmxpYy4=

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
    description: The opening lines of every article, for trying things out.
    public: true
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

  - id: credits
    name: Credits
    description: Whole articles, with no commitment. A search costs five credits.
    public: true
    apis: [news]
    policy: basic
    metrics:
      - label: credits
        name: Credits
        prepaid: true
        packages:
          - { units: 1000, amount: "5", currency: USD }
          - { units: 10000, amount: "40", currency: USD }
        usage:
          - { endpoints: [news.article], when: response.statusCode == 200 }
          - { endpoints: [news.search], quantity: 5 }

  - id: pro
    name: Pro
    description: Whole articles at full speed, for products in daily use.
    public: true
    fee: { amount: "29", currency: USD }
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
    name: Free reader (sample)
    product: free
    portal: true
    profiles: [{ id: live, auth: { type: token, token: demo-free-token } }]
  - id: pro-reader
    name: Pro reader (sample)
    product: pro
    portal: true
    profiles: [{ id: live, auth: { type: token, token: demo-pro-token } }]
  - id: newsroom
    name: Newsroom app (sample)
    product: pro
    portal: true
    profiles: [{ id: live, auth: { type: token, token: demo-newsroom-token } }]
  - id: digest
    name: Morning digest (sample)
    product: pro
    profiles: [{ id: live, auth: { type: token, token: demo-digest-token } }]
  - id: flood-watch
    name: Flood watch (sample)
    product: pro
    profiles: [{ id: live, auth: { type: token, token: demo-flood-watch-token } }]
  - id: anglers-weekly
    name: Anglers' weekly (sample)
    product: pro
    profiles: [{ id: live, auth: { type: token, token: demo-anglers-weekly-token } }]
  - id: school-project
    name: School project (sample)
    product: free
    profiles: [{ id: live, auth: { type: token, token: demo-school-project-token } }]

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
