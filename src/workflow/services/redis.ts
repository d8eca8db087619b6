import type { CredentialOf } from '../../config/schema/service-credential.js';
import { parseRedisUrl } from '../../connect/redis-address.js';
import type { Connection } from '../connections.js';
import type { Site } from '../site.js';
import { CONNECT_TIMEOUT_MS, type Service } from './service.js';

export interface RedisCommands extends Connection {
  /** Text comes as bytes, and numbers as their exact digits. */
  call(command: string, args: string[], signal: AbortSignal): Promise<unknown>;
}

/** The server's own errors, but for those that say it cannot serve just now. */
const isReply = (error: unknown) =>
  error instanceof Error &&
  error.name === 'ReplyError' &&
  !/^(LOADING|MASTERDOWN|CLUSTERDOWN|WRONGPASS|NOAUTH)/.test(error.message);

export function redis(credential: CredentialOf<'redis'>, site: Site): Service<RedisCommands> {
  const url = site.reveal(credential.url);
  const ca = site.reveal(credential.ca);
  site.expectUrl(url, ['redis', 'rediss', 'redis+sentinel', 'rediss+sentinel']);
  return {
    settings: { ...credential, url, ca },
    secrets: [url],
    unreachable: (error) => !isReply(error),
    async open() {
      const { RedisConnection } = await import('../../connect/redis.js');
      const connection = new RedisConnection(parseRedisUrl(url as string, ca), CONNECT_TIMEOUT_MS, {
        stringNumbers: true,
      });
      await connection.connect();
      return {
        call: (command, args, signal) => connection.run(({ client }) => client.callBuffer(command, args), { signal }),
        close: async () => connection.close(),
      };
    },
  };
}
