// Stripe takes whole numbers of a minor unit, by a table of its own: https://docs.stripe.com/currencies
import Big from 'big.js';

const NO_DECIMALS = new Set('BIF CLP DJF GNF JPY KMF KRW MGA PYG RWF VND VUV XAF XOF XPF'.split(' '));
/** Written with two decimals, both of them zero. */
const WHOLE_ONLY = new Set(['ISK', 'UGX']);
/** Written with three decimals, the last of them zero. */
const THREE_DECIMALS = new Set(['BHD', 'JOD', 'KWD', 'OMR', 'TND']);

const decimalsOf = (currency: string) => (NO_DECIMALS.has(currency) ? 0 : THREE_DECIMALS.has(currency) ? 3 : 2);

/** What Stripe cannot charge is rounded away downwards, so that no one pays more than their invoice says. */
export function stripeAmount(amount: string, currency: string): number {
  const written = decimalsOf(currency);
  const charged = WHOLE_ONLY.has(currency) ? 0 : Math.min(written, 2);
  return Big(amount)
    .round(charged, Big.roundDown)
    .times(10 ** written)
    .toNumber();
}

export const fromStripeAmount = (amount: number, currency: string): string =>
  Big(amount)
    .div(10 ** decimalsOf(currency))
    .toFixed();
