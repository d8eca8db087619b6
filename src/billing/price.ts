import Big from 'big.js';
import type { Price } from '../config/schema/metering.js';

/** Amounts are decimal strings, exact and never rounded. */
export interface PricePart {
  /** Units, or packages under the package model. */
  quantity: number;
  unitPrice: string;
  flatPrice?: string;
  amount: string;
}

export interface Priced {
  amount: string;
  /** How the amount comes about: one part, or one for each graduated tier that is used. */
  parts: PricePart[];
}

type Money = string | number;

export const sumOf = (amounts: readonly string[]): string =>
  amounts.reduce((sum, amount) => sum.plus(amount), Big(0)).toFixed();

function part(quantity: number, { unitPrice, flatPrice }: { unitPrice: Money; flatPrice?: Money }): PricePart {
  return {
    quantity,
    unitPrice: Big(unitPrice).toFixed(),
    ...(flatPrice === undefined ? {} : { flatPrice: Big(flatPrice).toFixed() }),
    amount: Big(unitPrice)
      .times(quantity)
      .plus(flatPrice ?? 0)
      .toFixed(),
  };
}

function partsOf(price: Price, units: number): PricePart[] {
  switch (price.model) {
    case 'perUnit':
      return [part(units, price)];
    case 'package':
      return [part(Number((BigInt(units) - 1n) / BigInt(price.size)) + 1, { unitPrice: price.packagePrice })];
    case 'volume': {
      const tier = price.tiers.find(({ upTo = units }) => units <= upTo);
      return tier ? [part(units, tier)] : [];
    }
    case 'graduated':
      return price.tiers.flatMap((tier, i) => {
        const quantity = Math.min(units, tier.upTo ?? units) - (price.tiers[i - 1]?.upTo ?? 0);
        return quantity > 0 ? [part(quantity, tier)] : [];
      });
  }
}

/** `price` has passed `checkMetric`, so its tiers rise and the last has no end. */
export function priceOf(price: Price, units: number): Priced {
  const parts = units > 0 ? partsOf(price, units) : [];
  return { amount: sumOf(parts.map(({ amount }) => amount)), parts };
}

/** Rounds half up to the currency's minor unit: two places for USD, none for JPY. */
export function roundMoney(amount: string, currency: string): string {
  const places = new Intl.NumberFormat('en', { style: 'currency', currency }).resolvedOptions().maximumFractionDigits;
  return Big(amount).toFixed(places ?? 2, Big.roundHalfUp);
}
