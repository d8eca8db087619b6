// Wires one worker's gateway to its listeners, network, pool and meter, and takes it down again in the right order.
import { setTimeout as sleep } from 'node:timers/promises';
import { Access } from '../auth/access.js';
import { openCountries } from '../auth/country.js';
import { TrustedProxies } from '../auth/proxies.js';
import { CallRecorder } from '../calls/recorder.js';
import { BodyBudget, defaultBudget } from '../gateway/buffers.js';
import { Gateway } from '../gateway/gateway.js';
import type { Exchange } from '../http/exchange.js';
import type { Listener } from '../listener/listener.js';
import { openListener } from '../listener/open.js';
import { serveCallerMcp } from '../mcp/caller-server.js';
import { startMeter } from '../metering/start.js';
import { Pool } from '../pool/pool.js';
import { serveCallerUsage } from '../portal/caller-usage.js';
import { registerProcessMetrics, registerWorkerMetrics } from '../telemetry/metrics.js';
import { startTracing } from '../telemetry/tracing.js';
import { openNetwork } from '../upstream/open.js';
import { useProxy } from '../upstream/proxy.js';
import { Connections } from '../workflow/connections.js';
import { lazyDatabase } from './lazy-database.js';
import type { Report, WorkerStart } from './messages.js';

export interface Serving {
  gateway: Gateway;
  listener: Listener;
  retire(): void;
  /** False if some usage could be saved nowhere. */
  stop(): Promise<boolean>;
}

// For the charges of calls that the drain had to cut off.
const SETTLE_MS = 5000;

const report = (message: Report) =>
  new Promise<void>((resolve, reject) => {
    process.send?.(message, undefined, undefined, (error) => (error ? reject(error) : resolve()));
  });

export async function serve({ settings, userIdKey, tls, update }: WorkerStart): Promise<Serving> {
  const { limits, dataDir, host } = settings;
  useProxy(settings.upstreamProxy);
  const pool = new Pool({ limits, threads: settings.poolThreads, queue: settings.poolQueue });
  const meter = await startMeter(settings);
  const network = openNetwork(limits, settings.upstreamClient);
  const buffers = new BodyBudget(settings.maxBuffered ?? defaultBudget(settings.workers));
  const calls = new CallRecorder(settings.callLog, (parcel) => report({ calls: parcel }));
  const tracing = await startTracing();
  const connections = new Connections();
  const gateway = new Gateway({
    limits,
    pool,
    buffers,
    meter,
    network,
    connections,
    calls,
    tracing,
    userIdKey,
    access: new Access({ limits, evaluator: pool }),
    proxies: new TrustedProxies(settings.trustedProxies),
    countryOf: await openCountries({ header: settings.countryHeader, mmdb: settings.countryDb }),
    readOnMs: settings.readOn,
    accessLog: settings.accessLog === true,
  });
  const database = lazyDatabase({ url: settings.store, dataDir });
  gateway.configure(update);
  gateway.reserve('/_weir/usage', serveCallerUsage(gateway, database));
  gateway.reserve('/_weir/mcp', serveCallerMcp(gateway, limits));

  const listening = {
    host,
    kind: settings.listener,
    door: settings.door,
    keepAliveMs: settings.keepAlive,
    proxyProtocolFrom: settings.proxyProtocol ? settings.trustedProxies : undefined,
    headerBytes: limits.headerBytes,
    messageBytes: limits.bodyBytes,
    cacheDir: dataDir,
    onRequest: (exchange: Exchange) => gateway.handle(exchange),
  };
  const listener = await openListener({ ...listening, port: settings.port });
  const listeners = [listener];
  const { tlsPort, tlsCert: cert, tlsKey: key } = settings;
  if (tls && cert && key && tlsPort !== undefined)
    listeners.push(await openListener({ ...listening, port: tlsPort, tls, tlsFiles: { cert, key } }));
  registerProcessMetrics();
  registerWorkerMetrics({
    listener: listener.kind,
    inFlight: () => gateway.inFlight,
    buffered: () => buffers.used,
    poolQueue: () => pool.queue.length,
  });

  async function idle(deadline: number): Promise<void> {
    while (gateway.inFlight > 0 && performance.now() < deadline) await sleep(10);
  }

  async function stop(): Promise<boolean> {
    const deadline = performance.now() + settings.drainTimeout;
    await Promise.all(listeners.map((each) => each.close(settings.drainTimeout)));
    await idle(deadline);
    // Replies still being read for their cost end here, and are charged for what has arrived.
    await network.close();
    await idle(performance.now() + SETTLE_MS);
    const saved = await meter.close();
    await Promise.race([
      Promise.allSettled([calls.close(), tracing?.close(), pool.close(), connections.close(), database.close()]),
      sleep(1000),
    ]);
    return saved;
  }

  function retire(): void {
    for (const each of listeners) each.retire();
  }

  return { gateway, listener, retire, stop };
}
