import type { Access } from '../auth/access.js';
import type { CountryOf } from '../auth/country.js';
import type { TrustedProxies } from '../auth/proxies.js';
import type { CallRecorder } from '../calls/recorder.js';
import type { Limits } from '../config/limits.js';
import type { Meter } from '../metering/meter.js';
import type { Pool } from '../pool/pool.js';
import type { Tracing } from '../telemetry/tracing.js';
import type { Network } from '../upstream/network.js';
import type { Connections } from '../workflow/connections.js';
import type { BodyBudget } from './buffers.js';

/** What the pipeline works with. These outlive reloads; `explain` swaps the meter and the network for make-believe ones. */
export interface Services {
  readonly limits: Limits;
  readonly access: Access;
  readonly meter: Meter;
  readonly network: Network;
  readonly connections: Connections;
  readonly pool: Pool;
  readonly buffers: BodyBudget;
  readonly proxies: TrustedProxies;
  readonly countryOf: CountryOf;
  /** Keys the hash behind `context.userId`. */
  readonly userIdKey: string;
  /** How long to keep reading a reply that the caller has left, while its cost depends on it. */
  readonly readOnMs: number;
  readonly accessLog: boolean;
  readonly calls?: CallRecorder;
  readonly tracing?: Tracing;
}
