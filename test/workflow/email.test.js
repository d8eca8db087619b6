import t from 'tap';
import { createAuthority, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { startForwardProxy } from '../support/forward-proxy.js';
import { startBackend, until } from '../support/http.js';
import { listenForMail } from '../support/smtp.js';
import { caught, email, serve } from './support.js';

const message = (credential, more) =>
  caught(
    email('mail', {
      credential,
      from: 'Shop <shop@example.com>',
      to: '{{trigger.body.name}} <{{trigger.body.to}}>',
      bcc: ['archive@example.com'],
      subject: 'Re: {{trigger.body.name}}',
      text: 'Hello, {{trigger.body.name}}',
      html: '<p>{{trigger.body.name}}</p>',
      ...more,
    }),
  );
const ann = { name: 'Ann <i>', to: 'ann@example.com' };

async function startSmtp(t, options) {
  const received = [];
  const port = await listenForMail(t, (mail) => received.push(mail), {
    onAuth: ({ password }, _, done) => done(password === 'mail-password' ? null : new Error('No'), { user: 'shop' }),
    ...options,
  });
  return { received, port };
}

t.test('the e-mail node over SMTP', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const { cert, key } = loopbackCertificate(authority);
  const starttls = await startSmtp(t, { cert, key });
  const implicit = await startSmtp(t, { cert, key, secure: true });
  const plain = await startSmtp(t, { cert, key, disabledCommands: ['STARTTLS'], allowInsecureAuth: true });
  const base = {
    type: 'smtp',
    host: '127.0.0.1',
    port: starttls.port,
    username: 'shop',
    password: 'mail-password',
    ca: authority.cert,
  };
  const credentials = [
    { ...base, id: 'starttls' },
    { ...base, id: 'implicit', port: implicit.port, tls: 'implicit' },
    { ...base, id: 'none', port: plain.port, tls: 'none' },
    { ...base, id: 'downgraded', port: plain.port },
    { ...base, id: 'untrusted', ca: undefined },
    { ...base, id: 'refused', password: 'wrong-password' },
  ];
  const { run } = await serve(t, Object.fromEntries(credentials.map(({ id }) => [id, message(id)])), { credentials });

  await t.test('a message is delivered on a pooled, encrypted connection', async (t) => {
    const { json } = await run('starttls', { json: ann });
    t.same((await run('starttls', { json: { ...ann, to: 'nobody@example.com' } })).json.rejected, [
      'nobody@example.com',
    ]);
    const [first, second] = starttls.received;
    t.match(first, { id: second.id, secure: true, to: ['ann@example.com', 'archive@example.com'] });
    for (const part of [json.messageId, 'Subject: Re: Ann <i>', 'Hello, Ann <i>', '<p>Ann &#60;i&#62;</p>'])
      t.ok(first.source.includes(part), part);
    t.notMatch(first.source, 'archive@');
    t.same([(await run('implicit', { json: ann })).status, (await run('none', { json: ann })).status], [200, 200]);
  });

  await t.test('a value cannot add a header or a recipient', async (t) => {
    for (const to of [
      'a@example.com, b@example.com',
      'a@example.com\r\nBcc: b@example.com',
      'a@example.com> <b@example.com',
      ['a@example.com'],
      null,
    ]) {
      t.equal((await run('starttls', { json: { ...ann, to } })).json.code, 'invalid_request', JSON.stringify(to));
    }
    await run('starttls', { json: { ...ann, name: 'x <b@example.com>, y\r\nBcc: b@example.com' } });
    const { to, source } = starttls.received.at(-1);
    t.same(to, ['ann@example.com', 'archive@example.com']);
    t.notMatch(source.split('\r\n\r\n')[0], /^Bcc/im);
  });

  await t.test('nothing is sent without TLS, trust and a password that works', async (t) => {
    for (const name of ['downgraded', 'untrusted', 'refused'])
      t.equal((await run(name, { json: ann })).json.code, 'upstream_unreachable', name);
    t.equal(plain.received.length, 1);
  });
});

t.test('a message whose call has timed out is not sent later', async (t) => {
  const held = [];
  const onMailFrom = (_, __, done) => (held.open ? done() : held.push(done));
  const server = await startSmtp(t, { disabledCommands: ['STARTTLS', 'AUTH'], onMailFrom });
  const credentials = [{ id: 'slow', type: 'smtp', host: '127.0.0.1', port: server.port, tls: 'none', poolSize: 1 }];
  const { run } = await serve(
    t,
    { hasty: message('slow', { timeout: '400ms' }), patient: message('slow') },
    { credentials },
  );
  await until(async () => {
    const replies = await Promise.all([1, 2, 3].map(() => run('hasty', { json: ann })));
    t.same(new Set(replies.map(({ json }) => json.code)), new Set(['upstream_timeout']));
    return held.length > 0;
  });
  held.open = true;
  for (const done of held) done();
  // With one connection, whatever was still queued would go before this.
  t.equal((await run('patient', { json: { ...ann, to: 'last@example.com' } })).status, 200);
  t.same(
    server.received.map(({ to }) => to[0]),
    ['last@example.com'],
  );
});

t.test('the e-mail node over a mock of SendGrid', async (t) => {
  const mock = await startBackend(t, { status: 202, headers: { 'x-message-id': 'm-1' }, body: '' });
  const credentials = [{ id: 'grid', type: 'sendgrid', apiKey: 'SG.test-key', url: mock.url }];
  const { run } = await serve(
    t,
    { send: message('grid'), hasty: message('grid', { timeout: '200ms' }) },
    { credentials },
  );
  t.same((await run('send', { json: ann })).json, { messageId: 'm-1', rejected: [] });
  t.same([mock.last.url, mock.last.headers.authorization], ['/v3/mail/send', 'Bearer SG.test-key']);
  t.same(mock.last.json, {
    from: { email: 'shop@example.com', name: 'Shop' },
    subject: 'Re: Ann <i>',
    personalizations: [
      { to: [{ email: 'ann@example.com', name: 'Ann <i>' }], bcc: [{ email: 'archive@example.com' }] },
    ],
    content: [
      { type: 'text/plain', value: 'Hello, Ann <i>' },
      { type: 'text/html', value: '<p>Ann &#60;i&#62;</p>' },
    ],
  });
  await run('send', { json: { ...ann, to: 'Archive@example.com' } });
  t.same(
    mock.last.json.personalizations,
    [{ to: [{ email: 'Archive@example.com', name: ann.name }] }],
    'each address once',
  );
  mock.answer = { status: 403, body: '{"errors":[{"message":"unverified sender"}]}' };
  t.match((await run('send', { json: ann })).json, {
    code: 'workflow_failed',
    serviceCode: '403',
    cause: /unverified sender/,
  });

  let unanswered;
  mock.answer = (_, response) => {
    unanswered = response;
  };
  await until(async () => (await run('hasty', { json: ann })).json.code === 'upstream_timeout' && unanswered);
  t.ok(await until(() => unanswered.destroyed), 'a request ends with its call');
});

t.test('SendGrid is reached through --upstream-proxy', async (t) => {
  const mock = await startBackend(t, { status: 202, headers: { 'x-message-id': 'm-2' }, body: '' });
  const proxy = await startForwardProxy(t);
  const credentials = [{ id: 'grid', type: 'sendgrid', apiKey: 'SG.test-key', url: mock.url }];
  const env = { WEIR_UPSTREAM_PROXY: proxy.url, NO_PROXY: '', no_proxy: '' };
  const { run } = await serve(t, { send: message('grid') }, { credentials, env });
  t.same((await run('send', { json: ann })).json, { messageId: 'm-2', rejected: [] });
  t.same([proxy.seen, mock.last.json.subject], [[`POST ${mock.url}/v3/mail/send`], 'Re: Ann <i>']);
});
