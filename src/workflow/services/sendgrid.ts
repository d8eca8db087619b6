import type { CredentialOf } from '../../config/schema/service-credential.js';
import type { Site } from '../site.js';
import type { Mail, Mailbox, Mailer } from './mail.js';
import { codeOf, type Service } from './service.js';

/** Both packages export a shared instance, and each credential needs its own. */
const another = <T extends object>(shared: T): T => new (shared.constructor as new () => T)();

const person = ({ name, address }: Mailbox) => ({ email: address, ...(name && { name }) });

const messageFor = ({ from, to, cc, bcc, replyTo, subject, text, html }: Mail) => ({
  from: person(from),
  to: to.map(person),
  ...(cc.length > 0 && { cc: cc.map(person) }),
  ...(bcc.length > 0 && { bcc: bcc.map(person) }),
  ...(replyTo && { replyTo: person(replyTo) }),
  subject,
  // SendGrid refuses a message with no content.
  ...(html ? { html, ...(text && { text }) } : { text: text || ' ' }),
});

/** The client's message is only the status line; SendGrid says why in the body. */
function explained(error: Error & { response?: { body?: { errors?: { message?: string }[] } } }): never {
  const why = error.response?.body?.errors?.[0]?.message;
  if (why) error.message += `: ${why}`;
  throw error;
}

export function sendGrid(credential: CredentialOf<'sendgrid'>, site: Site): Service<Mailer> {
  const apiKey = site.reveal(credential.apiKey);
  const { deadlineMs } = site.draft;
  return {
    settings: { ...credential, apiKey, deadlineMs },
    secrets: [apiKey],
    // A refusal has the HTTP status as its code.
    unreachable: (error) => !/^\d{3}$/.test(codeOf(error)),
    async open() {
      const client = another((await import('@sendgrid/client')).default);
      client.setApiKey(apiKey as string);
      if (credential.url) client.setDefaultRequest('baseUrl', credential.url);
      const service = another((await import('@sendgrid/mail')).default);
      service.setClient(client);
      service.setTimeout(deadlineMs);
      return {
        async send(mail) {
          const [{ headers }] = await service.send(messageFor(mail)).catch(explained);
          return { messageId: headers['x-message-id'] ?? null, rejected: [] };
        },
        // Its connections are those of Node's own keep-alive agent.
        close: async () => {},
      };
    },
  };
}
