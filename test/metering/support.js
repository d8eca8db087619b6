// Meters on real stores. Several in one process stand for the workers of one or more hosts.
import net from 'node:net';
import { register } from 'prom-client';
import { usage } from '#weir/billing/reports';
import { startMeter } from '#weir/metering/start';
import { openDatabase } from '#weir/store/open';
import { log } from '#weir/telemetry/log';
import { tempDir } from '../support/gateway.js';
import { listen } from '../support/http.js';

log.level = 'silent';

export const CALLER = { ip: '192.0.2.1', subject: undefined };
export const known = (units) => [{ units, open: false }];
export const openEnded = (units = 0) => [{ units, open: true }];

// Windows start from `since`, so none of these ends in the middle of a test.
const since = new Date(Date.now() - 1000).toISOString();

export const metered = (id, metric, client) => ({
  client: { id, since, ...client },
  policies: [],
  metrics: [{ label: 'u', ...metric }],
});
export const capped = (id, units, client) => metered(id, { limit: { units, per: '30d' } }, client);
export const limited = (id, ...limits) => ({ client: { id, since }, policies: [{ id, limits }], metrics: [] });

/** The admission, or the Problem that refused it. */
export async function admit(account, estimates = known(1), caller = CALLER) {
  try {
    return await account.admit(caller, estimates);
  } catch (problem) {
    if (problem instanceof Error) throw problem;
    return problem;
  }
}

/** One whole call: gives `ok` or the code of the refusal. */
export async function spend(account, estimates = known(1), cost = estimates[0].units, caller = CALLER) {
  const admission = await admit(account, estimates, caller);
  if (admission.code) return admission.code;
  await new Promise(setImmediate);
  admission.settle([cost]);
  return 'ok';
}

/** Makes `count` calls, `width` at a time and spread over the accounts, and counts the outcomes. */
export async function rush(accounts, count, width, ...call) {
  const outcomes = {};
  let made = 0;
  const lane = async () => {
    while (made < count) {
      const outcome = await spend(accounts[made++ % accounts.length], ...call);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    }
  };
  await Promise.all(Array.from({ length: width }, lane));
  return outcomes;
}

export const headersOf = ({ headers }) =>
  Object.fromEntries(headers.flatMap((name, i) => (i % 2 ? [] : [[name, Number(headers[i + 1])]])));

/** A data directory and its stores. `meter()` starts a worker, and `units()` reads the ledger. */
export async function startHost(t, { store, redis, dataDir = tempDir() } = {}) {
  const database = await openDatabase({ url: store, dataDir });
  t.teardown(() => database.close());
  const options = { dataDir, store, redis, rateLimitsWhenDown: 'open', quotasWhenDown: 'closed' };
  return {
    database,
    dataDir,
    options,
    async meter(t, more) {
      const meter = await startMeter({ ...options, ...more });
      t.teardown(() => meter.close());
      return meter;
    },
    units: async (client) => (await usage(database, { client }))[0]?.units ?? 0,
  };
}

/**
 * Stands between a worker and its PostgreSQL server. `cut()` breaks every connection until `mend()`; with `mute` set,
 * bytes vanish; `loseCommitOf(pattern)` lets a transaction that holds the pattern commit, and drops the answer.
 */
export async function startRelay(t, url) {
  const sockets = new Set();
  let open = true;
  let doomed;
  const relay = {
    mute: false,
    lost: 0,
    cut() {
      open = false;
      for (const socket of sockets) socket.destroy();
    },
    mend() {
      open = true;
    },
    loseCommitOf(pattern) {
      doomed = pattern;
    },
  };
  const server = net.createServer({ noDelay: true }, (near) => {
    if (!open) return near.destroy();
    const far = net.connect({ port: new URL(url).port, host: '127.0.0.1', noDelay: true });
    let matched = false;
    let committing = false;
    near.on('data', (bytes) => {
      const text = bytes.toString('latin1');
      matched = doomed && (doomed.test(text) || (matched && !text.includes('BEGIN')));
      committing = matched && text.includes('COMMIT\0');
      if (committing) doomed = undefined;
      if (!relay.mute) far.write(bytes);
    });
    far.on('data', (bytes) => {
      if (committing) {
        relay.lost++;
        near.destroy();
      } else if (!relay.mute) near.write(bytes);
    });
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket);
      socket.unref().on('error', () => {});
      socket.on('close', () => sockets.delete(socket) && other.destroy());
    }
  });
  const relayed = new URL(url);
  relayed.port = new URL(await listen(t, server)).port;
  return Object.assign(relay, { url: relayed.href });
}

/** The sum of a Prometheus metric over its labels, in this process. */
export async function reading(name) {
  const { values } = await register.getSingleMetric(name).get();
  return values.reduce((sum, { value }) => sum + value, 0);
}
