// A figure counts only if the gateway did the work.
import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { SignJWT } from 'jose';
import { call, until } from '../test/support/http.js';
import { documentOf } from './documents.js';
import { functionOf } from './jobs.js';
import { JWT } from './targets/weir-config.js';
import { headersOf, jobsOn, recipe, requestOf, TOKEN } from './work.js';

/** The request headers of each active client. Both kinds of proof come with the client's and profile's ids if `named`. */
export async function callers({ active = 1, clients = 1, jwt, named }) {
  const ids = named && { 'x-client-id': 'client-0', 'x-profile-id': 'live' };
  if (!jwt) return Array.from({ length: active }, (_, at) => ({ ...headersOf(TOKEN + (clients - 1 - at)), ...ids }));
  const claims = new SignJWT({ scope: 'orders' }).setIssuer(JWT.issuer).setSubject('client-0').setExpirationTime('1d');
  return [{ ...headersOf(await claims.setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(JWT.secret))), ...ids }];
}

const LONG_INTEGERS = /(?<![\d.])\d{17,}(?![\d.])/g;

/** cjson keeps 14 digits of a number and no order of keys, and writes an empty list as `{}`. It is held to no more. */
function asCjsonKeeps(value, ordered) {
  if (typeof value === 'number') return Number(value.toPrecision(14));
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([key, member]) => [key, asCjsonKeeps(member, ordered)]);
  if (!Array.isArray(value) || value.length === 0) return Object.fromEntries(entries);
  const items = entries.map(([, item]) => item);
  return ordered ? items : items.length;
}

function checkBody(text, { target, route, job, body }) {
  const sent = documentOf(body).text;
  const work = job ? jobsOn(body)[job] : undefined;
  if (work ? work.units !== undefined : route === 'edit') {
    assert.ok(text === sent, 'the body did not pass unchanged');
    return;
  }
  const [actual, expected] = [JSON.parse(text), (work ? functionOf(work) : recipe)(JSON.parse(sent))];
  const pair = [actual, typeof expected === 'string' ? JSON.parse(expected) : expected];
  // A Lua table's members come in no order, so a list made from them does not either.
  const ordered = !work?.lua.includes('pairs(');
  const [got, wanted] = target === 'nginx' ? pair.map((value) => asCjsonKeeps(value, ordered)) : pair;
  assert.ok(isDeepStrictEqual(got, wanted), `the body is wrong: ${text.slice(0, 300)}`);
  if (!target.startsWith('weir')) return;
  const known = new Set(sent.match(LONG_INTEGERS));
  const rounded = text.match(LONG_INTEGERS)?.find((digits) => !known.has(digits));
  assert.ok(!rounded, `a long number was rounded to ${rounded}`);
}

/** The backend checks the request's edits, and echoes its body when asked; this checks the token and the rest. */
export async function checkAnswer(port, settings, caller) {
  const request = requestOf(settings);
  const headers = { ...caller, ...request.headers, 'x-echo': '1' };
  const stranger = await call(port, { path: request.path, headers: { ...caller, authorization: 'Bearer wrong' } });
  assert.equal(stranger.status, 401, `a wrong token got ${stranger.status}`);

  const reply = await call(port, { ...request, headers });
  assert.equal(reply.status, 200, `${request.path} answered ${reply.status}: ${reply.text.slice(0, 300)}`);
  assert.deepEqual([reply.headers['x-plan'], reply.headers['x-internal']], ['pro', undefined]);
  checkBody(String(documentOf(settings.body).compressed ? gunzipSync(reply.body) : reply.body), settings);
}

export function checkLoad({ requests, statuses, errors }) {
  assert.ok(requests > 0, 'no call was answered');
  assert.ok(statuses[200] === requests && errors === 0, `statuses ${JSON.stringify(statuses)}, ${errors} errors`);
}

/** A gateway must have charged for exactly the calls that the backend served it, and the units that they came to. */
export async function checkLedger(gateway, backend, key, unitsRead) {
  let counts;
  const agree = async () => {
    counts = [await gateway.units('calls'), await backend.served(key), await gateway.units('read'), unitsRead];
    return counts[0] === counts[1] && counts[2] === counts[3];
  };
  await until(agree).catch(() =>
    assert.fail(`it metered ${counts[0]} of ${counts[1]} calls, and ${counts[2]} of ${counts[3]} units read`),
  );
}
