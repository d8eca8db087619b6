import type { Redis } from 'ioredis';
import type { CredentialOf } from '../../config/schema/service-credential.js';
import type { Connection } from '../connections.js';
import type { Site } from '../site.js';
import { CONNECT_TIMEOUT_MS, type Service } from './service.js';

export function redis(credential: CredentialOf<'redis'>, site: Site): Service<Connection & { client: Redis }> {
  const url = site.reveal(credential.url);
  const ca = site.reveal(credential.ca);
  site.expectUrl(url, ['redis', 'rediss']);
  return {
    settings: { ...credential, url, ca },
    secrets: [url],
    unreachable: (error) => !(error instanceof Error && error.name === 'ReplyError'),
    async open() {
      const { Redis } = await import('ioredis');
      const client = new Redis(url as string, {
        ...(ca && { tls: { ca } }),
        lazyConnect: true,
        // With `callBuffer`, text then comes as bytes and numbers as their exact digits.
        stringNumbers: true,
        connectTimeout: CONNECT_TIMEOUT_MS,
        // A command must not be sent twice, nor after its call has been answered.
        enableOfflineQueue: false,
        autoResendUnfulfilledCommands: false,
        maxRetriesPerRequest: 0,
      });
      let cause: unknown;
      client.on('error', (error) => {
        cause = error;
      });
      await client.connect().catch((error) => {
        cause ??= error;
      });
      // A database that cannot be selected is only an event, after which commands would go to database 0.
      if (cause) {
        client.disconnect();
        throw cause;
      }
      return { client, close: async () => client.disconnect() };
    },
  };
}
