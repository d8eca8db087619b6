import type { Connection } from '../connections.js';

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
  /** `rejected` lists the recipients that were refused while others were taken. */
  send(mail: Mail): Promise<{ messageId: string | null; rejected: string[] }>;
}
