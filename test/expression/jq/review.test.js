// What is found at load: a result that is jq's own input, and a `.json` that must be JSON.
import t from 'tap';
import { compiler } from '../support.js';

const compile = compiler('jq');
const lines = (text) => text.trim().split(/\s*(?:\n|¦)\s*/);

t.test('a result that is the input, an edit of it, or holds it', async (t) => {
  const sources = lines(String.raw`
    . ¦ del(.usage) ¦ .a = 1 ¦ . + {} ¦ {a: 1} + . ¦ . * {a: 1} ¦ .a |= 2 ¦ .a //= 1 ¦ .items[].n += 1
    with_entries(select(.key != "a")) ¦ map_values(.) ¦ walk(.) ¦ setpath(["a"]; 1) ¦ delpaths([["a"]])
    walk(if type == "object" then del(.secret) else . end) ¦ to_entries ¦ to_entries | map(select(.value)) | from_entries
    tojson ¦ tostring ¦ @json ¦ @base64 ¦ "got \(.)" ¦ tojson | .[:500] ¦ tojson | fromjson ¦ tojson | gsub("a"; "b")
    {x: .} ¦ [.] ¦ {x: {y: [.]}} ¦ {x: .} | .x ¦ [.] | .[] ¦ map(del(.secret)) ¦ map(select(.active)) ¦ [.[]] ¦ [..]
    if .response.status == 200 then .response.json else . end ¦ if .response.status == 200 then .response.json end
    if .a then 1 elif .b then del(.c) else 2 end ¦ .response.json // . ¦ select(.response.status == 200)
    try del(.a) catch null ¦ try error catch 1, . ¦ first(.) ¦ limit(1; .) ¦ debug ¦ objects ¦ label $out | .
    def f: del(.a); f ¦ def f(g): {a: g}; f(.) ¦ def f($x): [$x]; f(.) ¦ def id: .; id | id
    def clean: if type == "object" then map_values(clean) else . end; clean
    . as $in | .response.json | .context = $in ¦ . as $in | .response.json + {$in}
    .response.json |= del(.usage) ¦ .response.body |= fromjson ¦ del(.response.json.usage)
    reduce ("a", "b") as $k (.; del(.[$k])) ¦ del(.a) | .b = 1 | tojson ¦ del(.a) | .b = (1 | gamma)
    (.. | objects) |= del(.a) ¦ del(.. | .secret?)`);
  for (const source of sources) t.equal(compile(source, 'body').givesInput, true, source);
  t.equal(compile('tojson', 'text').givesInput, true);
  t.equal(compile('select(.request.ip)', 'condition').givesInput, false, 'a condition gives only a truth');
});

t.test('ordinary programs are left alone', async (t) => {
  const sources = lines(String.raw`
    .response.json ¦ .response.json | del(.usage) ¦ .response.body | fromjson | .a = 1 ¦ .response ¦ {request, context}
    .response.json | walk(.) ¦ .response.json | {x: .} ¦ .response.json | tojson ¦ .response.json | with_entries(.)
    .response.json |= del(.usage) | .response.json ¦ del(.request) | .response.json ¦ . | .response.json
    . as $in | .response.json | .plan = $in.context.planId ¦ . as {response: {json: $body}} | $body
    . as $in | .response.json | map(. + {user: $in.context.username}) ¦ {all: ., n: 1} | .n ¦ {all: .} | .all.response.json
    select(.response.status == 200) | .response.json ¦ if .a then .request else .response end | .json
    def body: .response.json; body | del(.a) ¦ def f(g): g | .json; f(.response) ¦ def f: .; .response.json | f
    def clean: if type == "object" then map_values(clean) else . end; .response.json | clean
    def del(f): 1; del(.a) ¦ keys ¦ length ¦ type ¦ has("a") ¦ tojson | length ¦ tojson | fromjson | .response.json
    [paths] ¦ getpath(["response", "json"]) ¦ to_entries | map(.key) ¦ [.. | .id? // empty] ¦ [.. | numbers] | add
    first(.. | select(type == "string")) ¦ [.request, .response] | map(.json) ¦ [.] | map(.response.json)
    reduce .response.json[] as $x ({}; . + $x) ¦ reduce .response.json[] as $x (0; . + 1) ¦ try .response.json catch .
    . == null ¦ "\(.request.method) \(.request.path)" ¦ .[.request.query.side].json ¦ null | .a = 1 ¦ {} | del(.a)
    pick(.response.status) ¦ .context as $c | .event.json | .user = $c.username ¦ $ENV.A ¦ now | todate`);
  for (const source of sources) t.equal(compile(source, 'body').givesInput, false, source);
});

t.test('a .json is needed unless the program visibly deals with null', async (t) => {
  const needs = (source) => compile(source, 'body', { strictJson: true }).needsJson;
  const needing = lines(`
    .response.json ¦ .response.json | del(.email?) ¦ {a: .response.json.a} ¦ .response | {json} ¦ .response["json"]
    .response.json | .a //= 1 ¦ .response.json | {a: (.a // 1)} ¦ .response.json + {a: (.response.json.a // 1)}
    . as {response: {$json}} | $json ¦ def body: .response.json; body ¦ .response as $r | $r.json
    .response.json | walk(if type == "object" then del(.a) else . end) ¦ .response.json | (.. | objects) |= del(.a)
    .response.json | def f: if type == "array" then map(f) else . end; f ¦ .response.json | map(select(. != null))
    if .response.json.ok then 1 else 2 end ¦ .response.json | select(.ok) ¦ .response.json | gamma`);
  for (const source of needing) t.strictSame(needs(source), ['response'], source);
  const dealing = lines(`
    .response.json // {ok: false} ¦ .response.json.a // "none" ¦ (.response.json // {}) | del(.a) ¦ .response.json?
    if .response.json then .response.json.a else .response.body end ¦ .response.json | if . == null then {} else . end
    .response.json as $j | if $j != null then $j else 1 end ¦ try (.response.json | keys) catch [] ¦ [.response.json[]?]
    if (.response.json | type) == "object" then .response.json else {} end ¦ .response.json | objects
    .response.body | fromjson ¦ .response.headers.json ¦ .context.json`);
  for (const source of dealing) t.strictSame(needs(source), [], source);
  t.strictSame(needs('[.request.json, .response.json // 1, .event.json]'), ['request', 'event']);
  t.strictSame(compile('.response.json', 'body').needsJson, [], 'only where it is asked for');
});
