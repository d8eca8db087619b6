# An OpenAI-compatible API for sale. Point the upstream at vLLM, Ollama or a provider, then:
#   export LLM_KEY=... FREE_KEY=$(openssl rand -hex 24) PRO_KEY=$(openssl rand -hex 24)
#   weir test examples/llm.yaml && weir serve examples/llm.yaml
# Customers use any OpenAI client, with http://127.0.0.1:8080/v1 as its base URL.
version: 1

credentials:
  - { id: backend, type: apiKey, header: Authorization, prefix: "Bearer ", key: { env: LLM_KEY } }

apis:
  - id: llm
    name: Chat
    basePath: /v1
    upstream: { url: "http://127.0.0.1:8000/v1", credential: backend, timeout: 5m }
    endpoints:
      - { id: models, methods: [GET], path: /models }
      - id: chat
        methods: [POST]
        path: /chat/completions
        request:
          # Some backends match keys in any case, so "Model" could ask for one that "model" may not.
          - action: reject
            status: 400
            detail: The body must be a JSON object, with a model, and its keys in lower case.
            when: |
              typeof request.json?.model != "string" ||
                Object.keys(request.json).some((key) => key != key.toLowerCase().normalize("NFKC"))
          # A stream reports its tokens only if asked to, so a customer must not be able to turn that off.
          - action: replace
            target: body
            jq: ".request.json | if .stream then .stream_options = {include_usage: true} else . end"
        response:
          # Only a customer who asked for the closing usage event expects one with no choices.
          - action: remove
            target: event
            when: event.json?.usage && !event.json.choices?.length && !request.json.stream_options?.include_usage
          # What the backend charges you is your own business.
          - action: replace
            target: event
            when: event.json?.cost !== undefined
            jq: .event.json | del(.cost)
          # This condition must not read the body, or streams would be held until they end.
          - action: replace
            target: body
            when: response.headers["content-type"]?.startsWith("application/json")
            jq: if .response.body == "" then "" else .response.json | del(.cost) end
    # Weir's own refusals, in the shape that OpenAI's clients turn into typed errors.
    errors:
      - action: replace
        target: body
        contentType: application/json
        jq: |
          .response.json | {error: {
            message: .detail,
            type: (if .status == 401 then "authentication_error"
              elif .code == "quota_exceeded" then "insufficient_quota"
              elif .status == 429 then "rate_limit_error"
              elif .status < 500 then "invalid_request_error"
              else "server_error" end),
            param: null,
            code
          }}

products:
  - id: free
    name: Free
    apis: [llm]
    policy: slow
    request:
      - action: reject
        endpoints: [llm.chat]
        when: request.json?.model !== "small"
        detail: The Free plan has only the model "small".
    metrics:
      - label: tokens
        name: Tokens
        limit: { units: 100000, per: month }
        usage: &tokens
          - endpoints: [llm.chat]
            when: response.status < 400
            # The last report, in a stream or a plain reply. A stream that broke off before it costs one for each piece.
            quantity:
              jq: |
                [.response.events[], .response.json | objects]
                | (map(.usage.total_tokens // empty) | last) // (map(select(.choices)) | length)
            reserve: 500
            fallback: 500
  - id: pro
    name: Pro
    apis: [llm]
    fee: { amount: "20", currency: USD }
    metrics:
      - label: tokens
        name: Tokens
        price: { model: perUnit, currency: USD, unitPrice: "0.000002" }
        usage: *tokens

policies:
  - { id: slow, limits: [{ requests: 20, per: 1m }] }

clients:
  - { id: hobbyist, product: free, profiles: [{ id: live, auth: { type: token, token: { env: FREE_KEY } } }] }
  - { id: startup, product: pro, profiles: [{ id: live, auth: { type: token, token: { env: PRO_KEY } } }] }

tests:
  - name: a plain reply is billed its tokens, and loses the cost
    request: { path: /v1/chat/completions, client: startup, body: { model: large } }
    reply: { body: { choices: [], usage: { total_tokens: 50 }, cost: 0.01 } }
    expect: { body: { choices: [], usage: { total_tokens: 50 } }, usage: { tokens: 50 } }
  - name: a stream is billed its tokens, and each event loses the cost
    request: { path: /v1/chat/completions, client: hobbyist, body: { model: small, stream: true } }
    reply:
      headers: { content-type: text/event-stream }
      body: |+
        data: {"choices":[{"delta":{"content":"Hi"}}],"cost":0.01}

        data: {"choices":[],"usage":{"total_tokens":50}}

        data: [DONE]

    expect:
      upstream: { body: { model: small, stream: true, stream_options: { include_usage: true } } }
      usage: { tokens: 50 }
      body: |+
        data: {"choices":[{"delta":{"content":"Hi"}}]}

        data: [DONE]

  - name: a backend's error costs nothing
    request: { path: /v1/chat/completions, client: startup, body: { model: large } }
    reply: { status: 500, body: { error: { message: out of memory } } }
    expect: { status: 500, usage: { tokens: 0 } }
  - name: the free product refuses the large model
    request: { path: /v1/chat/completions, client: hobbyist, body: { model: large } }
    expect:
      status: 403
      upstream: null
      usage: { tokens: 0 }
      body:
        error:
          {
            message: The Free plan has only the model "small".,
            type: invalid_request_error,
            param: null,
            code: rejected,
          }
  - name: a stranger is refused in the API's own shape
    request: { path: /v1/models }
    expect: { status: 401, headers: { content-type: application/json } }
