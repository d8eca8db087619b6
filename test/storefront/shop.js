// A gateway with a storefront, a real SMTP server, a webhook receiver, and a clock that a test can move.
import fs from 'node:fs';
import { configure } from '../portal/site.js';
import { startGateway, tempDir, tempFile } from '../support/gateway.js';
import { call, freePort, startBackend, until } from '../support/http.js';
import { listenForMail } from '../support/smtp.js';
import { SECRET_KEY, startStripe, WEBHOOK_SECRET } from './stripe-stand-in.js';

export const DAY = 86_400_000;
export const SIGNING_KEY = `whsec_${Buffer.from('a signing key for these tests only').toString('base64')}`;
const usd = (amount) => ({ amount, currency: 'USD' });

const unquoted = (source) =>
  Buffer.from(
    source.replaceAll('=\r\n', '').replace(/=([\dA-F]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))),
    'latin1',
  ).toString();

function readMail({ to, source }) {
  const part = (type) => unquoted(source.split(`Content-Type: text/${type}`)[1].split('\r\n----')[0]);
  const subject = /^Subject: (.*(?:\r\n\s.*)*)/m
    .exec(source)[1]
    .replace(/\r\n/g, '')
    .replace(/=\?UTF-8\?Q\?(.*?)\?= ?/g, (_, word) => unquoted(word.replaceAll('_', ' ')));
  const text = part('plain');
  return { to: to.join(), subject, source, text, html: part('html'), link: /^http\S+/m.exec(text)?.[0] };
}

async function startMailbox(t) {
  const mails = [];
  const port = await listenForMail(t, (mail) => mails.push(readMail(mail)), {
    authOptional: true,
    disabledCommands: ['STARTTLS'],
  });
  const to = (address, subject = /./) => mails.filter((mail) => mail.to === address && subject.test(mail.subject));
  return { mails, port, to, next: (address, subject) => until(() => to(address, subject).at(-1)) };
}

function movableClock() {
  const file = tempFile('offset', '0');
  const preload = tempFile(
    'clock.cjs',
    `const real = Date.now; let by = 0;
     const read = () => { by = Number(require('fs').readFileSync(${JSON.stringify(file)}, 'utf8')) || by; };
     read(); setInterval(read, 20).unref(); Date.now = () => real() + by;`,
  );
  let offset = 0;
  return {
    env: { NODE_OPTIONS: `--require ${preload}` },
    now: () => Date.now() + offset,
    advance(ms) {
      offset += ms;
      fs.writeFileSync(file, String(offset));
    },
  };
}

function shopConfig({ backend, mailbox, receiver, stripe }) {
  const calls = { label: 'calls', name: 'API calls' };
  const parameters = [{ name: 'id', in: 'path', type: 'integer', required: true }];
  const packages = [
    { units: 100, ...usd('5') },
    { units: 1000, ...usd('40') },
    { units: 1, ...usd('0.10') },
  ];
  return {
    storefront: {
      name: 'Acme Weather',
      contact: 'help@example.com',
      signUp: { email: 'mail', perHour: 1000 },
      payments: stripe
        ? { stripe: { secretKey: SECRET_KEY, webhookSecret: WEBHOOK_SECRET, url: stripe.url } }
        : { instructions: 'Pay into account 12345.' },
      graceDays: 7,
    },
    credentials: [{ id: 'mail', type: 'smtp', host: '127.0.0.1', port: mailbox.port, tls: 'none' }],
    webhooks: [{ url: `${receiver.url}/all`, secret: SIGNING_KEY }],
    apis: [
      {
        id: 'weather',
        name: 'Weather',
        basePath: '/weather',
        upstream: `${backend.url}/private-backend`,
        endpoints: [
          { id: 'city', name: 'A city', methods: ['GET'], path: '/cities/{id}', parameters },
          { id: 'private-radar', path: '/private-radar' },
        ],
      },
    ],
    products: [
      {
        id: 'free',
        name: 'Free',
        public: true,
        apis: ['weather.city'],
        metrics: [{ ...calls, limit: { units: 5, per: 'month' } }],
      },
      {
        id: 'credits',
        name: 'Credits',
        public: true,
        apis: ['weather.city'],
        metrics: [{ label: 'credits', name: 'credits', prepaid: true, packages, usage: [{ quantity: 10 }] }],
      },
      {
        id: 'pro',
        name: 'Pro',
        public: true,
        fee: usd('29'),
        apis: ['weather.city'],
        metrics: [
          {
            ...calls,
            limit: { units: 1000, per: 'month', adjustable: true, max: 50_000 },
            price: { model: 'perUnit', currency: 'USD', unitPrice: '0.01' },
          },
        ],
      },
      { id: 'private-deal', apis: ['weather'] },
    ],
  };
}

/** `edit` may change the configuration first. With `servedFile` it is a file; otherwise it goes into the store. */
export async function startShop(t, { edit = () => {}, withStripe, servedFile, args = [], env } = {}) {
  const [backend, receiver, mailbox] = [
    await startBackend(t, { body: '{"sky":"clear"}' }),
    await startBackend(t),
    await startMailbox(t),
  ];
  const stripe = withStripe && (await startStripe(t));
  const config = shopConfig({ backend, mailbox, receiver, stripe });
  const [portalPort, clock, dataDir] = [await freePort(), movableClock(), tempDir()];
  const url = `http://127.0.0.1:${portalPort}`;
  await edit(config, url);
  const launch = (port = portalPort, dir = dataDir) =>
    startGateway(t, servedFile ? config : null, {
      args: ['--portal-port', port, ...args],
      env: { ...clock.env, ...env },
      dataDir: dir,
    });
  if (stripe) Object.assign(stripe, { endpoint: `${url}/api/v1/stripe/events`, now: clock.now });

  const portal = (method, path, json, headers) => call(portalPort, { method, path: `/api/v1${path}`, json, headers });
  const shop = {
    ...{ backend, receiver, mailbox, stripe, config, url, portalPort, clock, portal, launch },
    gateway: await launch(),
    admin: (method, path, json, headers) => shop.gateway.admin({ method, path: `/api/v1${path}`, json, headers }),
    /** What the receiver has been sent of one type, for one client. */
    events: (type, client) =>
      receiver.seen.map(({ json }) => json).filter((event) => event.type === type && event.data.client === client),

    async linkFor(email, next) {
      const before = mailbox.to(email, /^Sign in/).length;
      const asked = await portal('POST', '/session/link', { email, next });
      if (asked.status !== 202) throw new Error(`no link: ${asked.text}`);
      return (await until(() => mailbox.to(email, /^Sign in/)[before])).link;
    },

    /** A buyer in a session of its own. With `product`, it is on that plan and has a key. */
    async signUp(email, product) {
      const buyer = { email };
      buyer.signIn = async () => {
        const link = (await shop.linkFor(email)).split('/link/')[1];
        buyer.cookie = (await portal('POST', '/session', { link })).headers['set-cookie'][0].split(';')[0];
      };
      buyer.ask = (method, path, json, headers) => portal(method, path, json, { cookie: buyer.cookie, ...headers });
      buyer.read = async (path) => (await buyer.ask('GET', path)).json;
      buyer.call = (token = buyer.token) =>
        shop.gateway.call({ path: '/weather/cities/1', headers: { authorization: `Bearer ${token}` } });
      await buyer.signIn();
      buyer.id = (await buyer.read('/me')).client.id;
      if (!product) return buyer;
      const { url } = (await buyer.ask('POST', '/checkout', { product })).json;
      if (url) stripe.complete(sessionOf(url));
      await until(async () => (await buyer.read('/me')).product?.id === product);
      buyer.token = (await buyer.ask('POST', '/keys', { name: 'default' })).json.token;
      return buyer;
    },

    invoicesOf: async (client) => (await shop.admin('GET', `/invoices?client=${client}`)).json.invoices,
  };
  if (!servedFile) await configure(shop.gateway, config);
  return shop;
}

export const sessionOf = (url) => url.split('/').at(-1);
