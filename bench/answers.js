// A figure counts only if the gateway did the work.
import assert from 'node:assert/strict';
import { gunzipSync } from 'node:zlib';
import { SignJWT } from 'jose';
import { call, until } from '../test/support/http.js';
import { JWT } from './targets/weir-config.js';
import { headersOf, order, pathOf, ROUTES, SIZES, TOKEN } from './work.js';

/** The request headers of each active client. Both kinds of proof come with the client's and profile's ids if `named`. */
export async function callers({ active = 1, clients = 1, jwt, named }) {
  const ids = named && { 'x-client-id': 'client-0', 'x-profile-id': 'live' };
  if (!jwt) return Array.from({ length: active }, (_, at) => ({ ...headersOf(TOKEN + (clients - 1 - at)), ...ids }));
  const claims = new SignJWT({ scope: 'orders' }).setIssuer(JWT.issuer).setSubject('client-0').setExpirationTime('1d');
  return [{ ...headersOf(await claims.setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(JWT.secret))), ...ids }];
}

/** The backend checks the request's edits; this checks the token and the reply's. */
export async function checkAnswer(port, { route, body }, headers) {
  const path = pathOf(route, body);
  const stranger = await call(port, { path, headers: { ...headers, authorization: 'Bearer wrong' } });
  assert.equal(stranger.status, 401, `a wrong token got ${stranger.status}`);

  const reply = await call(port, { path, headers });
  assert.equal(reply.status, 200, `${path} answered ${reply.status}: ${reply.text}`);
  assert.deepEqual([reply.headers['x-plan'], reply.headers['x-internal']], ['pro', undefined]);
  const [size, compressed] = body.split('.');
  assert.deepEqual(JSON.parse(compressed ? gunzipSync(reply.body) : reply.body), ROUTES[route](order(SIZES[size])));
}

export function checkLoad({ requests, statuses, errors }) {
  assert.ok(requests > 0, 'no call was answered');
  assert.ok(statuses[200] === requests && errors === 0, `statuses ${JSON.stringify(statuses)}, ${errors} errors`);
}

/** Weir must have charged exactly the calls that the backend served for it. */
export async function checkLedger(weir, backend, key) {
  let units;
  let served;
  const agree = async () => {
    [units, served] = [await weir.units(), await backend.served(key)];
    return units === served;
  };
  await until(agree).catch(() => assert.fail(`Weir metered ${units} calls, and the backend served ${served}`));
  return units;
}
