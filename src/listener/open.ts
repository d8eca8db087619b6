import { type LoadedUws, loadUws } from '../../native/load.js';
import { messageOf } from '../http/problem.js';
import { log } from '../telemetry/log.js';
import type { Listener, ListenOptions } from './listener.js';
import { openUwsListener } from './uws/server.js';

// Loaded only when needed, to keep a worker's start short.
const openNodeListener = async (options: ListenOptions, origin: string) =>
  (await import('./node/server.js')).openNodeListener(options, origin);

export async function openListener(options: ListenOptions): Promise<Listener> {
  if (options.tls) return openNodeListener(options, "node:https, which can read a caller's certificate");
  if (options.kind === 'node') return openNodeListener(options, 'node:http, as configured');
  let loaded: LoadedUws;
  try {
    loaded = loadUws(options);
  } catch (error) {
    if (options.kind === 'uws') throw error;
    log.warn({ reason: messageOf(error) }, 'serving with node:http, which is slower than uWebSockets.js');
    return openNodeListener(options, messageOf(error));
  }
  return openUwsListener(options, loaded);
}
