import { once } from 'node:events';
import http from 'node:http';
import { lend } from '#weir/http/lent';
import { digest, MIB, noise, plateau, pour } from '../support/flow.js';
import { call, sleep, until } from '../support/http.js';
import { connect, exchangeRaw, head, onBoth } from './support.js';

const get = async (port) => (await once(http.get({ host: '127.0.0.1', port, agent: false }), 'response'))[0];

onBoth('a reply keeps its headers and bytes, with one Date and one length', async (t, open) => {
  const headers = ['set-cookie', 'a=1', 'set-cookie', 'b=2', 'date', 'then', 'content-disposition', 'x\xe9\xc3\xa9'];
  const { port } = await open((exchange) => {
    if (exchange.path === '/whole') return exchange.send(299, headers, 'é');
    exchange.start(299, headers, exchange.path === '/sized' ? 2 : -1);
    for (const byte of Buffer.from('é')) exchange.write(Buffer.of(byte));
    exchange.end();
  });
  for (const path of ['/whole', '/sized', '/chunked']) {
    const reply = await call(port, { path });
    t.same([reply.status, reply.text, reply.lines('set-cookie')], [299, 'é', ['a=1', 'b=2']], path);
    t.equal(reply.headers['content-disposition'], 'x\xe9\xc3\xa9');
    t.match(reply.lines('date').join(), /^\w+, [\w :]+ GMT$/);
    t.same(reply.lines('content-length'), path === '/chunked' ? [] : ['2']);
    t.notOk(reply.headers.uwebsockets);
  }
});

onBoth('HEAD, 204 and 304 have no body, and only a true length', async (t, open) => {
  let reply;
  const { port } = await open((exchange) => reply(exchange));
  const cases = [
    ['HEAD', (x) => x.send(200, [], undefined, 512), '512'],
    ['HEAD', (x) => x.send(404, [], 'é'), '2'],
    ['HEAD', (x) => x.send(200, [], undefined, -1), undefined],
    ['HEAD', (x) => pour(x, [Buffer.from('abc')], 3), '3'],
    ['GET', (x) => x.send(204, [], 'abc', 3), undefined],
    ['GET', (x) => x.send(304, [], undefined, 7), '7'],
    ['GET', (x) => x.send(304, []), undefined],
    ['GET', (x) => x.send(200, []), '0'],
    ['GET', (x) => pour(x, [], 0), '0'],
  ];
  for (const connection of ['close', 'keep-alive']) {
    for (const [method, answer, length] of cases) {
      reply = answer;
      const wire = await connect(t, port);
      wire.write(head(`${method} /`, `connection: ${connection}`));
      await (connection === 'close' ? wire.closed : wire.sees(/\r\n\r\n/));
      const [lines, ...rest] = wire.text.split('\r\n\r\n');
      t.same([/content-length: (.*)/i.exec(lines)?.[1], rest], [length, ['']], `${method} ${answer} ${connection}`);
    }
  }
});

onBoth('a slow reader holds the writer back, and gets every byte', async (t, open) => {
  const size = 48 * MIB;
  const expected = await digest(noise(size));
  for (const length of [size, -1]) {
    let progress;
    const { port } = await open((exchange) => {
      progress = pour(exchange, noise(size), length);
    });
    const response = await get(port);
    t.ok((await plateau(() => progress.written)) < 16 * MIB, 'the writer stops');
    t.equal(await digest(response), expected);
  }
});

onBoth('a large whole reply arrives', async (t, open) => {
  const body = Buffer.concat([...noise(16 * MIB)]);
  const { port } = await open((exchange) => exchange.send(200, [], body));
  const response = await get(port);
  await sleep(50);
  t.equal(response.headers['content-length'], String(body.length));
  t.equal(await digest(response), await digest([body]));
});

onBoth('a piece is delivered in full without waiting for the next', async (t, open) => {
  const { port } = await open((exchange) => {
    exchange.start(200, [], -1);
    exchange.write(Buffer.alloc(12 * MIB));
  });
  const response = await get(port);
  await sleep(50);
  let received = 0;
  response
    .on('error', () => {})
    .on('data', (chunk) => {
      received += chunk.length;
    });
  await t.resolves(until(() => received === 12 * MIB));
});

onBoth('a reply that is cut cannot be taken for a whole one', async (t, open) => {
  const { port } = await open((exchange) => {
    exchange.start(200, [], exchange.path === '/chunked' ? -1 : 10);
    exchange.write(Buffer.from('abc'));
    if (exchange.path === '/short') exchange.end();
    else exchange.destroy();
  });
  for (const path of ['/chunked', '/sized', '/short']) await t.rejects(call(port, { path }), { code: 'ECONNRESET' });
});

onBoth('a caller that leaves is reported once, and later writes do nothing', async (t, open) => {
  for (const streaming of [false, true]) {
    let exchange;
    let progress = { aborted: 0 };
    const { port } = await open((arrived) => {
      exchange = arrived;
      if (streaming) progress = pour(exchange, noise(64 * MIB));
      else exchange.watch({ onAbort: () => progress.aborted++ });
    });
    const wire = await connect(t, port);
    wire.socket.pause();
    wire.write(head('GET /'));
    await until(() => exchange);
    wire.socket.destroy();
    await until(() => progress.aborted);
    exchange.start(200, [], -1);
    t.equal(exchange.write(Buffer.from('late')), true);
    exchange.end();
    exchange.send(200, [], 'late');
    exchange.destroy();
    await sleep(20);
    t.same([progress.aborted, exchange.peerAddress], [1, '127.0.0.1']);
  }
});

onBoth('every pipelined call is either answered in order or reported as left', async (t, open, kind) => {
  let pending = 0;
  const { port } = await open((exchange) => {
    if (exchange.path !== '/never') return exchange.send(200, [], exchange.path);
    pending++;
    exchange.watch({ onAbort: () => pending-- });
  });
  t.match(await exchangeRaw(t, port, head('GET /1') + head('GET /2', 'connection: close')), /\/1HTTP.*\/2$/s);
  const wire = await connect(t, port);
  wire.write(head('GET /never').repeat(3));
  if (kind === 'node') await until(() => pending === 3);
  else await wire.closed;
  wire.socket.destroy();
  await t.resolves(until(() => pending === 0));
});

onBoth('lent bytes reach a slow reader intact, though their memory is used again at once', async (t, open) => {
  const memory = Buffer.allocUnsafeSlow(8 * MIB);
  lend(memory.buffer);
  const pieces = ['a', 'b', 'c'];
  const { port } = await open((exchange) => {
    if (exchange.path === '/whole') exchange.send(200, [], memory.fill('a'));
    else {
      exchange.start(200, [], exchange.path === '/sized' ? pieces.length * memory.length : -1);
      for (const piece of pieces) exchange.write(memory.fill(piece));
      exchange.end();
    }
    memory.fill('another call');
  });
  for (const path of ['/whole', '/sized', '/chunked']) {
    const expected = pieces.slice(0, path === '/whole' ? 1 : 3).map((piece) => Buffer.alloc(memory.length, piece));
    t.ok((await call(port, { path })).body.equals(Buffer.concat(expected)), path);
  }
});

onBoth('a reply counts as sent once it has been read, or its caller has left', async (t, open) => {
  let sent = 0;
  const { port } = await open((exchange) => {
    exchange.send(200, [], exchange.path === '/small' ? 'a' : Buffer.alloc(32 * MIB));
    exchange.whenSent(() => sent++);
  });
  const [read, left] = [await get(port), await get(port)];
  await sleep(50);
  t.equal(sent, 0);
  read.resume();
  await until(() => sent === 1);
  left.destroy();
  await until(() => sent === 2);
  await call(port, { path: '/small' });
  await t.resolves(until(() => sent === 3));
});

onBoth('what was written before a cut still arrives', async (t, open) => {
  const { port } = await open((exchange) => {
    exchange.start(200, [], -1);
    exchange.write(Buffer.from('a'.repeat(20_000)));
    exchange.write(Buffer.from('last words'));
    exchange.destroy();
  });
  t.match(await exchangeRaw(t, port, head('GET /')), /last words(\r\n)?$/);
});

onBoth("a quiet event stream's head leaves, and a prompt one gains nothing", async (t, open, kind) => {
  let exchange;
  const { port } = await open((arrived) => {
    exchange = arrived;
    exchange.start(200, ['content-type', 'Text/Event-Stream; charset=utf-8'], -1);
    if (exchange.path === '/prompt') exchange.write(Buffer.from('data: 1\n\n'));
  });
  const response = await get(port);
  exchange.write(Buffer.from('data: 1\n\n'));
  exchange.end();
  t.equal((await response.toArray()).join(''), `${kind === 'uws' ? ':\n\n' : ''}data: 1\n\n`);
  exchange = undefined;
  const prompt = call(port, { path: '/prompt' });
  await until(() => exchange);
  await sleep(80);
  exchange.end();
  t.equal((await prompt).text, 'data: 1\n\n');
});

onBoth('small replies given in one turn all arrive, each with its own lent bytes', async (t, open) => {
  const memory = Buffer.allocUnsafeSlow(2);
  lend(memory.buffer);
  const pending = [];
  const { port } = await open((exchange) => pending.push(exchange));
  const names = Array.from({ length: 40 }, (_, at) => String(10 + at));
  const calls = names.map((name) => call(port, { path: `/${name}` }));
  await until(() => pending.length === names.length);
  for (const exchange of pending) exchange.send(200, [], memory.fill(exchange.path.slice(1)));
  t.same(
    (await Promise.all(calls)).map(({ text }) => text),
    names,
  );
});
