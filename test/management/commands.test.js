import t from 'tap';
import { bearer, startGateway, tempDir, tempFile, weir } from '../support/gateway.js';
import { freePort, startBackend } from '../support/http.js';
import { against } from './support.js';

const backend = await startBackend(t);

const source = `version: 1
apis:
  - id: news
    basePath: /news
    upstream: {url: "${backend.url}", credential: key}
    request:
      - {action: replace, target: header, name: X-Code, value: 010}
      - {action: replace, target: body, value: {id: 9007199254740993}}
products:
  - {id: zeta, apis: [news], name: "no"}
  - {id: alpha}
clients:
  - {id: acme, product: zeta, since: 2026-01-15, profiles: [{id: live, auth: {type: token, token: secret-of-acme-0123456789abcdef}}]}
credentials:
  - {id: key, type: apiKey, key: hush}
tests:
  - {name: answers, request: {path: /news/x, client: acme}, expect: {status: 200}}
`;

t.test('apply and export round-trip', async (t) => {
  const gateway = await startGateway(t, null);
  const run = against(gateway);
  const file = tempFile('weir.yaml', source);
  const send = () => gateway.call({ path: '/news/x', headers: bearer('acme'), json: {} });

  const planned = run('apply', file, '--dry-run');
  t.match(planned, {
    status: 0,
    stdout: /^\+ apis\/news\n.*\n +\+id: news\n[\s\S]*Dry run, nothing applied: 6 created/,
  });
  t.notMatch(planned.stdout, /hush|secret-of/);
  t.equal((await send()).status, 404);
  t.match(run('apply', file), { status: 0, stdout: /Applied as revision 1/ });
  t.match(run('apply', file).stdout, 'Nothing to change');

  const exported = run('export').stdout;
  t.match(exported, /id: zeta[\s\S]*id: alpha[\s\S]*name: answers/, 'order and tests are kept');
  t.notMatch(exported, /hush|secret-of/);
  t.match(run('apply', tempFile('weir.yaml', exported)).stdout, 'Nothing to change');
  t.match(run('apply', tempFile('weir.json', run('export', '--format', 'json').stdout)).stdout, 'Nothing to change');
  t.equal((await send()).status, 200);
  t.match(backend.last, { headers: { 'x-api-key': 'hush', 'x-code': '010' }, text: '{"id":9007199254740993}' });

  const faulty = tempFile('weir.yaml', source.replace('apis: [news]', 'apis: [nws]'));
  t.match(run('apply', faulty), {
    status: 1,
    stderr: /weir\.yaml:10:23: products\[0\]\.apis\[0\]: .*did you mean "news"/,
  });
  const asYaml = {
    method: 'PUT',
    path: '/api/v1/config',
    body: source,
    headers: { 'content-type': 'application/yaml' },
  };
  t.match((await gateway.admin(asYaml)).json, { revision: 1 });
});

t.test('they find a generated token, and say why they cannot connect', async (t) => {
  const env = { WEIR_ADMIN_TOKEN: undefined };
  const gateway = await startGateway(t, null, { env });
  const local = ['export', '--admin-port', gateway.adminPort];
  t.match(weir([...local, '--data-dir', gateway.dataDir], { env }), { status: 0, stdout: 'version: 1\n' });
  t.match(weir([...local, '--data-dir', tempDir()], { env }), { status: 1, stderr: /set WEIR_ADMIN_TOKEN/ });
  t.match(weir(local), { status: 1, stderr: /not the admin token \(401\)/ });
  t.match(weir(['export', '--admin-port', await freePort()]), { status: 1, stderr: /cannot reach .*ECONNREFUSED/ });
});
