import Big from 'big.js';
import type { Price } from '../config/schema/metering.js';
import { sumOf } from './money.js';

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

/** Where some units lie among those of their billing month. */
export interface Place {
  before: number;
  total: number;
}

type Money = string | number;

function part(quantity: number, unitPrice: Money, flatPrice?: Money): PricePart {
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

const packagesIn = (units: number, size: number) => Number((BigInt(units) + BigInt(size) - 1n) / BigInt(size));

/** A package or a flat price is paid for by the unit that begins it. */
function partsOf(price: Price, units: number, { before, total }: Place): PricePart[] {
  switch (price.model) {
    case 'perUnit':
      return [part(units, price.unitPrice)];
    case 'package':
      return [part(packagesIn(before + units, price.size) - packagesIn(before, price.size), price.packagePrice)];
    case 'volume': {
      const tier = price.tiers.find(({ upTo = total }) => total <= upTo);
      return tier ? [part(units, tier.unitPrice, before === 0 ? tier.flatPrice : undefined)] : [];
    }
    case 'graduated':
      return price.tiers.map(({ upTo = Number.POSITIVE_INFINITY, unitPrice, flatPrice }, i) => {
        const floor = price.tiers[i - 1]?.upTo ?? 0;
        const quantity = Math.min(before + units, upTo) - Math.max(before, floor);
        return part(quantity, unitPrice, before <= floor ? flatPrice : undefined);
      });
  }
}

/** `price` has passed `checkMetric`, so its tiers rise and the last has no end. */
export function priceOf(price: Price, units: number, place: Place = { before: 0, total: units }): Priced {
  const parts = partsOf(price, units, place).filter(({ quantity }) => quantity > 0);
  return { amount: sumOf(parts.map(({ amount }) => amount)), parts };
}

/** A part that goes on where the one before ended is joined to it. */
export function joinParts(earlier: readonly PricePart[], later: readonly PricePart[]): PricePart[] {
  const [last, next] = [earlier.at(-1), later[0]];
  if (!last || next?.unitPrice !== last.unitPrice || next.flatPrice !== undefined) return [...earlier, ...later];
  const joined = part(last.quantity + next.quantity, last.unitPrice, last.flatPrice);
  return [...earlier.slice(0, -1), joined, ...later.slice(1)];
}
