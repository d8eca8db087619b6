import type { Limits } from '../config/limits.js';

/** How one `weir serve` runs. Plain data, which the supervisor passes on to its workers. */
export interface Settings {
  host: string;
  port: number;
  adminHost: string;
  adminPort: number;
  portalPort?: number;
  publicUrl?: string;
  tlsPort?: number;
  tlsCert?: string;
  tlsKey?: string;
  listener: 'auto' | 'uws' | 'node';
  door: 'auto' | 'off';
  proxyProtocol?: boolean;
  upstreamClient: 'lean' | 'undici';
  upstreamProxy?: string;
  workers: number;
  dataDir: string;
  store?: string;
  redis?: string;
  rateLimitsWhenDown: 'open' | 'closed';
  quotasWhenDown: 'open' | 'closed';
  trustedProxies: string[];
  countryHeader?: string;
  countryDb?: string;
  exposeEnv: string[];
  oidcIssuer?: string;
  oidcAudience?: string;
  oidcClientId?: string;
  oidcScopes?: string;
  oidcTenants?: string[];
  oidcAdmins?: string[];
  oidcModifiers?: string[];
  oidcViewers?: string[];
  oidcRolesClaim: string;
  logLevel: string;
  accessLog?: boolean;
  callLog: 'all' | 'errors' | 'off';
  callLogDays: number;
  /** In bytes. */
  callLogSize: number;
  maxBuffered?: number;
  poolThreads: number;
  poolQueue: number;
  // In milliseconds.
  keepAlive: number;
  invoiceDelay: number;
  leaseTimeout: number;
  readOn: number;
  drainDelay: number;
  drainTimeout: number;
  limits: Limits;
}
