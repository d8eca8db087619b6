// What the routes for buying and paying answer. The portal's pages import these types, and so nothing of the server.
import type { Order } from '../storefront/orders.js';

/** When a change of plan takes effect. */
export type Timing = 'now' | 'monthEnd';

/** What choosing a product would mean for this customer. */
export interface Quote {
  timing: Timing;
  /** When its billing month ends. */
  monthEnds: string;
  needsCard: boolean;
  trialDays: number;
}

/** With `url`, nothing is granted until the customer has been there. */
export interface Outcome {
  url?: string;
  timing?: Timing;
  order?: Order;
}

export interface CheckoutState {
  state: 'open' | 'paid' | 'expired';
  /** Why the plan that was chosen could not be applied. */
  error: string | null;
  sold: boolean;
}

export interface BillingView {
  card: { brand: string; last4: string } | null;
  /** How to pay the operator. */
  instructions: string | null;
  monthEnds: string;
  trialEnds: string | null;
  /** When a cancellation would take effect. */
  cancelling: Timing;
}
