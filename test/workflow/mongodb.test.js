import fc from 'fast-check';
import { BSON } from 'mongodb';
import t from 'tap';
import { documentJson, parseDocument } from '#weir/workflow/services/bson';
import { createAuthority, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { until } from '../support/http.js';
import { needsMongoDb, startMongod } from '../support/mongodb.js';
import { documents, serve } from './support.js';

const throughBson = (json) => BSON.deserialize(BSON.serialize(parseDocument(BSON, json, 512)));
const BY_ID = { filter: { _id: '{{trigger.body.id}}' } };

t.test('values survive BSON', async (t) => {
  const id = '507f1f77bcf86cd799439011';
  const stored = throughBson(
    `{"_id":{"$oid":"${id}"},"at":{"$date":"2026-01-31T08:00:00Z"},"big":9007199254740993,"n":[1,1.5,4000000000],"d":{"$numberDecimal":"1.10"}}`,
  );
  t.type(stored._id, BSON.ObjectId);
  t.equal(
    documentJson(stored),
    `{"_id":"${id}","at":"2026-01-31T08:00:00.000Z","big":9007199254740993,"n":[1,1.5,4000000000],"d":1.10}`,
  );
  t.throws(() => throughBson('{"_id":{"$oid":"short"}}'), { code: 'invalid_request' });
});

t.test('a whole number of up to 34 digits keeps its value, and a double stays one', async (t) => {
  const whole = fc.integer({ min: 1, max: 34 }).chain((digits) => {
    const max = 10n ** BigInt(digits) - 1n;
    const zeros = fc.integer({ min: 0, max: 34 - digits });
    return fc.tuple(fc.bigInt({ min: -max, max }), zeros).map(([n, count]) => n * 10n ** BigInt(count));
  });
  const keepsValue = (n) => documentJson(throughBson(`{"n":${n}}`).n) === String(n);
  const double = fc.double({ noNaN: true, noDefaultInfinity: true });
  const staysDouble = (n) => {
    const stored = throughBson(`{"n":${n.toExponential(16)}}`).n;
    return !(stored instanceof BSON.Decimal128) && Number(String(stored)) === n;
  };
  t.doesNotThrow(() => fc.assert(fc.property(whole, keepsValue), { seed: 1, numRuns: 2000 }));
  t.doesNotThrow(() => fc.assert(fc.property(double, staysDouble), { seed: 1, numRuns: 2000 }));
});

t.test('a real server', needsMongoDb, async (t) => {
  const server = await startMongod(t);
  const collection = server.client.db('x').collection('c');
  const gateway = await serve(
    t,
    {
      insert: documents('insertOne', { document: { _id: '{{trigger.body.id}}', v: '{{trigger.body.v}}' } }),
      upsert: documents('updateOne', { ...BY_ID, update: { $set: { v: '{{trigger.body.v}}' } }, upsert: true }),
      find: documents('find', { ...BY_ID, projection: { _id: 0 } }),
      add: documents('insertOne', { document: { v: 'old' } }),
      updateAll: documents('updateMany', { filter: { v: 'old' }, update: { $set: { v: 'new' } } }),
      count: documents('countDocuments', BY_ID),
      last: documents('aggregate', { pipeline: [{ $project: { _id: 1 } }, { $sort: { _id: -1 } }], limit: 1 }),
      delete: documents('deleteMany', BY_ID),
      slow: documents('find', { filter: { $where: 'sleep(50000) || true' }, timeout: '1s' }),
    },
    { credentials: [{ id: 'mongo', type: 'mongodb', url: `mongodb://${server.host}/x` }] },
  );
  const send = async (name, id, v = 0) => (await gateway.run(name, { body: `{"id":${id},"v":${v}}` })).text;

  await t.test('writes, reads and deletes', async (t) => {
    const [id, text] = ['9007199254740993', `"'; --é"`];
    t.equal(await send('upsert', id), `{"matchedCount":0,"modifiedCount":0,"upsertedId":${id}}`);
    t.equal(await send('upsert', id, text), '{"matchedCount":1,"modifiedCount":1,"upsertedId":null}');
    t.equal(await send('insert', 1), '{"insertedId":1}');
    t.match(JSON.parse(await send('insert', 1)), { code: 'workflow_failed', serviceCode: '11000' });
    t.equal(await send('find', id), `[{"v":${text}}]`);
    t.equal(await send('count', '9007199254740992'), '{"count":0}');
    t.equal(await send('last', id), `[{"_id":${id}}]`);
    t.equal(await send('delete', id), '{"deletedCount":1}');
    t.match((await gateway.run('add')).json.insertedId, /^[\da-f]{24}$/);
    t.equal((await gateway.run('updateAll')).json.modifiedCount, 1);
  });

  await t.test('numbers that no double holds keep their digits', async (t) => {
    const numbers = '[18446744073709551615,-0.1234567890123456789012,1E+400,0.1]';
    await send('insert', 2, numbers);
    t.equal(await send('find', 2), `[{"v":${numbers}}]`);
  });

  await t.test("reads what other programs stored, whatever JavaScript's types make of it", async (t) => {
    await collection.insertOne({
      _id: 3,
      pattern: new BSON.BSONRegExp('(?i)a++b', 'x'),
      owner: { $ref: 'users', $id: BSON.Long.fromString('9007199254740993') },
      bytes: Buffer.from('hi'),
    });
    t.equal(
      await send('find', 3),
      '[{"pattern":{"pattern":"(?i)a++b","options":"x"},"owner":{"$ref":"users","$id":9007199254740993},"bytes":"aGk="}]',
    );
  });

  await t.test('a read that times out stops on the server', async (t) => {
    const running = async () => (await server.admin({ currentOp: 1, ns: 'x.c' })).inprog.length;
    const [reply] = await Promise.all([send('slow', 0), until(running)]);
    t.equal(JSON.parse(reply).code, 'upstream_timeout');
    t.ok(await until(async () => (await running()) === 0));
  });
});

t.test('TLS under a private authority, and a password', { ...needsMongoDb, ...needsOpenssl }, async (t) => {
  const authority = createAuthority();
  const ca = authority.cert;
  const server = await startMongod(t, { flags: ['--auth'], tls: { ...loopbackCertificate(authority), ca } });
  await server.admin({ createUser: 'weir', pwd: 'right/secret', roles: ['readAnyDatabase'] });
  const url = (password) =>
    `mongodb://weir:${password}@${server.host}/x?authSource=admin&serverSelectionTimeoutMS=2000`;
  const credentials = [
    { id: 'right', url: url('right%2Fsecret'), ca },
    { id: 'wrong', url: url('wrong-secret'), ca },
    { id: 'untrusted', url: `${url('right%2Fsecret')}&tls=true` },
  ].map((credential) => ({ type: 'mongodb', ...credential }));
  const gateway = await serve(
    t,
    Object.fromEntries(credentials.map(({ id }) => [id, documents('countDocuments', { credential: id })])),
    { credentials },
  );
  t.same((await gateway.run('right')).json, { count: 0 });
  t.match((await gateway.run('wrong')).json, { code: 'upstream_unreachable', cause: /authentication failed/i });
  t.match((await gateway.run('untrusted')).json, { code: 'upstream_unreachable', cause: /certificate/ });
  t.notMatch(gateway.output(), /(right|wrong).{1,3}secret/);
});

t.test('writes follow a failover that leaves connections open', needsMongoDb, async (t) => {
  const servers = await Promise.all([0, 1].map(() => startMongod(t, { flags: ['--replSet=set'] })));
  const [old, next] = servers;
  const members = servers.map(({ host }, _id) => ({ _id, host }));
  await old.admin({ replSetInitiate: { _id: 'set', members, settings: { heartbeatIntervalMillis: 200 } } });
  const promote = (server) => until(() => server.admin({ replSetStepUp: 1 }).catch(() => false), 60_000);
  await promote(old);
  const url = `mongodb://${old.host},${next.host}/x?replicaSet=set&w=2&serverSelectionTimeoutMS=20000`;
  const gateway = await serve(
    t,
    { insert: documents('insertOne', { document: { _id: '{{trigger.body.id}}' } }) },
    { credentials: [{ id: 'mongo', type: 'mongodb', url }] },
  );
  const insert = async (id) => (await gateway.run('insert', { json: { id } })).json;
  t.same(await insert(1), { insertedId: 1 });
  await promote(next);
  t.same(await insert(2), { insertedId: 2 });
  t.equal((await old.admin({ hello: 1 })).isWritablePrimary, false);
  t.equal(await next.client.db('x').collection('c').countDocuments(), 2);
});
