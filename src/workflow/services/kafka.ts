import type { Producer, SASLOptions } from 'kafkajs';
import type { CredentialOf } from '../../config/schema/service-credential.js';
import type { Connection } from '../connections.js';
import type { Site } from '../site.js';
import { CONNECT_TIMEOUT_MS, type Service } from './service.js';

const isConnectionError = (error: unknown): boolean =>
  error instanceof Error && (/^KafkaJS(Connection|BrokerNotFound)/.test(error.name) || isConnectionError(error.cause));

export function kafka(credential: CredentialOf<'kafka'>, site: Site): Service<Connection & { producer: Producer }> {
  const { brokers, sasl } = credential;
  const password = site.reveal(sasl?.password);
  const ca = site.reveal(credential.ca);
  return {
    settings: { ...credential, password, ca },
    secrets: [password],
    driver: { name: 'kafkajs' },
    unreachable: isConnectionError,
    async open() {
      const { Kafka, logLevel, Partitioners } = (await import('kafkajs')).default;
      const producer = new Kafka({
        clientId: 'weir',
        brokers,
        ssl: (credential.tls ?? ca !== undefined) && { ca },
        sasl: sasl && ({ mechanism: sasl.mechanism ?? 'plain', username: sasl.username, password } as SASLOptions),
        connectionTimeout: CONNECT_TIMEOUT_MS,
        logLevel: logLevel.NOTHING,
        // Enough to follow a change of leader, and short enough for a caller to wait.
        retry: { retries: 2, initialRetryTime: 100 },
      }).producer({ createPartitioner: Partitioners.DefaultPartitioner });
      await producer.connect();
      return { producer, close: () => producer.disconnect() };
    },
  };
}
