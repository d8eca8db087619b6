// A worker for tests to kill. Arguments: the meter's options, an account and a number of calls to make.
import { startMeter } from '#weir/metering/start';
import { rush } from './support.js';

const [options, spec, calls] = process.argv.slice(2).map((text) => JSON.parse(text));
const meter = await startMeter(options);
await rush([meter.account(spec)], calls, 4);
await new Promise(setImmediate);
process.send('done', () => {
  // Frozen, so it flushes nothing more before it is killed.
  process.kill(process.pid, 'SIGSTOP');
});
