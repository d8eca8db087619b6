// The process that `weir serve` runs: it starts the workers and the admin and portal ports, and stops them in order.
import cluster from 'node:cluster';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext } from 'node:tls';
import { signInUrls } from '../auth/oidc.js';
import { CallLog } from '../calls/log.js';
import { readFile } from '../config/load.js';
import { messageOf } from '../http/problem.js';
import { type Management, startManagement } from '../management/start.js';
import { type Settlement, startSettlement } from '../metering/settlement.js';
import { webApp } from '../portal/assets.js';
import { startStorefront } from '../portal/storefront.js';
import { reachStores } from '../store/open.js';
import { log } from '../telemetry/log.js';
import { useProxy } from '../upstream/proxy.js';
import { Fleet } from './fleet.js';
import { type Keys, loadKeys, loadUserIdKey } from './keys.js';
import { lazyDatabase } from './lazy-database.js';
import { type Report, USAGE_LOST } from './messages.js';
import { FleetMetrics } from './metrics.js';
import { claimPort, localUrl, usableHost } from './ports.js';
import { Readiness } from './readiness.js';
import { ServedFile } from './served-file.js';
import type { Settings } from './settings.js';

export interface Supervisor {
  /** With the ports that were really taken. */
  settings: Settings;
  keys: Keys;
  reload(): void;
  /** Turns readiness off, drains and flushes. False if some usage could be saved nowhere. */
  stop(): Promise<boolean>;
}

const PORTS = {
  port: '--port',
  adminPort: '--admin-port',
  portalPort: '--portal-port',
  tlsPort: '--tls-port',
} as const;

async function withPorts(given: Settings): Promise<Settings> {
  const settings = { ...given, host: await usableHost(given.host), adminHost: await usableHost(given.adminHost) };
  const taken = new Map<number, string>();
  for (const [key, flag] of Object.entries(PORTS) as [keyof typeof PORTS, string][]) {
    const port = given[key];
    if (port === undefined) continue;
    if (taken.has(port)) throw new Error(`${taken.get(port)} and ${flag} are both ${port}`);
    settings[key] = await claimPort(key === 'adminPort' ? settings.adminHost : settings.host, port, flag);
    taken.set(settings[key], flag);
  }
  return settings;
}

function readTls({ tlsPort, tlsCert, tlsKey }: Settings) {
  if (tlsPort === undefined && !tlsCert && !tlsKey) return undefined;
  if (tlsPort === undefined || !tlsCert || !tlsKey) throw new Error('--tls-port, --tls-cert and --tls-key go together');
  const tls = { cert: readFile(tlsCert).toString(), key: readFile(tlsKey).toString() };
  try {
    createSecureContext(tls);
  } catch (error) {
    throw new Error(`--tls-cert and --tls-key are not a PEM certificate and its key: ${messageOf(error)}`);
  }
  return tls;
}

function prepareDataDir(dataDir: string): void {
  try {
    fs.mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    fs.accessSync(dataDir, fs.constants.W_OK);
  } catch (error) {
    throw new Error(`cannot write to ${dataDir} (--data-dir): ${messageOf(error)}`);
  }
}

export async function supervise(path: string | undefined, given: Settings): Promise<Supervisor> {
  log.level = given.logLevel;
  const file = path === undefined ? undefined : new ServedFile(path, given.limits);
  if (given.proxyProtocol && !given.trustedProxies.length)
    throw new Error('--proxy-protocol needs --trusted-proxies: the addresses that may send the header');
  useProxy(given.upstreamProxy);
  const tls = readTls(given);
  const settings = await withPorts(given);
  const { dataDir, limits, oidcIssuer, host, port, portalPort, publicUrl, trustedProxies } = settings;
  prepareDataDir(dataDir);
  const keys = loadKeys(dataDir, settings.store !== undefined);
  const database = lazyDatabase({ url: settings.store, dataDir });
  await reachStores(database, settings.redis, file !== undefined);
  const userIdKey = await loadUserIdKey(database, dataDir, keys.masterKey);
  const settlement: Settlement = await startSettlement({ database, dataDir });
  const fleet: Fleet = new Fleet({ settings, userIdKey, tls }, (worker) => {
    settlement.workerExited(worker.pid);
    metrics.retire(worker);
  });
  const calls = new CallLog({
    ...settings,
    // Connections of its own, so that the ledger never waits behind it.
    database: settings.store ? lazyDatabase({ url: settings.store, dataDir }) : undefined,
  });
  cluster.on('message', (_, report: Report) => report.calls && calls.accept(report.calls));
  const metrics = new FleetMetrics(fleet, file);
  const readiness = new Readiness(fleet, settings.workers);

  const management: Management = await startManagement({
    ...keys,
    host: settings.adminHost,
    port: settings.adminPort,
    database,
    calls,
    addresses: { local: localUrl(host, port), gateway: publicUrl, port, portalPort },
    limits,
    invoiceDelay: settings.invoiceDelay,
    exposeEnv: settings.exposeEnv,
    oidc: oidcIssuer
      ? {
          issuer: oidcIssuer,
          audience: settings.oidcAudience,
          rolesClaim: settings.oidcRolesClaim,
          clientId: settings.oidcClientId,
          scopes: settings.oidcScopes,
          tenants: settings.oidcTenants,
          members: {
            viewer: settings.oidcViewers ?? [],
            modifier: settings.oidcModifiers ?? [],
            admin: settings.oidcAdmins ?? [],
          },
        }
      : undefined,
    servedFile: file && (() => file.current),
    console: webApp('console', { connectTo: oidcIssuer ? signInUrls(oidcIssuer) : [] }),
    runtime: {
      ready: () => readiness.ready,
      metrics: async () => (await metrics.sum()).metrics(),
      metricValues: async () => (await metrics.sum()).getMetricsAsJSON(),
      apply: (update) => fleet.apply(update),
    },
  });
  const listener = await fleet.launch();
  const portalHost = publicUrl && new URL(publicUrl).hostname;
  const portalUrl = portalPort === undefined ? undefined : localUrl(host, portalPort);
  const storefront = startStorefront(
    management.service,
    portalUrl && portalHost ? `http://${portalHost}:${portalPort}` : portalUrl,
  );
  const portal =
    portalPort === undefined
      ? undefined
      : await (await import('../portal/start.js')).startPortal({
          host,
          port: portalPort,
          service: management.service,
          limits,
          trustedProxies,
          gatewayUrl: localUrl(host, port),
          publicUrl,
          storefront,
          calls,
        });
  file?.follow(() => management.service.fileChanged());
  await readiness.start();
  const { adminPort, tlsPort, workers } = settings;
  log.info(
    { host, port, adminPort, portalPort, tlsPort, workers, ...listener, store: database.dialect, file: path },
    'serving',
  );

  async function stop(): Promise<boolean> {
    log.info({ drainDelayMs: settings.drainDelay }, 'draining');
    await Promise.all([readiness.stop(), fleet.retire()]);
    await sleep(settings.drainDelay);
    file?.close();
    const exits = [...fleet.workers].map((worker) => worker.exited);
    await Promise.all([portal?.close(), storefront.close(), fleet.stop()]);
    await Promise.all([settlement.close(), management.close(), calls.close()]);
    await database.close();
    log.info('stopped');
    return !(await Promise.all(exits)).includes(`exit code ${USAGE_LOST}`);
  }

  return { settings, keys, reload: () => file?.reload(), stop };
}
