// Sends the storefront's mail through the credential that `signUp.email` names.
import { reveal } from '../../config/environment.js';
import type { Secret } from '../../config/schema/fields.js';
import { mailAddress } from '../../config/schema/storefront.js';
import { messageOf } from '../../http/problem.js';
import { Connections } from '../../workflow/connections.js';
import type { MailSite } from '../../workflow/services/mail.js';
import { sendGrid } from '../../workflow/services/sendgrid.js';
import { scrubbed } from '../../workflow/services/service.js';
import { smtp } from '../../workflow/services/smtp.js';
import type { Shop } from '../shop.js';
import { type Letter, layOut } from './layout.js';

const DEADLINE_MS = 15_000;

export const addressIn = (text: string | undefined): string | undefined => mailAddress.safeParse(text).data;

export class Post {
  readonly #connections = new Connections();

  constructor(private readonly shop: Shop) {}

  /** Rejects with an error that holds no secret. */
  async send(to: string, letter: Letter): Promise<void> {
    const { storefront, credentials } = this.shop.catalog();
    const credential = credentials?.find(({ id }) => id === storefront?.signUp?.email);
    if (!storefront || (credential?.type !== 'smtp' && credential?.type !== 'sendgrid'))
      throw new Error('the storefront has no mail credential');
    const site: MailSite = {
      reveal: (secret: Secret | undefined) => secret && reveal(secret, this.shop.environment),
      fault(_path, message) {
        throw new Error(message);
      },
      draft: { deadlineMs: DEADLINE_MS },
    };
    const service = credential.type === 'smtp' ? smtp(credential, site) : sendGrid(credential, site);
    const contact = addressIn(storefront.contact);
    const mail = {
      from: { name: storefront.name, address: storefront.from ?? contact ?? 'no-reply@localhost' },
      to: [{ name: '', address: to }],
      cc: [],
      bcc: [],
      replyTo: contact && storefront.from ? { name: '', address: contact } : undefined,
      ...layOut(storefront, letter),
    };
    const signal = AbortSignal.timeout(DEADLINE_MS);
    try {
      await this.#connections.use(JSON.stringify(service.settings), service.open, (mailer) =>
        mailer.send(mail, signal),
      );
    } catch (error) {
      throw new Error(scrubbed(messageOf(error), service.secrets));
    }
  }

  close(): Promise<void> {
    return this.#connections.close();
  }
}
