import { execFile } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { digest, MIB, noise, plateau } from '../support/flow.js';
import { childEnv } from '../support/gateway.js';
import { call, until } from '../support/http.js';
import { connect, head, onBoth } from './support.js';

/** Uploads as fast as the listener allows. */
function upload(t, port, size, headers = { 'content-length': size }) {
  const progress = {};
  const request = http.request({ host: '127.0.0.1', port, method: 'POST', headers, agent: false });
  Readable.from(noise(size, progress), { objectMode: false }).pipe(request);
  t.teardown(() => request.on('error', () => {}).destroy());
  return { progress, request, response: once(request, 'response').then(([response]) => response) };
}

onBoth('an upload is held back until it is asked for, and while its reader is slow', async (t, open) => {
  const size = 64 * MIB;
  for (const headers of [{ 'content-length': size }, {}]) {
    let exchange;
    const { port } = await open((arrived) => {
      exchange = arrived;
    });
    const { progress, response } = upload(t, port, size, headers);
    t.ok((await plateau(() => progress.sent)) < 24 * MIB, 'before it is asked for');
    const body = exchange.streamBody();
    await once(body, 'readable');
    t.ok((await plateau(() => progress.sent)) < 24 * MIB, 'while nobody reads the stream');
    exchange.send(200, [], await digest(body));
    t.equal(await text(await response), await digest(noise(size)));
  }
});

onBoth('a sender in another process, however fast, is never let far ahead', async (t, open) => {
  const size = 256 * MIB;
  let most = 0;
  const { port } = await open((exchange) => {
    const body = exchange.streamBody();
    // It takes one piece for each turn of the event loop, so what is waiting shows what one turn let in.
    body
      .on('end', () => exchange.send(200, []))
      .on('data', () => {
        most = Math.max(most, body.readableLength);
        body.pause();
        setImmediate(() => body.resume());
      });
  });
  const send = `require('http').request({ host: '127.0.0.1', port: ${port}, method: 'PUT' }, () => process.exit()).end(Buffer.alloc(${size}))`;
  await promisify(execFile)(process.execPath, ['-e', send], { env: childEnv() });
  t.ok(most < 8 * MIB, `at most ${most} bytes waited`);
});

onBoth('a body read late is whole, and one past the limit is refused', async (t, open) => {
  const { port } = await open((exchange) =>
    setTimeout(async () => {
      const body = await exchange.readBody(MIB).catch((problem) => exchange.send(problem.status, [], problem.code));
      if (body) exchange.send(200, [], await digest([body]));
    }, 30),
  );
  for (const chunked of [false, true]) {
    for (const size of [0, 1, MIB, MIB + 1, 32 * MIB]) {
      const reply = await upload(t, port, size, chunked ? {} : undefined).response;
      t.equal(await text(reply), size > MIB ? 'body_too_large' : await digest(noise(size)), `${size} ${chunked}`);
    }
  }
});

onBoth('only a small body that is there at once is given as prompt', async (t, open) => {
  const asked = [];
  const { port } = await open(async (exchange) => {
    const prompt = await exchange.promptBody();
    asked.push(exchange.path);
    exchange.send(200, [], prompt ? `prompt ${prompt}` : `streamed ${(await text(exchange.streamBody())).slice(0, 3)}`);
  });
  const wire = await connect(t, port);
  wire.write(`${head('POST /', 'content-length: 3')}abc`);
  await wire.sees(/prompt abc$/);
  wire.write(`${head('POST /slow', 'content-length: 3')}d`);
  await until(() => asked.includes('/slow'));
  wire.write('ef');
  await wire.sees(/streamed def$/);
  t.equal((await call(port, { body: 'g'.repeat(65_537) })).text, 'streamed ggg');
});

onBoth('an early reply reaches a caller that reads only when it has sent everything', async (t, open) => {
  const replies = {
    now: (exchange) => exchange.send(401, [], 'no'),
    late: (exchange) => setTimeout(() => exchange.send(401, [], 'no'), 50),
    streamed: (exchange) =>
      setTimeout(() => {
        exchange.start(401, [], -1);
        exchange.write(Buffer.from('no'));
        exchange.end();
      }, 50),
  };
  const { port } = await open((exchange) => replies[exchange.path.slice(1)](exchange));
  const body = Buffer.alloc(32 * MIB);
  for (const connection of ['close', 'keep-alive']) {
    for (const path of Object.keys(replies)) {
      const wire = await connect(t, port);
      wire.socket.pause();
      wire.write(head(`POST /${path}`, `content-length: ${body.length}`, `connection: ${connection}`));
      t.error(await new Promise((resolve) => wire.socket.write(body, resolve)), 'the upload is not reset');
      wire.socket.resume();
      await wire.closed;
      t.match(wire.text, /^HTTP\/1.1 401 .*connection: close.*\r\nno/is, `${path} ${connection}`);
    }
  }
});

onBoth('an early reply is complete without the rest of the upload', async (t, open) => {
  const { port } = await open((exchange) => {
    if (exchange.path === '/whole') return exchange.send(413, [], 'no');
    if (exchange.path === '/empty') return exchange.send(413, []);
    exchange.start(413, [], 2);
    for (const letter of 'no') exchange.write(Buffer.from(letter));
    exchange.end();
  });
  for (const path of ['/whole', '/empty', '/streamed']) {
    const reply = await call(port, { path, headers: { 'content-length': 1e12 }, body: 'a' });
    t.same([reply.status, reply.text], [413, path === '/empty' ? '' : 'no'], path);
  }
});

onBoth('a large early reply arrives whole', async (t, open) => {
  const body = Buffer.concat([...noise(12 * MIB)]);
  const { port } = await open((exchange) => exchange.send(200, [], body));
  const reply = await call(port, { headers: { 'content-length': 1e12 }, body: Buffer.alloc(MIB) });
  t.ok(reply.body.equals(body));
});

onBoth('refusing a small upload keeps the connection', async (t, open) => {
  const { port } = await open((exchange) => exchange.send(429, [], exchange.path));
  const wire = await connect(t, port);
  wire.write(head('POST /first', 'content-length: 3'));
  await wire.sees(/first$/);
  wire.write(`abc${head('GET /second')}`);
  await t.resolves(wire.sees(/second$/));
});

onBoth('a body fails when its caller leaves', async (t, open) => {
  for (const read of [(exchange) => exchange.readBody(100), (exchange) => text(exchange.streamBody())]) {
    for (const late of [false, true]) {
      let exchange;
      const { port } = await open((arrived) => {
        exchange = arrived;
      });
      const wire = await connect(t, port);
      wire.write(`${head('POST /', 'content-length: 10')}abc`);
      await until(() => exchange);
      const left = new Promise((onAbort) => exchange.watch({ onAbort }));
      wire.socket.destroy();
      if (late) await left;
      await t.rejects(read(exchange), /before its body had arrived/);
    }
  }
});

onBoth('an echo holds back both ways at once, and then finishes', async (t, open) => {
  const size = 96 * MIB;
  const { port } = await open((exchange) => {
    const body = exchange.streamBody();
    exchange.watch({ onDrain: () => body.resume(), onAbort: () => t.fail('aborted') });
    exchange.start(200, [], size);
    body.on('data', (chunk) => exchange.write(chunk) || body.pause()).on('end', () => exchange.end());
  });
  const { progress, response } = upload(t, port, size);
  const reply = await response;
  t.ok((await plateau(() => progress.sent)) < 48 * MIB);
  t.equal(await digest(reply), await digest(noise(size)));
});
