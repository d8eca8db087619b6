// The kinds of call in the soak, most of them badly behaved. Each gives an outcome, and says which it may have.
import http from 'node:http';
import { finished } from 'node:stream/promises';
import { sleep } from '../../test/support/http.js';
import { headersOf, pathOf, TOKEN } from '../work.js';

const UPLOAD = Buffer.alloc(2 << 20);

/** One call, giving its status, 'cut' if its reply broke off, or the network's error code. */
export function attempt(
  port,
  agent,
  { route = 'edit', file = '1k', token = `${TOKEN}0`, upload, onRequest, onResponse },
) {
  return new Promise((resolve) => {
    const options = { host: '127.0.0.1', port, agent, path: pathOf(route, file), headers: headersOf(token) };
    const request = http.request({ ...options, method: upload ? 'POST' : 'GET', signal: AbortSignal.timeout(60_000) });
    request.on('error', (error) => request.res || resolve(error.code));
    request.on('response', async (response) => {
      const outcome = finished(response).then(
        () => response.statusCode,
        () => 'cut',
      );
      await onResponse?.(response);
      response.resume();
      resolve(await outcome);
    });
    onRequest?.(request);
    request.end(upload);
  });
}

const hangUpAfter = (milliseconds) => (request) => setTimeout(() => request.destroy(), milliseconds);
const LEFT = ['ECONNRESET', 'cut', 200];

const KINDS = {
  plain: { lanes: 8, expect: [200] },
  'a connection for each call': { keepAlive: false, expect: [200] },
  'reshape in JavaScript': { route: 'rebuild-js', expect: [200] },
  'reshape in jq': { route: 'rebuild-jq', file: '100k', expect: [200] },
  'reshape in gzip': { route: 'rebuild-js', file: '100k.gz', expect: [200] },
  workflow: { route: 'workflow', expect: [200] },
  upload: { file: 'sink', upload: UPLOAD, restMs: 50, expect: [200] },
  'refused upload': { file: 'sink', upload: UPLOAD, token: 'wrong', restMs: 50, expect: [401] },
  'slow reader': { file: '1m', lanes: 8, onResponse: () => sleep(500), expect: [200] },
  'hang-up while waiting': { file: 'slow', onRequest: hangUpAfter(10), expect: LEFT },
  'hang-up while sending': { file: 'sink', upload: UPLOAD, onRequest: hangUpAfter(1), restMs: 20, expect: LEFT },
  'hang-up while reading': { file: '1m', onResponse: (response) => response.destroy(), restMs: 20, expect: LEFT },
  'hang-up during a rewrite': { route: 'rebuild-js', file: '1m', onRequest: hangUpAfter(8), restMs: 200, expect: LEFT },
  'upstream reset': { file: 'reset', restMs: 20, expect: [502] },
  'upstream cut': { file: 'cut', expect: ['cut'] },
};

/** Runs every kind of call until `deadline`. Gives, for each, how often each outcome came and which were wrong. */
export async function mixedTraffic(port, deadline) {
  const run = async ([name, kind]) => {
    const agent = new http.Agent({ keepAlive: kind.keepAlive ?? true });
    const outcomes = {};
    const lane = async () => {
      do {
        const outcome = await attempt(port, agent, kind);
        outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
        if (kind.restMs) await sleep(kind.restMs);
      } while (performance.now() < deadline);
    };
    await Promise.all(Array.from({ length: kind.lanes ?? 1 }, lane));
    agent.destroy();
    return {
      name,
      outcomes,
      wrong: Object.keys(outcomes).filter((outcome) => !kind.expect.map(String).includes(outcome)),
    };
  };
  return Promise.all(Object.entries(KINDS).map(run));
}
