import { isIP } from 'node:net';
import { codeOf } from '../../connect/failure.js';
import { type KafkaClient, RETRIES, RETRY_MS } from './publisher.js';
import { CONNECT_TIMEOUT_MS } from './service.js';

const MECHANISMS = { plain: 'PLAIN', 'scram-sha-256': 'SCRAM-SHA-256', 'scram-sha-512': 'SCRAM-SHA-512' } as const;

/** The client wraps an error once for each retry and each broker. These are it and what it holds, innermost last. */
function layersOf(error: unknown): Error[] {
  if (!(error instanceof Error)) return [];
  return [error, ...layersOf(error instanceof AggregateError ? error.errors.at(-1) : error.cause)];
}

function explained(error: Error): never {
  const cause = layersOf(error).at(-1);
  if (cause && cause !== error) error.message += ` ${cause.message}`;
  throw error;
}

/** Whether the broker speaks no version of a request that this client does. */
export const isTooOld = (error: unknown): boolean =>
  layersOf(error).some(
    (layer) =>
      codeOf(layer) === 'PLT_KFK_UNSUPPORTED_API' || (layer as { apiId?: string }).apiId === 'UNSUPPORTED_VERSION',
  );

const bytesOf = (text: string | null) => (text === null ? undefined : Buffer.from(text));

export const platformatic: KafkaClient = {
  // Version 2 needs Node 22.
  driver: { name: '@platformatic/kafka', install: '@platformatic/kafka@1' },
  unreachable: (error) => layersOf(error).some((layer) => /^PLT_KFK_(NETWORK|AUTHENTICATION)$/.test(codeOf(layer))),
  async open({ brokers, tls, sasl }) {
    const { Producer, compatibilityPartitioner } = await import('@platformatic/kafka');
    const producer = new Producer({
      clientId: 'weir',
      bootstrapBrokers: brokers,
      // Hosted clusters route by the server name, which an address cannot be.
      ...(tls && { tls, tlsServerName: !brokers.some((broker) => isIP(broker.replace(/^\[|\]?:\d+$/g, ''))) }),
      ...(sasl && { sasl: { ...sasl, mechanism: MECHANISMS[sasl.mechanism] } }),
      connectTimeout: CONNECT_TIMEOUT_MS,
      retries: RETRIES,
      retryDelay: RETRY_MS,
      autocreateTopics: true,
    });
    try {
      await producer.metadata({ topics: [] }).catch(explained);
    } catch (error) {
      await producer.close().catch(() => {});
      throw error;
    }
    return {
      async publish(topic, { key, value, headers }, signal) {
        // This is what can take long, and a message cannot be called back once it has been handed over.
        await producer.metadata({ topics: [topic], autocreateTopics: true }).catch(explained);
        signal.throwIfAborted();
        // Keyed by buffers, a Map can hold one name twice.
        const pairs = Object.entries(headers).flatMap(([name, values]) =>
          [values].flat().map((one) => [Buffer.from(name), Buffer.from(one)] as const),
        );
        const { offsets: [written] = [] } = await producer
          .send({
            acks: -1,
            // Without a key it takes the partitions in turn.
            ...(key !== null && { partitioner: compatibilityPartitioner }),
            messages: [{ topic, key: bytesOf(key), value: bytesOf(value), headers: new Map(pairs) }],
          })
          .catch(explained);
        return { partition: written?.partition, offset: written?.offset.toString() };
      },
      close: () => producer.close(),
    };
  },
};
