import { type LoadedUws, loadUws } from '../../native/load.js';
import { messageOf } from '../http/problem.js';
import { log } from '../telemetry/log.js';
import type { Listener, ListenOptions } from './listener.js';
import { openNodeListener } from './node/listen.js';
import { KEEP_ALIVE_MS } from './time-outs.js';
import { openUwsListener } from './uws/listen.js';

export async function openListener(
  given: Omit<ListenOptions, 'keepAliveMs'> & { keepAliveMs?: number },
): Promise<Listener> {
  const options = { keepAliveMs: KEEP_ALIVE_MS, ...given };
  if (options.tls) return openNodeListener(options, "node:https, which can read a caller's certificate");
  if (options.kind === 'node') return openNodeListener(options, 'node:http, as configured');
  if (options.proxyProtocolFrom) {
    // uWebSockets.js takes a PROXY header before any request, from anyone, so a caller could choose its own address.
    if (options.kind === 'uws') throw new Error('--proxy-protocol is served by node:http, so leave out --listener uws');
    return openNodeListener(options, 'node:http, which can be told whose PROXY headers to believe');
  }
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
