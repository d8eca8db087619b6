import type { FieldPath } from '../../config/fault.js';
import type { NodeOf } from '../../config/schema/workflow.js';
import { escapedField, escapeMarkup, textField } from '../fields.js';
import type { Mail, Mailbox } from '../services/mail.js';
import { sendGrid } from '../services/sendgrid.js';
import { serviceCall } from '../services/service.js';
import { smtp } from '../services/smtp.js';
import type { Site } from '../site.js';
import { type Field, refusal, type Step } from '../step.js';

// Narrower than RFC 5322: no quotes, comments, groups or routes, with which one value could name a second recipient.
const ADDRESS = /^[\p{L}\p{M}\p{N}#$&'*+/=?^_`{|}~.-]{1,64}@[\p{L}\p{M}\p{N}.-]{1,255}$/u;

const oneLine = (text = '') => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim();

/** `Name <address>` is split at load, so a value stays on the side of the bracket where it was put. */
function mailboxField(site: Site, field: FieldPath, written: string): Field<Mailbox> {
  const source = written.trimEnd();
  const before = source.endsWith('>')
    ? site.split(source).findLast(({ text, fixed }) => fixed && text.includes('<'))
    : undefined;
  const bracket = before ? before.offset + before.text.lastIndexOf('<') : -1;
  const addressSource = before ? source.slice(bracket + 1, -1) : source;
  if (!addressSource.includes('{{') && !ADDRESS.test(addressSource.trim()))
    site.fault(field, 'expected one address, such as a@example.com or Name <a@example.com>');
  const nameOf = textField(
    site,
    field,
    source
      .slice(0, Math.max(0, bracket))
      .trimEnd()
      .replace(/^"(.*)"$/, '$1'),
  );
  const addressOf = textField(site, field, addressSource, bracket + 1);
  return (task) => {
    const address = addressOf(task)?.trim() ?? '';
    if (!ADDRESS.test(address)) throw refusal(`The "${field[0]}" of a message is not one valid e-mail address.`);
    return { name: oneLine(nameOf(task)), address };
  };
}

function mailboxesField(site: Site, name: string, value: string | string[] = []): Field<Mailbox[]> {
  const fields = Array.isArray(value)
    ? value.map((one, i) => mailboxField(site, [name, i], one))
    : [mailboxField(site, [name], value)];
  return (task) => fields.map((field) => field(task));
}

export function emailNode(node: NodeOf<'email_node'>, site: Site): Step<Mail> {
  if (node.text === undefined && node.html === undefined) site.fault([], 'a message needs "text" or "html"');
  const credential = site.credential(node.credential, ['smtp', 'sendgrid']);
  const service = credential && (credential.type === 'smtp' ? smtp(credential, site) : sendGrid(credential, site));
  const from = mailboxField(site, ['from'], node.from);
  const to = mailboxesField(site, 'to', node.to);
  const cc = mailboxesField(site, 'cc', node.cc);
  const bcc = mailboxesField(site, 'bcc', node.bcc);
  const replyTo = node.replyTo === undefined ? undefined : mailboxField(site, ['replyTo'], node.replyTo);
  const subject = textField(site, ['subject'], node.subject);
  const text = textField(site, ['text'], node.text);
  const html = node.html === undefined ? undefined : escapedField(site, ['html'], node.html, escapeMarkup);
  return {
    input: (task) => ({
      from: from(task),
      to: to(task),
      cc: cc(task),
      bcc: bcc(task),
      replyTo: replyTo?.(task),
      subject: oneLine(subject(task)),
      text: text(task),
      html: html?.(task),
    }),
    run: serviceCall(site, service, async (mailer, mail, signal) => JSON.stringify(await mailer.send(mail, signal))),
  };
}
