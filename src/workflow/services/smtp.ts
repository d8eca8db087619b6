import type { CredentialOf } from '../../config/schema/service-credential.js';
import { codeOf } from '../../connect/failure.js';
import type { Mailer, MailSite } from './mail.js';
import { CONNECT_TIMEOUT_MS, DEFAULT_POOL_SIZE, type Service } from './service.js';

export function smtp(credential: CredentialOf<'smtp'>, site: MailSite): Service<Mailer> {
  const { host, username } = credential;
  const { tls = credential.port === 465 ? 'implicit' : 'starttls', port = tls === 'implicit' ? 465 : 587 } = credential;
  const password = site.reveal(credential.password);
  const ca = site.reveal(credential.ca);
  if ((username === undefined) !== (credential.password === undefined))
    site.fault(['credential'], `the credential "${credential.id}" needs both "username" and "password", or neither`);
  return {
    settings: { ...credential, password, ca },
    secrets: [password],
    unreachable: (error) => /^E(CONNECTION|SOCKET|TIMEDOUT|DNS|TLS|AUTH)$/.test(codeOf(error)),
    async open() {
      const { createTransport } = await import('nodemailer');
      const transport = createTransport({
        pool: true,
        maxConnections: credential.poolSize ?? DEFAULT_POOL_SIZE,
        host,
        port,
        secure: tls === 'implicit',
        requireTLS: tls === 'starttls',
        ignoreTLS: tls === 'none',
        tls: { ca },
        auth: username === undefined ? undefined : { user: username, pass: password },
        connectionTimeout: CONNECT_TIMEOUT_MS,
        disableFileAccess: true,
        disableUrlAccess: true,
      });
      return {
        async send(mail, signal) {
          const { messageId, rejected } = await transport.sendMail({ ...mail, signal });
          return { messageId, rejected };
        },
        close: async () => transport.close(),
      };
    },
  };
}
