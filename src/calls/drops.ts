import { Counter } from 'prom-client';
import { logSparingly } from '../telemetry/log.js';

const dropped = new Counter({
  name: 'weir_call_log_dropped_total',
  help: 'Calls left out of the call log because it could not keep up or be written. Their charges are not affected.',
});

export function countDropped(calls: number, reason: string): void {
  dropped.inc(calls);
  logSparingly('warn', 'call log drop', { calls, reason }, 'calls were left out of the call log');
}
