import t from 'tap';
import { spawnWeir } from '../support/gateway.js';
import { until } from '../support/http.js';

t.test('the demo has months of sample invoices, and prints sign-in links', async (t) => {
  const demo = spawnWeir(t, ['demo', '--port', 0, '--admin-port', 0, '--portal-port', 0]);
  await until(() => demo.output().includes('Ctrl-C'), 60_000);
  const [, portal] = /^Storefront +(\S+)/m.exec(demo.output());
  const [, admin, token] = /^Console +(\S+)#token=(\S+)/m.exec(demo.output());
  const manage = async (path) =>
    (await fetch(`${admin}api/v1${path}`, { headers: { authorization: `Bearer ${token}` } })).json();
  const post = (path, json) => fetch(`${portal}api/v1${path}`, { method: 'POST', body: JSON.stringify(json) });

  t.same(
    (await manage('/clients')).clients.filter(({ name }) => !name.endsWith('(sample)')),
    [],
  );
  const invoices = await until(async () => {
    const { invoices } = await manage('/invoices?client=newsroom');
    return invoices.length >= 2 && invoices.at(-1).status === 'paid' && invoices;
  });
  t.ok(invoices.every(({ lines, due }) => lines.length === 3 && Number(due[0].rounded) > 29));
  t.equal((await manage('/clients/newsroom/history')).history.length, 1, 'its past runs unbroken into the present');

  await post('/session/link', { email: 'you@example.com' });
  const [, link] = await until(() => /Mail to you@example\.com.*\n.*\/link\/(\S+)/.exec(demo.output()));
  t.equal((await post('/session', { link })).status, 200);
  await until(async () => (await manage('/deliveries?status=delivered&type=client.created')).deliveries.length);
  t.notMatch(demo.output(), '"level"');
});
