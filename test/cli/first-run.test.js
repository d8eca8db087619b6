// The README's first screen, as a new user would follow it.
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { ROOT, spawnWeir, startGateway, tempFile, weir } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';
import { findProgram, needs } from '../support/installed.js';

const readme = fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8');
const curls = (text) => text.match(/curl .*/g);
const run = (command) => JSON.parse(execSync(`${command} -s --noproxy '*'`, { encoding: 'utf8' }));

t.test('the demo prints calls that work', needs('curl', findProgram('curl')), async (t) => {
  const demo = spawnWeir(t, ['demo', '--port', 0, '--admin-port', 0, '--portal-port', 0]);
  const [free, pro, usage] = await until(() => demo.output().includes('Ctrl-C') && curls(demo.output()), 60_000);
  t.equal(run(free).content.length, 120);
  t.ok(run(pro).content.length > 250);
  const readers = () => run(usage).usage.filter(({ client }) => client.endsWith('-reader'));
  await until(() => readers().length === 2);
  t.strictSame(
    readers().map(({ units }) => units),
    [1, 1],
  );

  const origin = /http:\/\/[\d.:]+/.exec(free)[0];
  const [teaser, whole, own] = curls(readme).map((command) => command.replace('http://127.0.0.1:8080', origin));
  t.strictSame([teaser, whole], [free, pro], "the README's calls are the printed ones");
  t.has(run(own).usage[0], { metric: 'calls', used: 1 });
  for (const [link] of demo.output().matchAll(/http:\S+#token=/g)) t.match(await (await fetch(link)).text(), '<script');
  t.equal(await demo.stop(), 0);
});

t.test("the README's own file serves a key from `weir key`", async (t) => {
  const backend = await startBackend(t, { body: '{"name":"Ada","email":"ada@example.com"}' });
  const { token, tokenHash } = JSON.parse(weir(['key', '--json']).stdout);
  const yaml = /```yaml\n([\s\S]*?)```/.exec(readme)[1].replace('http://127.0.0.1:3000', backend.url);
  const gateway = await startGateway(
    t,
    tempFile('weir.yaml', yaml.replace('token: {env: ACME_KEY}', `tokenHash: "${tokenHash}"`)),
  );
  t.strictSame((await gateway.call({ path: '/api/users/1', headers: { 'x-api-key': token } })).json, { name: 'Ada' });
  t.equal(await until(() => gateway.units('acme', 'calls')), 1);
  t.match((await gateway.admin({ path: '/api/v1/clients/acme/statement' })).json.due, [{ rounded: '0.01' }]);
  backend.answer = { headers: { 'content-type': 'text/csv' }, body: 'a,b' };
  t.equal((await gateway.call({ path: '/api/export', headers: { 'x-api-key': token } })).text, 'a,b');
  const explained = weir(['explain', gateway.file, '/api/users/1', '--client', 'acme', '--reply-body', '{}']);
  t.match(explained.stdout, /jq on compiled tier .*on the bytes/);
});

t.test('every command has help, and a bad flag is a clear error', async (t) => {
  const commands = [...weir(['--help']).stdout.matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name);
  t.strictSame(commands.toSorted(), [
    'apply',
    'check',
    'demo',
    'explain',
    'export',
    'help',
    'import',
    'invoices',
    'key',
    'serve',
    'test',
    'usage',
  ]);
  for (const name of commands.filter((each) => each !== 'help'))
    t.match(weir([name, '--help']), { status: 0, stdout: `Usage: weir ${name}` });
  t.match(weir(['serve', '--port', '80a']), { status: 1, stderr: /--port.*whole number/ });
  t.match(weir(['serve'], { env: { WEIR_MAX_BODY: 'lots' } }), { status: 1, stderr: /WEIR_MAX_BODY.*Expected a size/ });
});
