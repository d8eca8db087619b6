import t from 'tap';
import { formatPath } from '#weir/config/fault';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { checkConfig } from '#weir/offline/check';
import { rule } from '../support/cases.js';
import { tempFile, tokenClient, weir } from '../support/gateway.js';

const api = (fields) => ({ id: 'news', basePath: '/news', upstream: 'http://127.0.0.1:1', ...fields });
const withApi = (fields) => ({ apis: [api(fields)] });
const withRule = (action, target, fields) => withApi({ request: [rule(action, target, fields)] });
const withEndpoints = (...endpoints) =>
  withApi({ endpoints: endpoints.map((fields, i) => ({ id: `e${i}`, path: '/{id}', ...fields })) });
const withToken = (token) => ({ clients: [{ id: 'c', profiles: [{ id: 'p', auth: { type: 'token', token } }] }] });

function check(config, options = { baseDir: '.' }) {
  const result = checkConfig(
    { version: 1, ...config },
    { variables: { KEY: 'value-of-key' }, limits: DEFAULT_LIMITS, ...options },
  );
  const lines = (faults) => faults.map(({ path, message }) => `${formatPath(path)}: ${message}`);
  return { faults: lines(result.faults), warnings: lines(result.warnings) };
}

const faulty = [
  [{ version: 2 }, /^version: this release reads "version: 1"/],
  [withApi({ auth: 'non' }), /^apis\[0\]\.auth: .*did you mean "none"/],
  [withApi({ auth: { type: 'jtw' } }), /auth\.type: .*did you mean "jwt"/],
  [withApi({ upstream: { url: 'http://a', timeot: '1s' } }), /upstream\.timeot: unknown key \(did you mean "timeout"/],
  [withApi({ upstream: 'localhost:9000' }), /upstream: expected an http/],
  [withApi({ upstream: 9000 }), /upstream: expected text or a mapping, found a number/],
  [withApi({ upstream: undefined }), /upstream: is missing/],
  [withApi({ upstream: { url: 'http://a', timeout: '30' } }), /timeout: expected a duration/],
  [withApi({ upstream: { url: 'http://a', credential: 'x' } }), /there is no credential "x"/],
  [withApi({ basePath: 'news' }), /basePath: a path starts with/],
  [withApi({ basePath: '/_weir/x' }), /reserved/],
  [{ apis: [api(), api({ id: 'b', basePath: '/news/' })] }, /apis\[1\]\.basePath: the API "news" already has/],
  [{ apis: [api(), api({ basePath: '/b' })] }, /apis\[1\]\.id: "news" is used twice/],
  [withEndpoints({}, { path: '/{other}' }), /endpoints\[1\]\.path: the endpoint "e0" already serves/],
  [withEndpoints({ path: '/{rest*}/x' }), /must come last/],
  [withEndpoints({ targetPath: '/{idd}' }), /targetPath: .* no \{idd\} \(did you mean "id"/],
  [withEndpoints({ targetUrl: 'http://{id}.example/' }), /cannot stand in a URL's host/],
  [withRule('replace', 'header', { name: 'Content-Length', value: 1 }), /name: a rule cannot write Content-Length/],
  [withRule('rename', 'header', { name: 'a', to: 'connection' }), /to: a rule cannot write connection/],
  [withRule('add', 'header', { name: 'a b', value: 1 }), /not a valid header name/],
  [withRule('add', 'header', { name: 'a', value: 'x\r\ny' }), /value: a header value cannot hold CR/],
  [withRule('add', 'header', { name: 'a' }), /needs one of value/],
  [withRule('add', 'header', { name: 'a', value: 1, js: '1' }), /only one of value and js/],
  [withRule('rename', 'body', {}), /a body rule takes add/],
  [withRule('add', 'query', { name: 'a', js: 'response.status' }), /js: response does not exist until/],
  [withRule('add', 'query', { name: 'a', jq: '.response.body' }), /jq: response does not exist until/],
  [withRule('add', 'query', { name: 'a', jq: '. | lenght' }), /jq: .*lenght/],
  [withRule('remove', 'body', { when: '{{ request.ip }}' }), /when: a bare string is JavaScript/],
  [withApi({ response: [rule('add', 'query', { name: 'a', value: 1 })] }), /a response has no query/],
  [withApi({ response: [rule('replace', 'body', { js: 'response.events' })] }), /for metering only/],
  [{ ...withApi(), products: [{ id: 'p', apis: ['new'] }] }, /apis\[0\]: there is no API "new" \(did you mean "news"/],
  [
    { ...withEndpoints({}), products: [{ id: 'p', metrics: [{ label: 'm', usage: [{ endpoints: ['news.e1'] }] }] }] },
    /no endpoint "e1"/,
  ],
  [{ clients: [{ id: 'c', limits: { calls: 1 } }] }, /limits\.calls: .* no metric "calls"/],
  [{ clients: [tokenClient('a'), { ...tokenClient('a'), id: 'b' }] }, /the profile a\.live has the same token/],
  [withToken({ env: 'KYE' }), /token: the variable KYE is not set \(did you mean "KEY"/],
  [withToken({ env: 'WEIR_ADMIN_TOKEN' }), /cannot be read/],
  [withToken({ file: 'absent' }), /cannot read .*absent: no such file/],
];

t.test('each mistake is one fault that names its cause', async (t) => {
  for (const [config, expected] of faulty) {
    const { faults } = check(config);
    t.match([faults.length, ...faults], [1, expected], String(expected));
  }
});

t.test('a managed configuration reads no file, and only exposed variables', async (t) => {
  t.match(check(withToken({ file: 'package.json' }), {}).faults, [/only in a served file/]);
  const reading = (name) => withRule('add', 'header', { name: 'a', template: `{{ env.${name} }}` });
  t.strictSame(check(reading('KEY'), {}).faults, []);
  t.match(check(reading('HOME'), {}).faults, [/--expose-env/]);
});

t.test('buffering, the slow tier and unknown variables are warnings', async (t) => {
  const warnings = (fields) => check(withRule('add', 'header', { name: 'a', ...fields })).warnings;
  t.strictSame(warnings({ jq: '.request.headers.host' }), []);
  t.match(warnings({ jq: '.request.body | length' }), [/request body, which is therefore buffered/]);
  t.match(warnings({ js: 'class A {}; A.name' }), [/slow tier \(QuickJS\)/]);
  t.match(warnings({ template: '{{ request.header.x }}' }), [/did you mean "headers"/]);
});

t.test('weir check gives every fault with its position', async (t) => {
  const file = tempFile(
    'weir.yaml',
    `version: 1
apis:
  - id: news
    basepath: /news
  - id: shop
    basePath: /shop
    upstream: http://127.0.0.1:1
    colour: red
    request:
      - action: replace
        target: body
        js: |
          const a = 1;
          a + ;
clients:
  - {id: acme, apis: [news], product: fre}
products:
  - id: free
`,
  );
  const { status, stderr } = weir(['check', file]);
  t.equal(status, 1);
  t.match(stderr.replaceAll(file, 'F').trim().split('\n'), [
    'F:4:5: apis[0].basepath: unknown key (did you mean "basePath"?)',
    'F:8:5: apis[1].colour: unknown key',
    'F:14:15: apis[1].request[0].js: ',
    'F:16:39: clients[0].product: there is no product "fre" (did you mean "free"?)',
  ]);
  t.match(weir(['check', 'absent.yaml']), { status: 1, stderr: 'weir: cannot read absent.yaml: no such file' });
  t.match(weir(['check', tempFile('empty.yaml', '')]), { status: 1, stderr: /empty\.yaml:1:1: version: / });
});
