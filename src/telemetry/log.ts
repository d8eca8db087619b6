import { type Logger, pino } from 'pino';

export type Log = Logger;

/** JSON lines on standard output. Writes are synchronous, so lines of several processes stay whole and none is lost at exit. */
export const log: Log = pino(
  {
    base: { pid: process.pid },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  },
  pino.destination({ fd: 1, sync: true }),
);

const lastLogged = new Map<string, { at: number; skipped: number }>();

/** Logs at most one line a second per `key`, so that a fault on every call cannot flood the log. */
export function logSparingly(level: 'warn' | 'error', key: string, fields: object, message: string): void {
  const now = Date.now();
  const last = lastLogged.get(key);
  if (last && now - last.at < 1000) {
    last.skipped++;
    return;
  }
  if (lastLogged.size >= 1000) lastLogged.clear();
  lastLogged.set(key, { at: now, skipped: 0 });
  log[level](last?.skipped ? { ...fields, similar: last.skipped } : fields, message);
}
