// As much of SQL Server's, MongoDB's and Kafka's wire protocols as their real drivers need to connect and write.
import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { BSON } from 'mongodb';

/** `serve(socket)` gives the handler for that connection's messages, which `lengthOf` cuts from the stream. */
export async function startServer(t, lengthOf, serve, certificate) {
  const sockets = new Set();
  const server = (certificate ? tls : net).createServer({ ...certificate }, (socket) => {
    const handle = serve(socket);
    let bytes = Buffer.alloc(0);
    sockets.add(socket.on('error', () => {}));
    socket.on('data', (chunk) => {
      bytes = Buffer.concat([bytes, chunk]);
      for (; bytes.length >= 4 && bytes.length >= lengthOf(bytes); bytes = bytes.subarray(lengthOf(bytes)))
        handle(bytes.subarray(0, lengthOf(bytes)));
    });
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const TDS = { attention: 6, login: 16, prelogin: 18, rpc: 3 };
const UNENCRYPTED = hex('00 000b 0006 01 0011 0001 ff 100000000000 02');
const LOGIN_ACK = hex('ad 0a00 01 74000004 00 10000000');
const BEGUN = hex('e3 0b00 08 08 0100000000000000 00');
const done = (status = '00') => hex(`fd ${status}00 0000 0000000000000000`);

/**
 * `begin tran` opens a transaction, which only closing the connection ends, and `waitfor` lasts until it is cancelled.
 * `statements` says of each whether it found a transaction open, and `open` counts them.
 */
export async function startSqlServer(t) {
  const mock = { statements: [], open: 0, connections: 0 };
  mock.port = await startServer(
    t,
    (bytes) => bytes.readUInt16BE(2),
    (socket) => {
      let inTransaction = false;
      mock.connections++;
      socket.on('close', () => {
        mock.open -= inTransaction;
      });
      const send = (...tokens) => {
        const packet = Buffer.concat([hex('04 01 0000 0000 01 00'), ...tokens]);
        packet.writeUInt16BE(packet.length, 2);
        socket.write(packet);
      };
      return (packet) => {
        const says = (words) => packet.includes(Buffer.from(words, 'utf16le'));
        if (packet[0] === TDS.prelogin) return send(UNENCRYPTED);
        if (packet[0] === TDS.login) return send(LOGIN_ACK, done());
        if (packet[0] === TDS.attention) return [send(done('02')), send(done('20'))];
        if (says('insert')) mock.statements.push({ inTransaction });
        if (packet[0] !== TDS.rpc || !says('begin tran')) return send(done());
        inTransaction = true;
        mock.open++;
        return says('waitfor') || send(BEGUN, done());
      };
    },
  );
  return mock;
}

const OP_QUERY = 2004;

/** `inserted` lists the documents that have arrived. While `held` is a list, the answers to inserts wait in it. */
export async function startMongoDb(t) {
  const mock = { inserted: [], held: undefined };
  mock.port = await startServer(
    t,
    (bytes) => bytes.readInt32LE(0),
    (socket) => (message) => {
      const legacy = message.readInt32LE(12) === OP_QUERY;
      const command = legacy ? {} : BSON.deserialize(message.subarray(21), { allowObjectSmallerThanBufferSize: true });
      const body = BSON.serialize({
        ok: 1,
        n: 1,
        ismaster: true,
        isWritablePrimary: true,
        minWireVersion: 0,
        maxWireVersion: 21,
      });
      const reply = Buffer.concat([Buffer.alloc(legacy ? 36 : 21), body]);
      reply.writeInt32LE(reply.length, 0);
      reply.writeInt32LE(message.readInt32LE(4), 8);
      reply.writeInt32LE(legacy ? 1 : 2013, 12);
      if (legacy) reply.writeInt32LE(1, 32);
      mock.inserted.push(...(command.documents ?? []));
      if (command.insert && mock.held) mock.held.push(() => socket.write(reply));
      else socket.write(reply);
    },
  );
  return mock;
}

const KAFKA = { metadata: 3, apiVersions: 18 };
export const kafkaLength = (bytes) => 4 + bytes.readInt32BE(0);
export const int32 = (n) => n.toString(16).padStart(8, '0');
export const compact = (text) => Buffer.concat([Buffer.of(text.length + 1), Buffer.from(text)]).toString('hex');

/**
 * Makes librdkafka's mock broker look like Kafka 2.4, with four partitions of `topic`: it answers the two requests that
 * the mock has only older versions of, and passes the records on. Gives its own address.
 */
export async function startNewerBroker(t, broker, topic) {
  const partition = (i) => `0000 ${int32(i)} 00000001 00000000 02 00000001 02 00000001 01 00`;
  const answers = {
    [KAFKA.apiVersions]: () => '0000 03 0000 0007 0007 00 0003 0009 0009 00 00000000 00',
    [KAFKA.metadata]: () =>
      `00 00000000 02 00000001 ${compact('127.0.0.1')} ${int32(port)} 00 00 ${compact('mock')} 00000001 ` +
      `02 0000 ${compact(topic)} 00 05 ${[0, 1, 2, 3].map(partition).join('')} 00000000 00 00000000 00`,
  };
  const port = await startServer(t, kafkaLength, (socket) => {
    const behind = net.connect(broker.split(':')[1], '127.0.0.1').on('error', () => {});
    behind.pipe(socket.on('close', () => behind.destroy()));
    return (request) => {
      const answer = answers[request.readInt16BE(4)]?.();
      if (!answer) return behind.write(request);
      return socket.write(Buffer.concat([hex(int32(hex(answer).length + 4)), request.subarray(8, 12), hex(answer)]));
    };
  });
  return `127.0.0.1:${port}`;
}
