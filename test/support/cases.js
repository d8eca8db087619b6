import { startGateway } from './gateway.js';
import { startBackend } from './http.js';

export const rule = (action, target, fields) => ({ action, target, ...fields });

/**
 * Serves every case as an open API of one gateway, then runs each as a subtest: `send` goes in, the backend gives
 * `answer`, and `check(t, {sent, got, again, gateway})` judges.
 */
export async function runCases(t, cases, options) {
  const backend = await startBackend(t);
  const entries = Object.entries(cases);
  const apis = entries.map(([, { api }], i) => ({
    id: `a${i}`,
    basePath: `/a${i}`,
    upstream: backend.url,
    auth: 'none',
    ...api,
  }));
  const gateway = await startGateway(t, { apis }, options);
  for (const [i, [name, { send = {}, answer = {}, check }]] of entries.entries()) {
    const again = async (changes) => {
      const request = { ...send, ...changes };
      backend.last = undefined;
      const got = await gateway.call({ ...request, path: `/a${i}${request.path ?? '/p'}` });
      return { got, sent: backend.last };
    };
    await t.test(name, async (t) => {
      backend.answer = answer;
      await check(t, { ...(await again()), again, gateway });
    });
  }
}
