import t from 'tap';
import { startSite } from '../portal/site.js';
import { ADMIN_TOKEN, startGateway } from '../support/gateway.js';
import { startGoogle } from '../support/google.js';
import { until } from '../support/http.js';
import { button, field, fill, link, needsBrowser, openPage, region, save, shows, visit } from './browser.js';
import { startIdentityProvider } from './identity-provider.js';

t.test('single sign-on, and controls that follow the role', needsBrowser(), async (t) => {
  // The console renews a token a minute before it expires.
  const idp = await startIdentityProvider(t, { tokenSeconds: 63 });
  const site = await startSite(t, {
    args: ['--oidc-issuer', idp.url, '--oidc-audience', 'weir', '--oidc-client-id', 'console'],
  });
  idp.admit(site.consoleUrl);
  const start = `${site.consoleUrl}#/policies/gentle`;
  const page = await openPage(t, start);
  async function signInAs(role) {
    idp.next = role;
    await page.context().clearCookies();
    await button(page, 'Continue with single sign-on').click();
  }

  await signInAs('viewer');
  await shows(page, 'Role: viewer');
  t.equal(page.url(), start, 'it comes back to the same page, with no code in the address');
  t.ok(await field(page, 'Requests').isDisabled());
  t.equal(await button(page, 'Delete').count(), 0);
  await button(page, 'Sign out').click();

  await signInAs('modifier');
  await shows(page, 'Role: modifier');
  t.equal(await link(page, 'Credentials').count(), 0);
  idp.grants.length = 0;
  await until(() => idp.grants.includes('refresh_token'));
  await fill(page, { Requests: '5' });
  await save(page, { affectsCustomers: true });
  t.match((await site.admin({ path: '/api/v1/revisions' })).json.revisions[0], { actor: 'modifier' });
  await button(page, 'Sign out').click();

  await signInAs('stranger');
  await shows(page.getByRole('alert'), 'role');
  await signInAs(undefined);
  await shows(page, 'Single sign-on failed: No entry.');
});

t.test('a provider whose access token is for another service, as with Entra ID', needsBrowser(), async (t) => {
  const idp = await startIdentityProvider(t, { audience: '00000003-0000-0000-c000-000000000000', idTokenSeconds: 63 });
  const site = await startSite(t, {
    args: [
      '--oidc-issuer',
      idp.url,
      '--oidc-audience',
      'console',
      '--oidc-client-id',
      'console',
      '--oidc-scopes',
      'profile',
    ],
  });
  idp.admit(site.consoleUrl);
  const page = await openPage(t, site.consoleUrl);
  await button(page, 'Continue with single sign-on').click();
  await shows(page, 'Role: viewer');
  t.equal(idp.scope, 'openid profile');
  t.ok(await until(() => idp.grants.includes('refresh_token')), 'the ID token is renewed before it runs out');
});

t.test('a provider that wants a client secret and gives no roles, as Google does', needsBrowser(), async (t) => {
  const google = await startGoogle(t);
  const { clientSecret } = google;
  const { adminPort } = await startGateway(t, null, {
    args: [...google.args, '--oidc-admins', 'ada@example.com'],
    env: { WEIR_OIDC_CLIENT_SECRET: clientSecret },
  });
  const page = await openPage(t, `http://127.0.0.1:${adminPort}/#/policies`);
  google.clientSecret = 'another';
  await button(page, 'Continue with single sign-on').click();
  await shows(page, 'Check --oidc-client-id and WEIR_OIDC_CLIENT_SECRET');
  google.clientSecret = clientSecret;
  await button(page, 'Continue with single sign-on').click();
  await shows(page, 'Role: admin');
  t.notMatch(await page.evaluate(() => JSON.stringify([sessionStorage, localStorage])), clientSecret);
});

t.test('the admin token, on a gateway that serves a file', needsBrowser(), async (t) => {
  const site = await startSite(t, { servedFile: true });
  const page = await openPage(t, site.consoleLink, { colorScheme: 'light' });
  await shows(page, 'Read-only: this gateway serves a file');
  t.notMatch(page.url(), ADMIN_TOKEN, "a link's token leaves the address bar");

  await visit(page, '/apis/news/rules');
  t.ok(await field(page, 'Name').isDisabled());
  t.equal(await page.getByRole('button', { name: /Add|Delete|publish/i }).count(), 0);
  await shows(region(page, 'Result'), /^\+.*x-key/);

  await button(page, 'Use the dark theme').click();
  await page.reload();
  await button(page, 'Sign out').click();
  t.equal(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme), 'dark');
  t.notMatch(await page.evaluate(() => JSON.stringify([sessionStorage, localStorage])), ADMIN_TOKEN);

  await fill(page, { 'Admin token': 'wrong' });
  await page.keyboard.press('Enter');
  await shows(page, 'not the admin token');
  await fill(page, { 'Admin token': ADMIN_TOKEN });
  await page.keyboard.press('Enter');
  await shows(page, 'Role: admin');

  await site.kill();
  await link(page, 'Clients').click();
  await shows(page, 'The server did not answer');
});
