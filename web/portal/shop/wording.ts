// Prices and limits in plain words.
import type { MetricView, ProductView } from '../../../src/portal/catalogue.js';
import { count, money, period } from '../../ui/format.js';

type Price = NonNullable<MetricView['price']>;
type Tier = Extract<Price, { model: 'graduated' }>['tiers'][number];

export const day = (at: string) => new Date(at).toLocaleDateString(undefined, { dateStyle: 'long' });

const isZero = (amount: string | number | undefined) => Number(amount ?? 0) === 0;

function rate({ unitPrice, flatPrice }: Pick<Tier, 'unitPrice' | 'flatPrice'>, currency: string): string {
  const each = `${money(String(unitPrice), currency)} each`;
  if (isZero(flatPrice)) return isZero(unitPrice) ? 'free' : each;
  const flat = money(String(flatPrice), currency);
  return isZero(unitPrice) ? `${flat} in all` : `${each}, plus ${flat}`;
}

const capitalized = (text: string) => text.replace(/^./, (first) => first.toUpperCase());

export function priceWords(price: Price): string[] {
  const { currency } = price;
  if (price.model === 'perUnit') return [capitalized(rate(price, currency))];
  if (price.model === 'package')
    return [`${money(String(price.packagePrice), currency)} for every ${count(price.size)} or part of that`];
  if (price.tiers.length === 1) return price.tiers.map((tier) => capitalized(rate(tier, currency)));
  return price.tiers.map((tier, i) => {
    const before = price.tiers[i - 1]?.upTo ?? 0;
    const cost = rate(tier, currency);
    if (price.model === 'volume') {
      const range = tier.upTo === undefined ? `over ${count(before)}` : `up to ${count(tier.upTo)}`;
      return `In a month of ${range}, all are ${cost}`;
    }
    if (tier.upTo === undefined) return `After that, ${cost}`;
    return i === 0
      ? `The first ${count(tier.upTo)} a month are ${cost}`
      : `The next ${count(tier.upTo - before)} are ${cost}`;
  });
}

export const perWords = (per: string): string =>
  /^\d/.test(period(per)) ? `every ${period(per)}` : `${period(per) === 'hour' ? 'an' : 'a'} ${period(per)}`;

export function metricWords({ limit, price, prepaid, packages }: MetricView): string[] {
  const words = price && !(prepaid && packages.length > 0) ? priceWords(price) : [];
  if (prepaid) {
    const offers = packages.map(({ units, amount, currency }) => `${count(units)} for ${money(amount, currency)}`);
    words.push(...(offers.length ? offers.map((offer) => `${offer}, paid in advance`) : ['Paid in advance']));
  }
  if (!limit) return words.length ? words : ['Unlimited'];
  const most = `${count(limit.units)} ${perWords(limit.per)}`;
  const raised = limit.max !== undefined && limit.max > limit.units ? `raise to ${count(limit.max)}` : 'lower';
  words.push(
    `${words.length ? `Up to ${most}` : `${most} included`}${limit.adjustable ? `, which you can ${raised}` : ''}`,
  );
  return words;
}

export const hasFee = ({ fee }: ProductView) => !isZero(fee?.amount);

/** The large figure on a plan, and the words after it. */
export function headline(product: ProductView): [figure: string, after: string] {
  const { fee, metrics } = product;
  const byUse = metrics.some(({ price, prepaid }) => price || prepaid);
  if (fee && hasFee(product))
    return [money(fee.amount, fee.currency).replace(/[.,]00(?=\D*$)/, ''), byUse ? 'a month, plus usage' : 'a month'];
  if (!byUse) return ['No charge', ''];
  return [metrics.some(({ price, prepaid }) => price && !prepaid) ? 'Pay as you go' : 'Prepaid', ''];
}
