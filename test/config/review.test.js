import t from 'tap';
import { formatPath } from '#weir/config/fault';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { parseSource } from '#weir/config/load';
import { checkConfig } from '#weir/offline/check';
import { rule } from '../support/cases.js';
import { tempFile, tokenClient, weir } from '../support/gateway.js';

const documentWith = ({ api, product, metric, client, top }) => ({
  version: 1,
  apis: [{ id: 'a', basePath: '/a', upstream: 'http://127.0.0.1:1', ...api }],
  products: [{ id: 'p', apis: ['a'], metrics: [{ label: 'u', ...metric }], ...product }],
  clients: [tokenClient('c', { product: 'p', ...client })],
  ...top,
});

function said(parts, options) {
  const { faults, warnings } = checkConfig(documentWith(parts), {
    variables: {},
    baseDir: '.',
    limits: DEFAULT_LIMITS,
    ...options,
  });
  const lines = (list) => list.map(({ path, message }) => `${formatPath(path)}: ${message}`).join('\n');
  return { faults: lines(faults), warnings: lines(warnings.filter(({ note }) => !note)) };
}

const header = (fields) => ({ api: { request: [rule('replace', 'header', { name: 'x-a', ...fields })] } });
const body = (fields) => ({ api: { response: [rule('replace', 'body', fields)] } });
const endpoint = (fields) => ({ api: { endpoints: [{ id: 'e', path: '/e', ...fields }] } });
const usage = (entry, more) => ({ metric: { usage: [entry], ...more } });
const when = (condition) => header({ value: 'a', when: condition });
const cors = (fields, api) => ({ api: { cors: { origins: ['https://a.example'], ...fields }, ...api } });
const credential = (fields) => ({
  api: { upstream: { url: 'http://a', credential: 'k' } },
  top: { credentials: [{ id: 'k', type: 'apiKey', key: 'pa$$word', ...fields }] },
});

t.test('likely mistakes load, with their effect and their fix', async (t) => {
  for (const [parts, pattern] of [
    [credential({ key: '${LLM_KEY}' }), /^credentials\[0\]\.key: .*\{env: LLM_KEY\}/],
    [credential({ key: '$LLM_KEY' }), /\{env: LLM_KEY\}/],
    [credential({ prefix: 'Bearer' }), /no space after/],
    [credential({ prefix: 'Bearer ', key: 'Bearer abc' }), /sent twice/],
    [{ top: credential().top }, /never sent/],
    [{ top: { policies: [{ id: 'x', limits: [] }] } }, /limits no call/],
    [header({ value: '{{ context.userId }}' }), /value: .*`template:`/],
    [header({ value: 'Bearer ${KEY}' }), /env\.KEY/],
    [header({ value: 'context.userId' }), /`js:`/],
    [header({ template: 'request.ip' }), /inside \{\{ \}\}/],
    [header({ template: '{{ path.params.id }}' }), /always empty/],
    [header({ name: 'x-internal-*', value: 'a' }), /no wildcards/],
    [body({ value: { user: '{{ context.userId }}' } }), /`template:`/],
    [body({ js: 'const o = response.json; delete o.a' }), /becomes "true"/],
    [body({ js: 'const o = response.json; o.a = 1' }), /only the value assigned/],
    [body({ jq: '.response.body.items' }), /read response\.json\.items/],
    [body({ js: 'event.data' }), /target: event/],
    [body({ jq: '.response.body | del(.usage)' }), /response\.body is text/],
    [body({ js: '({...response.body})' }), /response\.body is text/],
    [body({ js: 'JSON.parse(response.json)' }), /already parsed/],
    [body({ jq: '.response | del(.usage)' }), /headers and all/],
    [body({ js: 'response.json.items.forEach((item) => delete item.a)' }), /gives no body/],
    [header({ js: 'request.headers.x-user' }), /headers\["x-user"\]/],
    [header({ js: '"Bearer ${env.K}"' }), /backticks/],
    [usage({ when: 'request.method == "GET" || "HEAD"' }), /holds for every call/],
    [endpoint({ path: '/:user-id' }), /write \{user-id\}/],
    [endpoint({ path: '/:path*' }), /write \{path\*\}/],
    [endpoint({ path: '/models/:id' }), /write \{id\}/],
    [endpoint({ path: '/<int:id>' }), /write \{id\}/],
    [endpoint({ path: '/*' }), /write \{rest\*\}/],
    [endpoint({ path: '/a/models' }), /must write \/a\/a\/models/],
    [endpoint({ path: '/{id}', targetPath: '/:id' }), /the upstream gets that text/],
    [{ api: { basePath: '/a/*' } }, /basePath: .*remove it/],
    [{ api: { auth: 'none' } }, /never metered/],
    [usage({ quantity: 'response.body.usage.total' }), /response\.json\.usage/],
    [usage({ when: 'response.status = 200' }), /"=="/],
    [usage({ when: { jq: '.response.status = 200' } }), /"=="/],
    [usage({ when: { jq: '.response.status == "200"' } }), /a status is a number/],
    [usage({ when: 'request.method == "post"' }), /write "POST"/],
    [usage({ when: 'request.query.page === 1' }), /is text/],
    [
      usage({ quantity: 'response.json.n', reserve: 500 }, { limit: { units: 100, per: 'month' } }),
      /every call gets 429/,
    ],
    [usage({ reserve: 5 }), /no effect/],
    [when('context.planId == "pro"'), /request\[0\]\.when: context\.planId is never "pro".*no product/],
    [when({ jq: '.context.planId != "gold" and true' }), /when\.jq: .*no product/],
    [when({ template: "{{ context.planId }} == 'gold'" }), /no product/],
    [when('["p", "gold"].includes(context.planId)'), /^[^\n]*never "gold"[^\n]*$/],
    [header({ template: '{{ "bob" == context.username ? 1 : 2 }}' }), /no client has that id/],
    [usage({ when: 'context.userId === "c"' }), /compare context\.username/],
    [{ ...when('context.username == "Acme"'), client: { id: 'acme' } }, /no client has that id.*did you mean "acme"/],
    [when('context.planType == "prepaid"'), /"periodic" or "payasyougo"/],
    [when('request.scheme == "https:"'), /"http" or "https"/],
    [when('request.host == "a.example:8080"'), /no scheme or port/],
    [when('request.country == "de"'), /two capitals/],
    [when('request.path == "e"'), /write "\/e"/],
    [endpoint(when('request.path == "/a/e"').api), /follows the base path; write "\/e"/],
    [endpoint({ methods: ['GET'], ...when('request.method == "POST"').api }), /add it to `methods`/],
    [usage({ when: 'response.status == "2xx"' }), /100 to 599/],
    [when('request.query.key == "{{ env.KEY }}"'), /the braces themselves/],
    [usage({ quantity: { template: 'response.json.n' } }), /quantity\.template: .*inside one \{\{ \}\}/],
    [usage({ quantity: { template: '{{ response.json.n }} * 2' } }), /never a number/],
    [cors({ origins: ['wss://a.example'] }), /origins\[0\]: .*matches none/],
    [cors({ headers: ['Content-Type'] }), /add Authorization/],
    [cors({ headers: ['Authorization', 'X-*'] }), /headers\[1\]: .*no wildcards/],
    [cors({ methods: ['GET'] }, endpoint({ methods: ['PUT'] }).api), /refuse every call/],
    [{ product: { apis: undefined } }, /^products\[0\]: .*403/],
    [{ client: { product: undefined } }, /^clients\[0\]: .*403/],
  ]) {
    const { faults, warnings } = said(parts);
    t.equal(faults, '');
    t.match(warnings, pattern);
  }
});

t.test('what only looks like them is left alone', async (t) => {
  for (const parts of [
    credential({ header: 'Authorization', prefix: 'Bearer ' }),
    header({ value: 'US$5 {a}' }),
    body({ js: 'response.json.events.map((event) => event.data.id)' }),
    body({ js: 'for (event of response.json) if (event.id) return event; null' }),
    body({ js: 'response.json.response.status === "200" ? response.json.response.body.items : []' }),
    body({ jq: '.response.json | map(select(.request.method == "get"))' }),
    header({ js: '`${request.body.length} ${request.body.trim()}`' }),
    body({ js: 'const o = response.json; delete o.a; o' }),
    body({ jq: '.response.json | .a = 1 | if .b then .c = 2 else . end' }),
    endpoint({ path: '/models/gemini:generate/$metadata' }),
    usage({ when: 'response.status == "200" && request.query.page == 1 && request.method == "GET"' }),
    { product: { apis: undefined }, client: { apis: ['a'] } },
    when('context.planId == "p" && context.username != "c" && request.host == "[::1]" && request.path != ""'),
    when('context.planId == "g" + request.query.a || "x" + context.planId == "xp" || request.path.slice(1) == "e"'),
    when('request.json.context.planId == "gold" || request.path == "/a/e"'),
    header({ template: 'if (context.planId == "gold") {{ context.planId }}' }),
    endpoint({ methods: ['GET'], ...when('request.method == "HEAD"').api }),
    usage({ quantity: { template: '{{ response.json.n }}000' } }),
    cors({ headers: ['authorization'], methods: ['put'] }, endpoint({ methods: ['PUT'] }).api),
    // Both of these work as they were meant.
    when({ template: 'context.planId == "p"' }),
    cors({ origins: ['https://a.example/'] }),
  ])
    t.strictSame(said(parts), { faults: '', warnings: '' });
  const later = when('context.planId == "gold" || context.username == "bob"');
  t.equal(said(later, { baseDir: undefined }).warnings, '', 'a managed configuration may get them later');
});

t.test('faults come with a hint', async (t) => {
  for (const [parts, pattern] of [
    [{ metric: { limit: { units: 1, per: 'day' } } }, /did you mean "1d"/],
    [{ metric: { limit: { units: 1, per: 'monthly' } } }, /did you mean "month"/],
    [cors({ origins: ['https://a.example/app'] }), /an origin with no path/],
    [when({ template: 'context.planId is gold' }), /when\.template: /],
    [{ client: { plan: 'p' } }, /did you mean "product"/],
    [{ api: { headers: { a: 'b' } } }, /headers are set by rules/],
    [{ ...endpoint(), ...usage({ endpoints: ['e'] }) }, /did you mean "a\.e"/],
    [usage({ when: '.response.status == 200' }), /\{jq: /],
    [{ api: { response: [{ action: 'reject' }] } }, /for request rules/],
    [body({ jq: 'del(.usage)' }), /\.response\.json \|/],
  ])
    t.match(said(parts).faults, pattern);
  const onEvents = { api: { response: [rule('replace', 'event', { jq: 'del(.usage)' })] } };
  t.match(said(onEvents, { alreadyStored: () => true }).faults, /\.event\.json/);
  t.match(said(body({ jq: 'del(.usage)' }), { alreadyStored: () => true }), {
    faults: /^$/,
    warnings: /\.response\.json/,
  });
  t.match(
    weir(['check', tempFile('a.json', '{\n  // why\n  "version": 1\n}')]).stderr,
    /a\.json:2:3: JSON has no comments/,
  );
  t.match(
    weir(['check', tempFile('a.yaml', 'version: 1\napis:\u00a0[]\n')]).stderr,
    /a\.yaml:2:6: this is a no-break space/,
  );
  t.throws(() => parseSource(Buffer.from('```yaml\nversion: 1\n```\n'), 'a.yaml'), /^a\.yaml:1:1: this is a Markdown/);
});

t.test('--strict fails on a likely mistake, but not on a note', async (t) => {
  const check = (parts, ...flags) => weir(['check', tempFile('weir.json', documentWith(parts)), ...flags]);
  t.match(check(endpoint({ path: '/:id' })), { status: 0, stderr: /weir\.json:1:\d+: warning: / });
  t.match(check(endpoint({ path: '/:id' }), '--strict'), { status: 1 });
  t.match(check(body({ jq: '.response.json.a' }), '--strict'), { status: 0, stderr: /buffered/ });
});
