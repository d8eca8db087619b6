// Collects one of Weir's invoices through one of Stripe's.
//
// An idempotency key lasts a day and an outage may last longer, so nothing here rests on one. A draft charges no one, the
// store picks the only draft that is ever finalized, and Stripe lets an invoice be paid once.
import type Stripe from 'stripe';
import { findInvoice, type Invoice, setInvoiceStatus } from '../../billing/reports.js';
import { DAY, HOUR } from '../../metering/windows.js';
import { log } from '../../telemetry/log.js';
import { announce } from '../outbox/events.js';
import { stripeAmount } from './amounts.js';
import { faultOf, reasonOf, type Till } from './connection.js';
import { asCustomer, cardOf } from './customers.js';
import { followInvoiceRefunds, nextLook } from './refunds.js';
import { findTask, type Progress, saveData, type Task } from './tasks.js';

/** The pause after each declined attempt on one card. Weir retries, not Stripe, which cannot know of a voided invoice. */
const PAUSES = [DAY, 2 * DAY, 3 * DAY];

type Collecting = Task<'invoice'>;

function owed({ due }: Invoice) {
  const { rounded, currency } = due[0] as Invoice['due'][number];
  return { amount: stripeAmount(rounded, currency), currency: currency.toLowerCase() };
}

const describe = ({ number, from, to }: Invoice) => `Invoice ${number}, ${from.slice(0, 10)} to ${to.slice(0, 10)}`;

/** One from before a crash, or from before the store was restored from a backup; else a new draft. */
async function findOrDraft({ stripe }: Till, invoice: Invoice, customer: string, task: string): Promise<string> {
  const metadata = { weir_task: task, weir_period: `${invoice.from}/${invoice.to}` };
  const { currency } = owed(invoice);
  let draft: string | undefined;
  for await (const each of stripe.invoices.list({ customer, limit: 100 })) {
    const same = each.metadata?.weir_task === task && each.metadata.weir_period === metadata.weir_period;
    if (!same || each.status === 'void') continue;
    if (each.status !== 'draft') return each.id;
    draft = each.id;
  }
  const fixed = { auto_advance: false, pending_invoice_items_behavior: 'exclude', discounts: '' } as const;
  return (
    draft ??
    (await stripe.invoices.create({ customer, currency, description: describe(invoice), metadata, ...fixed })).id
  );
}

async function counterpartOf(till: Till, task: Collecting, invoice: Invoice): Promise<Stripe.Invoice> {
  if (!task.object) {
    const found = await asCustomer(till, task.client, (customer) => findOrDraft(till, invoice, customer, task.id));
    const [chosen] = await till.shop.database.query<{ object: string }>(
      'UPDATE stripe_tasks SET object = COALESCE(object, ?) WHERE id = ? RETURNING object',
      [found, task.id],
    );
    task.object = chosen?.object ?? found;
  }
  return till.stripe.invoices.retrieve(task.object);
}

async function finalize({ stripe }: Till, task: Collecting, invoice: Invoice, draft: Stripe.Invoice) {
  if (draft.lines.data.length === 0) {
    const item = {
      customer: draft.customer as string,
      invoice: draft.id,
      description: describe(invoice),
      ...owed(invoice),
    };
    // The key holds back a second host. It changes after a failure, which Stripe would otherwise replay for a day.
    await stripe.invoiceItems.create(item, { idempotencyKey: `weir-line-${draft.id}-${task.failures}` });
  }
  requireAmount(await stripe.invoices.retrieve(draft.id), invoice);
  return stripe.invoices.finalizeInvoice(draft.id, { auto_advance: false });
}

function requireAmount(theirs: Stripe.Invoice, invoice: Invoice): void {
  const { amount, currency } = owed(invoice);
  if (theirs.subtotal !== amount || theirs.currency !== currency)
    throw new Error(
      `${theirs.id} is for ${theirs.subtotal} ${theirs.currency} and not ${amount} ${currency}: correct it at Stripe`,
    );
}

/** Gives the invoice as it then is, and why the card was declined if it was. */
async function charge({ stripe, shop }: Till, task: Collecting, theirs: Stripe.Invoice) {
  const card = await cardOf(shop.database, task.client);
  const { charges = 0, chargedAt = 0 } = task.data.card === card?.id ? task.data : {};
  const pause = charges === 0 ? 0 : PAUSES[charges - 1];
  if (!card || pause === undefined || Date.now() < chargedAt + pause) return { theirs };
  try {
    return { theirs: await stripe.invoices.pay(theirs.id, { payment_method: card.id, off_session: true }) };
  } catch (error) {
    const { type, param } = faultOf(error);
    if (type !== 'StripeCardError' && param !== 'payment_method') throw error;
    await shop.database.transaction(async (transaction) => {
      await saveData(transaction, task, { ...task.data, card: card.id, charges: charges + 1, chargedAt: Date.now() });
      if (charges === 0)
        await announce(transaction, {
          type: 'payment.failed',
          client: task.client,
          data: { invoice: task.data.number },
        });
    });
    return { theirs, declined: reasonOf(error) };
  }
}

/** Stripe also calls an invoice paid that is under its minimum charge, and adds it to the customer's next. */
async function recordPayment(till: Till, task: Collecting, theirs: Stripe.Invoice): Promise<Progress> {
  const { shop, clerk } = till;
  const { number } = task.data;
  const before = await shop.database.transaction(async (transaction) => {
    const { status } = (await findInvoice(transaction, number)) as Invoice;
    if (status !== 'open') return status;
    await setInvoiceStatus(transaction, number, 'paid', Date.now());
    await saveData(transaction, task, { ...task.data, recorded: true });
    await clerk.audit(transaction, 'invoices.pay', `invoices/${number}`, { stripeInvoice: theirs.id });
    return status;
  });
  await shop.refresh();
  const { data } = (await findTask(shop.database, task.id)) as Collecting;
  if (theirs.amount_paid === 0) return { state: 'paid', due: null };
  const returned = await followInvoiceRefunds(till, task, theirs);
  const due = nextLook(task);
  if (before === 'open' || data.recorded || returned >= theirs.amount_paid) return { state: 'paid', due };
  const error = `it was paid at Stripe, and is also ${before === 'void' ? 'void' : 'recorded as paid by an operator'}: it may need a refund`;
  if (error !== task.error) log.error({ invoice: number, stripeInvoice: theirs.id }, error);
  return { state: 'paid', due, error };
}

/** The operator has recorded its payment or voided it, so it must not be payable at Stripe. */
async function withdraw({ stripe }: Till, theirs: Stripe.Invoice): Promise<Progress> {
  if (theirs.status !== 'draft') await stripe.invoices.voidInvoice(theirs.id);
  return { state: 'void', due: null, url: null };
}

export async function followInvoice(till: Till, task: Collecting): Promise<Progress> {
  const invoice = (await findInvoice(till.shop.database, task.data.number)) as Invoice;
  const open = invoice.status === 'open';
  if (!open && !task.object) return { state: 'void', due: null };
  let theirs = await counterpartOf(till, task, invoice);
  if (theirs.status === 'void')
    return {
      state: 'void',
      due: null,
      url: null,
      error: open ? 'it was voided at Stripe, and is still open here' : null,
    };
  if (!open && theirs.status !== 'paid') return withdraw(till, theirs);
  if (theirs.status === 'draft') theirs = await finalize(till, task, invoice, theirs);
  requireAmount(theirs, invoice);
  const charged = theirs.status === 'open' ? await charge(till, task, theirs) : { theirs };
  if (charged.theirs.status === 'paid') return recordPayment(till, task, charged.theirs);
  const error = charged.declined ?? (task.data.charges ? task.error : null);
  const due = Date.now() + Math.min(Math.max((Date.now() - task.at) / 4, HOUR), DAY);
  return { state: task.data.charges ? 'declined' : 'open', url: theirs.hosted_invoice_url, error, due };
}
