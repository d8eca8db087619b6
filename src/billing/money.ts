// Amounts are decimal strings, exact until a total is rounded.
import Big from 'big.js';
import { data as currencies } from 'currency-codes';

export interface Total {
  currency: string;
  amount: string;
  /** In the currency's minor unit. */
  rounded: string;
}

export interface Amount {
  currency: string | null;
  amount: string | null;
}

const DIGITS = new Map(currencies.map(({ code, digits }) => [code, digits]));

export const isCurrency = (code: string): boolean => DIGITS.has(code);

/** By ISO 4217: two for USD, none for JPY. */
export const minorUnits = (currency: string): number => DIGITS.get(currency) ?? 2;

export const roundMoney = (amount: string, currency: string): string =>
  Big(amount).round(minorUnits(currency), Big.roundHalfUp).toFixed(minorUnits(currency));

export const sumOf = (amounts: readonly string[]): string =>
  amounts.reduce((sum, amount) => sum.plus(amount), Big(0)).toFixed();

export const negated = (amount: string): string => Big(0).minus(amount).toFixed();

export function totalOf(currency: string, items: readonly Amount[]): Total {
  const amount = sumOf(items.flatMap((item) => (item.currency === currency ? (item.amount ?? []) : [])));
  return { currency, amount, rounded: roundMoney(amount, currency) };
}

export const currenciesOf = (items: readonly Amount[]): string[] => [
  ...new Set(items.flatMap((item) => item.currency ?? [])),
];

export const totalsOf = (items: readonly Amount[]): Total[] =>
  currenciesOf(items).map((currency) => totalOf(currency, items));

/** For sorting only: there are no rates of exchange, so currencies are added as they are. */
export const sizeOf = (totals: readonly Total[]): number => totals.reduce((sum, { amount }) => sum + Number(amount), 0);
