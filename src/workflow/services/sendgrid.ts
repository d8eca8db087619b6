import type { CredentialOf } from '../../config/schema/service-credential.js';
import { codeOf } from '../../connect/failure.js';
import { outboundAgent } from '../../upstream/agent.js';
import { proxyFor } from '../../upstream/proxy.js';
import type { Mail, Mailbox, Mailer, MailSite } from './mail.js';
import type { Service } from './service.js';

/** Both packages export a shared instance, and each message needs its own. */
const another = <T extends object>(shared: T): T => new (shared.constructor as new () => T)();

const person = ({ name, address }: Mailbox) => ({ email: address, ...(name && { name }) });

function messageFor({ from, replyTo, subject, text, html, ...recipients }: Mail) {
  // SendGrid refuses a message that names an address twice, in any case. The most visible mention is kept.
  const seen = new Set<string>();
  const isNew = ({ address }: Mailbox) => seen.size < seen.add(address.toLowerCase()).size;
  const [to = [], cc = [], bcc = []] = [recipients.to, recipients.cc, recipients.bcc].map((list) =>
    list.filter(isNew).map(person),
  );
  return {
    from: person(from),
    to,
    ...(cc.length > 0 && { cc }),
    ...(bcc.length > 0 && { bcc }),
    ...(replyTo && { replyTo: person(replyTo) }),
    subject,
    // It also refuses one with no content.
    ...(html ? { html, ...(text && { text }) } : { text: text || ' ' }),
  };
}

/** The client's message is only the status line; SendGrid says why in the body. */
function explained(error: Error & { response?: { body?: { errors?: { message?: string }[] } } }): never {
  const why = error.response?.body?.errors?.[0]?.message;
  if (why) error.message += `: ${why}`;
  throw error;
}

export function sendGrid(credential: CredentialOf<'sendgrid'>, site: MailSite): Service<Mailer> {
  const apiKey = site.reveal(credential.apiKey);
  const { deadlineMs } = site.draft;
  return {
    settings: { ...credential, apiKey, deadlineMs },
    secrets: [apiKey],
    // A refusal has the HTTP status as its code.
    unreachable: (error) => !/^\d{3}$/.test(codeOf(error)),
    async open() {
      const shared = await Promise.all([import('@sendgrid/client'), import('@sendgrid/mail')]);
      const baseUrl = credential.url ?? 'https://api.sendgrid.com/';
      const dispatcher = proxyFor(new URL(baseUrl)) && outboundAgent();
      const proxied = dispatcher && { adapter: 'fetch', fetchOptions: { dispatcher } };
      return {
        async send(mail, signal) {
          const client = another(shared[0].default);
          client.setApiKey(apiKey as string);
          // The client hands these to axios, and has no other way to take them.
          client.setDefaultRequest({ baseUrl, signal, timeout: deadlineMs, ...proxied } as never);
          const service = another(shared[1].default);
          service.setClient(client);
          const [{ headers }] = await service.send(messageFor(mail)).catch(explained);
          return { messageId: headers['x-message-id'] ?? null, rejected: [] };
        },
        // Without a proxy, its connections are those of Node's own keep-alive agent.
        close: async () => dispatcher?.close(),
      };
    },
  };
}
