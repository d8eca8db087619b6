import type { SASLOptions } from 'kafkajs';
import { type KafkaClient, RETRIES, RETRY_MS } from './publisher.js';
import { CONNECT_TIMEOUT_MS } from './service.js';

const unreachable = (error: unknown): boolean =>
  error instanceof Error && (/^KafkaJS(Connection|BrokerNotFound)/.test(error.name) || unreachable(error.cause));

export const kafkajs: KafkaClient = {
  driver: { name: 'kafkajs' },
  unreachable,
  async open({ brokers, tls, sasl }) {
    const { Kafka, logLevel, Partitioners } = (await import('kafkajs')).default;
    const producer = new Kafka({
      clientId: 'weir',
      brokers,
      ssl: tls,
      sasl: sasl as SASLOptions | undefined,
      connectionTimeout: CONNECT_TIMEOUT_MS,
      logLevel: logLevel.NOTHING,
      retry: { retries: RETRIES, initialRetryTime: RETRY_MS },
    }).producer({ createPartitioner: Partitioners.DefaultPartitioner });
    try {
      await producer.connect();
    } catch (error) {
      // After a refused sign-in it keeps the connection, and the timer that goes with it.
      await producer.disconnect().catch(() => {});
      throw error;
    }
    return {
      async publish(topic, message) {
        const [written] = await producer.send({ topic, messages: [message] });
        return { partition: written?.partition, offset: written?.baseOffset };
      },
      close: () => producer.disconnect(),
    };
  },
};
