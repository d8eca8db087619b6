import type { Connection } from '../connections.js';
import type { Site } from '../site.js';

/** What a mailer needs of the place where it is configured, in a workflow or not. */
export type MailSite = Pick<Site, 'reveal' | 'fault'> & { draft: { deadlineMs: number } };

export interface Mailbox {
  /** May be empty. */
  name: string;
  address: string;
}

export interface Mail {
  from: Mailbox;
  to: Mailbox[];
  cc: Mailbox[];
  bcc: Mailbox[];
  replyTo: Mailbox | undefined;
  subject: string;
  text: string | undefined;
  html: string | undefined;
}

export interface Mailer extends Connection {
  /**
   * `rejected` lists the recipients that were refused while others were taken. Once `signal` aborts, a message that
   * the service has not yet taken is never sent.
   */
  send(mail: Mail, signal?: AbortSignal): Promise<{ messageId: string | null; rejected: string[] }>;
}
