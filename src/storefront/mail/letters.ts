// What the storefront's mails say.
import type { Storefront } from '../../config/schema/storefront.js';
import { HOUR } from '../../metering/windows.js';
import type { Fact, InvoiceSummary, LimitReached } from '../outbox/events.js';
import { pageUrl, productOf, type Shop } from '../shop.js';
import type { Letter } from './layout.js';

const count = (units: number) => units.toLocaleString('en');
const money = (amount: string, currency: string) =>
  new Intl.NumberFormat('en', { style: 'currency', currency, maximumFractionDigits: 4 }).format(amount as `${number}`);
const time = (at: string) =>
  `${new Date(at).toLocaleString('en-GB', { dateStyle: 'long', timeStyle: 'short', timeZone: 'UTC' })} UTC`;

export const signInLetter = ({ name }: Storefront, url: string): Letter => ({
  subject: `Sign in to ${name}`,
  paragraphs: [
    'This link signs you in, and makes you an account if you have none. It works once, for an hour.',
    'If you did not ask for it, ignore this mail.',
  ],
  action: { label: 'Sign in', url },
});

type Draft = Omit<Letter, 'action'> & { page: [label: string, path: string] };

function limitDraft({ percent, used, limit, start, reset }: LimitReached, metric: string): Draft | undefined {
  // It would have reset by the time the mail was read, and a busy client would get one each time.
  if (Date.parse(reset) - Date.parse(start) < HOUR) return undefined;
  const standing = `You have used ${count(used)} of your ${count(limit)} ${metric}.`;
  const page: Draft['page'] = ['See your options', '/'];
  if (percent === 100) {
    const paragraphs = [standing, `Calls that need more are refused until the limit resets, on ${time(reset)}.`];
    return { subject: `You have reached your limit on ${metric}`, paragraphs, page };
  }
  if (used >= limit) return undefined;
  const paragraphs = [standing, `The limit resets on ${time(reset)}. If you reach it before then, calls are refused.`];
  return { subject: `You have used 80% of your ${metric}`, paragraphs, page };
}

const amountOf = ({ due }: InvoiceSummary) => due.map(({ rounded, currency }) => money(rounded, currency)).join(', ');

function howToPay({ payments }: Storefront): string[] {
  if (payments?.stripe) return ['It is charged to your card if you have given one. Otherwise you can pay it online.'];
  return payments?.instructions ? [payments.instructions] : [];
}

function invoiceDraft(invoice: InvoiceSummary, storefront: Storefront): Draft {
  const { name, graceDays } = storefront;
  const grace = graceDays === undefined ? [] : [`Calls are refused once it has been unpaid for ${graceDays} days.`];
  return {
    subject: `Invoice ${invoice.number} from ${name}: ${amountOf(invoice)}`,
    paragraphs: [
      `Your invoice for ${time(invoice.from)} to ${time(invoice.to)} comes to ${amountOf(invoice)}.`,
      ...(invoice.status === 'open' ? [...howToPay(storefront), ...grace] : ['There is nothing to pay.']),
    ],
    page: ['View the invoice', `/invoices/${invoice.number}`],
  };
}

function draftFor(fact: Fact, storefront: Storefront, nameOf: (label: string) => string): Draft | undefined {
  const { type, data } = fact;
  switch (type) {
    case 'limit.reached':
      return limitDraft(data, nameOf(data.metric));
    case 'balance.low':
      if (data.balance <= 0) return undefined;
      return {
        subject: `Your balance of ${nameOf(data.metric)} is running low`,
        paragraphs: [`You have ${count(data.balance)} left. Once they are spent, calls that need them are refused.`],
        page: ['Top up', '/'],
      };
    case 'balance.spent':
      return {
        subject: `Your balance of ${nameOf(data.metric)} is used up`,
        paragraphs: ['Calls that need it are refused until it is topped up.'],
        page: ['Top up', '/'],
      };
    case 'order.paid':
      return {
        subject: `${count(data.units)} ${nameOf(data.metric)} have been added to your balance`,
        paragraphs: [`Thank you for your payment of ${money(data.amount, data.currency)}.`],
        page: ['See your balance', '/'],
      };
    case 'invoice.issued':
      return invoiceDraft(data, storefront);
    case 'invoice.overdue':
      return {
        subject: `Invoice ${data.number} from ${storefront.name} is overdue`,
        paragraphs: [`Your calls are refused until its ${amountOf(data)} have been paid.`],
        page: ['Pay the invoice', `/invoices/${data.number}`],
      };
    case 'payment.failed':
      return {
        subject: `Your card could not be charged for invoice ${data.invoice}`,
        paragraphs: ['Please pay the invoice online, or give another card.'],
        page: ['Pay the invoice', `/invoices/${data.invoice}`],
      };
    default:
      return undefined;
  }
}

/** Undefined where the customer is told nothing. */
export function letterFor(shop: Shop, fact: Fact): Letter | undefined {
  const catalog = shop.catalog();
  const client = shop.client(fact.client);
  const metrics = productOf(catalog, client?.product)?.metrics;
  const nameOf = (label: string) => metrics?.find((metric) => metric.label === label)?.name ?? label;
  const draft = catalog.storefront && draftFor(fact, catalog.storefront, nameOf);
  if (!draft) return undefined;
  const { page, ...letter } = draft;
  if (!shop.portalUrl || !client?.portal) return letter;
  return { ...letter, action: { label: page[0], url: pageUrl(shop.portalUrl, page[1]) } };
}
