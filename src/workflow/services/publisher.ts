// What the two Kafka clients have in common.
import type { Connection } from '../connections.js';

export interface KafkaMessage {
  key: string | null;
  /** Null deletes the key from a compacted topic. */
  value: string | null;
  headers: Record<string, string | string[]>;
}

export interface Publisher extends Connection {
  /** Waits for all in-sync replicas. A key goes to the partition that Kafka's Java client would choose. */
  publish(topic: string, message: KafkaMessage, signal: AbortSignal): Promise<{ partition?: number; offset?: string }>;
}

export interface KafkaSettings {
  brokers: string[];
  tls: { ca: string | undefined } | undefined;
  sasl: { mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'; username: string; password: string } | undefined;
}

export interface KafkaClient {
  driver: { name: string; install?: string };
  open(settings: KafkaSettings): Promise<Publisher>;
  unreachable(error: unknown): boolean;
}

/** Enough to follow a change of leader, and short enough for a caller to wait. */
export const RETRIES = 2;
export const RETRY_MS = 100;
