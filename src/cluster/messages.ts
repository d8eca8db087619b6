// What the supervisor can ask of a worker. Each request gets one answer; one with id 0 says that it is listening.
import type { MetricObjectWithValues, MetricValue } from 'prom-client';
import type { Parcel } from '../calls/parcel.js';
import type { ConfigUpdate } from '../config/update.js';
import type { Settings } from './settings.js';

export type MetricValues = MetricObjectWithValues<MetricValue<string>>[];

export interface WorkerStart {
  settings: Settings;
  userIdKey: string;
  /** PEM. */
  tls: { cert: string; key: string } | undefined;
  update: ConfigUpdate;
}

export interface WorkerRequests {
  start(start: WorkerStart): Promise<{ listener: string; origin: string; door: boolean | undefined }>;
  configure(update: ConfigUpdate): Promise<void>;
  /** What `/_weir/ready` is to say. */
  ready(ready: boolean): Promise<void>;
  metrics(): Promise<MetricValues>;
  /** Ask keep-alive callers to move elsewhere. */
  retire(): Promise<void>;
  /** Drain, flush and exit. */
  stop(): Promise<void>;
}

export interface Request {
  id: number;
  name: keyof WorkerRequests;
  argument: unknown;
}

/** What a worker sends unasked. */
export interface Report {
  calls?: Parcel;
}

export interface Answer {
  id: number;
  result?: unknown;
  error?: string;
}

/** A worker's exit code when some of its usage reached neither the store nor the journal: EX_IOERR. */
export const USAGE_LOST = 74;
