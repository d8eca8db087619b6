import fs from 'node:fs';
import { tempFile } from '../support/gateway.js';
import { sleep } from '../support/http.js';

/** A clock for the processes of a gateway: start them with `env`, and move them all with `set`. */
export function movableClock(start) {
  const offsetOf = (time) => `${Date.parse(time) - Date.now()}`;
  const file = tempFile('offset', offsetOf(start));
  const preload = tempFile(
    'clock.cjs',
    `const now = Date.now;
    let offset;
    const read = () => (offset = Number(require('fs').readFileSync(${JSON.stringify(file)}, 'utf8')));
    Date.now = () => now() + offset;
    read();
    setInterval(() => require('fs').existsSync(${JSON.stringify(file)}) && read(), 20).unref();`,
  );
  return {
    env: { NODE_OPTIONS: `--require ${preload}` },
    async set(time) {
      fs.writeFileSync(`${file}.new`, offsetOf(time));
      fs.renameSync(`${file}.new`, file);
      await sleep(200);
    },
  };
}
