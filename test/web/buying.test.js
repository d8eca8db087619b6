// The buyer's journey, in a browser, with a real SMTP server, a real OIDC provider and the stand-in for Stripe.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import t from 'tap';
import { startProvider } from '../storefront/provider.js';
import { DAY, startShop } from '../storefront/shop.js';
import { until } from '../support/http.js';
import { findProgram } from '../support/installed.js';
import { button, field, fill, link, needsBrowser, openPage, region, shows, visit } from './browser.js';
import { inspect, MARKUP } from './inspect.js';

const heading = (page, name) => page.getByRole('heading', { name, level: 1 }).waitFor();

t.test('a stranger pays through Stripe', needsBrowser(), async (t) => {
  const shop = await startShop(t, { withStripe: true });
  const page = await openPage(t, shop.url);
  const dialog = page.getByRole('dialog');
  const email = 'ann@example.com';

  await t.test('reads the prices and the reference', async (t) => {
    await fill(page, { 'API calls': '2000', credits: '250' });
    await shows(region(page, 'Pro'), 'Estimate: $49.00 a month');
    t.match(
      await region(page, 'Pro').textContent(),
      /\$29 a month, plus usage.*\$0\.01 each.*Up to 1,000 a month, which you can raise to 50,000/,
    );
    t.match(await region(page, 'Credits').textContent(), /Estimate: \$15\.00 a month.*100 for \$5\.00/);
    t.match(await region(page, 'Free').textContent(), /Not enough API calls/);
    await inspect(t, page, 'catalogue');
    await visit(page, '/apis/weather');
    await shows(page, '/weather/cities/{id}');
    await inspect(t, page, 'public reference');
    await visit(page, '/');
  });

  await t.test('reaches a metered call in six steps', async (t) => {
    const steps = [
      () => link(page, 'Choose Pro').click(),
      async () => {
        await fill(page, { 'E-mail address': email });
        await inspect(t, page, 'sign-up');
        await button(page, 'Mail me a link').click();
        await heading(page, 'Check your mail');
      },
      async () => page.goto((await shop.mailbox.next(email)).link),
      async () => {
        await fill(page, { 'Your limit on API calls': '2' });
        await inspect(t, page, 'checkout');
        await button(page, 'Add a card and start').click();
      },
      () => button(page, 'Pay').click(),
      () => button(page, 'Send').click(),
    ];
    for (const step of steps) await step();
    t.match(await region(page, 'Response').textContent(), /200.*"sky": "clear"/s);
    await inspect(t, page, 'welcome');
    const [{ id }] = (await shop.admin('GET', '/clients')).json.clients;
    t.equal(await until(() => shop.gateway.units(id, 'calls')), 1);
  });

  await t.test('runs the ready curl, uses up the limit, and is shown the way on', async (t) => {
    const command = await region(page, 'From a terminal').locator('pre').textContent();
    if (findProgram('curl')) await promisify(execFile)('sh', ['-c', command], { env: { PATH: process.env.PATH } });
    else
      await shop.gateway.call({ path: '/weather/cities/1', headers: { 'x-api-key': /weir_[\w-]+/.exec(command)[0] } });
    await button(page, 'Send').click();
    await link(page, 'See how to carry on').click();
    await shows(page, /You have no API calls left.*raise your limit/);
    await inspect(t, page, 'overview, used up');
    await button(page, 'Change limit').click();
    await fill(dialog, { Units: '500' });
    await button(dialog, 'Save').click();
    await shows(page, '2 of 500 used');
    await link(page, 'Calls').click();
    await shows(page, 'quota exceeded');
    await inspect(t, page, 'own calls');
  });

  await t.test('makes a second key, and downgrades', async (t) => {
    await link(page, 'Access').click();
    await button(page, 'New key').click();
    await fill(dialog, { Name: 'laptop' });
    await button(dialog, 'Create').click();
    t.match(await dialog.locator('pre').textContent(), /^weir_/);
    await button(dialog, 'Done').click();
    await inspect(t, page, 'keys');
    await link(page, 'Plans').click();
    await link(page, 'Choose Free').click();
    await button(page, 'Change to Free').click();
    await shows(page, 'Your plan changes to Free on');
    await inspect(t, page, 'plans');
  });

  await t.test('follows the mail of its invoice, which its card has paid', async (t) => {
    shop.clock.advance(32 * DAY);
    const mail = await shop.mailbox.next(email, /^Invoice/);
    await until(async () => (await shop.admin('GET', '/invoices?status=paid')).json.invoices.length);
    await page.goto(mail.link);
    await page.reload();
    await fill(page, { 'E-mail address': email });
    await button(page, 'Mail me a link').click();
    await page.goto((await until(() => shop.mailbox.to(email, /^Sign in/)[1])).link);
    await shows(page, /^Paid$/);
    t.match(await region(page, 'Invoice').textContent(), /Acme Weather.*ann@example\.com.*\$29\.02/s);
    t.match(shop.stripe.charges, [{ amount: 2902 }]);
    await inspect(t, page, 'invoice');
    await visit(page, '/billing');
    await shows(page, 'VISA ending in 4242');
    await inspect(t, page, 'billing');
    await button(page, 'Change card').click();
    await button(page, 'Pay').waitFor();
    await page.goto(shop.stripe.all('checkout.session')[0].success_url);
    await shows(page, 'Waiting for Stripe to confirm');
    await inspect(t, page, 'back from Stripe without paying');
    await button(page, 'Sign out').click();
    await link(page, 'Choose Pro').waitFor();
    t.equal((await page.request.get(`${shop.url}/api/v1/me`)).status(), 401);
  });
});

t.test('on a phone, by OIDC, paying the operator, with markup in every name', needsBrowser(), async (t) => {
  let idp;
  const shop = await startShop(t, {
    servedFile: true,
    async edit({ storefront, products, apis }, url) {
      idp = await startProvider(t, url);
      storefront.signUp.oidc = idp.settings;
      storefront.payments.instructions = MARKUP;
      for (const named of [storefront, products[1], apis[0]])
        Object.assign(named, { name: MARKUP, description: MARKUP });
      products[1].metrics[0].name = MARKUP;
    },
  });
  const page = await openPage(t, shop.url, { viewport: { width: 375, height: 740 }, colorScheme: 'dark' });
  async function signInAs(person, route = '/sign-in') {
    idp.next = person;
    await page.goto(`${shop.url}/api/v1/catalogue`);
    await page.context().clearCookies();
    await page.evaluate(() => sessionStorage.clear());
    await page.goto(`${shop.url}/#${route}`);
    await button(page, 'Continue with Example ID').click();
    await page.locator('.shell, [role="alert"]').waitFor();
    return page.evaluate(async () => (await (await fetch('api/v1/me')).json()).client);
  }

  await t.test('orders a package, which is credited when the payment is recorded', async (t) => {
    await inspect(t, page, 'marked-up catalogue');
    await signInAs({ sub: 'bob', name: MARKUP, email: 'Bob@example.com', email_verified: true }, '/checkout/credits');
    await field(page, `1,000 ${MARKUP} $40.00`).check();
    await inspect(t, page, 'marked-up checkout');
    await button(page, `Start ${MARKUP}`).click();
    await shows(page, /will be added once your payment of \$40\.00/);
    await shows(page, /^weir_/);
    await inspect(t, page, 'marked-up welcome');
    await visit(page, '/billing');
    await inspect(t, page, 'marked-up billing');
    await shop.admin('POST', `/orders/${(await shop.admin('GET', '/orders')).json.orders[0].id}/pay`);
    await visit(page, '/');
    await shows(page, 'Prepaid balance: 1,000');
    await button(page, 'Top up').click();
    await inspect(t, page, 'marked-up top-up');
  });

  await t.test('only a verified address leads to its account', async (t) => {
    const bob = await shop.signUp('bob@example.com');
    t.equal((await bob.read('/me')).product.id, 'credits');
    const impostor = await signInAs({ sub: 'eve', email: 'bob@example.com', email_verified: false });
    t.same([impostor.id === bob.id, impostor.email], [false, undefined]);
    t.equal((await signInAs({ sub: 'bob', email: 'moved@example.com', email_verified: true })).id, bob.id);
    t.equal(await signInAs(undefined), undefined);
    await shows(page, 'You were not signed in');
    const forged = await shop.portal('GET', '/session/oidc/callback?code=a&state=b');
    t.same(
      [forged.headers.location, forged.headers['set-cookie']],
      [`${shop.url}/#/sign-in/unauthenticated`, undefined],
    );
  });

  await t.test('a link that another browser asked for says whose it is, and waits', async (t) => {
    await page.goto(await shop.linkFor('cat@example.com'));
    await shows(page, 'This link is for cat@example.com.');
    await inspect(t, page, 'link');
    t.equal((await shop.admin('GET', '/clients?q=cat@')).json.total, 0);
    await button(page, 'Continue').click();
    await heading(page, 'Plans');
  });
});
