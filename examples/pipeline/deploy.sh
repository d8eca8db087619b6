#!/usr/bin/env bash
# Ships one API through the management MCP server: create or update, validate, publish, smoke-test.
# It can be run again at will. If the smoke test fails, an API that was a draft goes back to being one.
set -euo pipefail

: "${MCP_URL:?the management MCP server, such as http://127.0.0.1:9090/api/v1/mcp}"
: "${MCP_TOKEN:?an OIDC token with the role modifier, or the admin token}"
: "${GATEWAY_URL:?where callers reach the gateway, such as http://127.0.0.1:8080}"
: "${BACKEND_URL:?where the gateway reaches the backend}"
: "${SMOKE_TOKEN:?the token of a client that may call the API}"
definition=${1:-$(dirname "$0")/orders.json}

# Tokens go to curl through a file descriptor, which keeps them out of the process list.
bearer() { printf 'Authorization: Bearer %s' "$1"; }

rpc() {
  jq -nc --arg method "$1" --argjson params "$2" '{jsonrpc: "2.0", id: 1, method: $method, params: $params}' |
    curl -sS "$MCP_URL" -H @<(bearer "$MCP_TOKEN") -H 'Content-Type: application/json' --data-binary @- |
    jq -c '.result // error(.error.message // .detail)'
}

# Prints what a tool gives, or fails with the reason it gives.
tool() {
  rpc tools/call "$(jq -nc --arg name "$1" --argjson arguments "$2" '{name: $name, arguments: $arguments}')" |
    jq -c '(.content[0].text | fromjson) as $value | if .isError then error($value.detail) else $value end'
}

rpc initialize '{"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "deploy", "version": "1"}}' >/dev/null

id=$(jq -r .collection.id "$definition")
collection=$(jq -c --arg url "$BACKEND_URL" '.collection + {targetEndpoint: $url}' "$definition")
address=$(jq -nc --arg id "$id" '{collectionId: $id}')

was=$(tool list_collections '{}' | jq -r --arg id "$id" '.[] | select(.id == $id) | .status')
if [[ -n $was ]]; then
  tool update_collection "$(jq -c "del(.id) + $address" <<<"$collection")" >/dev/null
else
  tool create_collection "$collection" >/dev/null
fi

present=$(tool list_proxies "$address" | jq -c 'map(.id)')
while read -r proxy; do
  if jq -e --argjson present "$present" '.id | IN($present[])' <<<"$proxy" >/dev/null; then
    tool update_proxy "$(jq -c "del(.id) + {proxyId: .id} + $address" <<<"$proxy")" >/dev/null
  else
    tool create_proxy "$(jq -c ". + $address" <<<"$proxy")" >/dev/null
  fi
done < <(jq -c '.proxies[]' "$definition")

tool validate "$address" | jq -r 'if .status == "valid" then "\(.collectionId) is valid" else error(.errors | join("; ")) end'
tool toggle_collection_status "$(jq -c '.active = true' <<<"$address")" >/dev/null

url=$GATEWAY_URL$(jq -r '.collection.basePath + .smokePath' "$definition")
status=$(curl -sS -o /dev/null -w '%{http_code}' "$url" -H @<(bearer "$SMOKE_TOKEN")) || true
if [[ $status != 2* ]]; then
  [[ $was == published ]] || tool toggle_collection_status "$(jq -c '.active = false' <<<"$address")" >/dev/null
  echo "the smoke test of $url got $status" >&2
  exit 1
fi
echo "$id is live at $url"
