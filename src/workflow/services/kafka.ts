// Kafka, through @platformatic/kafka or, where that is not installed or the broker is too old for it, kafkajs.
import type { CredentialOf } from '../../config/schema/service-credential.js';
import type { Site } from '../site.js';
import { kafkajs } from './kafka-kafkajs.js';
import { isTooOld, platformatic } from './kafka-platformatic.js';
import type { KafkaSettings, Publisher } from './publisher.js';
import { isInstalled, type Service } from './service.js';

export function kafka(credential: CredentialOf<'kafka'>, site: Site): Service<Publisher> {
  const { brokers, sasl } = credential;
  const password = site.reveal(sasl?.password);
  const ca = site.reveal(credential.ca);
  const installed = [platformatic, kafkajs].filter(({ driver }) => isInstalled(driver.name));
  const [first = platformatic, second] = installed;
  const settings: KafkaSettings = {
    brokers,
    tls: (credential.tls ?? ca !== undefined) ? { ca } : undefined,
    sasl: sasl && { mechanism: sasl.mechanism ?? 'plain', username: sasl.username, password: password ?? '' },
  };
  return {
    settings: { ...credential, password, ca },
    secrets: [password],
    driver: first.driver,
    unreachable: (error) => installed.some((client) => client.unreachable(error)),
    open: () =>
      first.open(settings).catch((error) => {
        if (!isTooOld(error)) throw error;
        if (second) return second.open(settings);
        throw new Error(
          'the broker is older than Kafka 2.4, which only kafkajs can talk to: run "npm install kafkajs"',
        );
      }),
  };
}
