// Buying a prepaid package.
import { Plus } from 'lucide-react';
import { useState } from 'react';
import { useLocation } from 'wouter';
import type { MetricView } from '../../../src/portal/catalogue.js';
import type { Outcome } from '../../../src/portal/replies.js';
import { call } from '../../session/api.js';
import { DialogButton, FormDialog } from '../../ui/dialog.js';
import { count, money } from '../../ui/format.js';
import { refreshAll, useStorefront } from '../context.js';

export const offersOf = (metrics: MetricView[]) =>
  metrics.flatMap(({ label, name, packages }) => packages.map((one) => ({ name, choice: { metric: label, ...one } })));
type Offer = ReturnType<typeof offersOf>[number];

/** Never resolves, so that a button stays busy while the browser leaves. */
export function leaveFor(url: string): Promise<never> {
  // Coming back may restore the page as it was left.
  addEventListener('pageshow', () => location.reload(), { once: true });
  location.assign(url);
  return new Promise(() => {});
}

interface PickerProps {
  offers: Offer[];
  /** An index; -1 for none, which is offered only with `optional`. */
  picked: number;
  optional?: boolean;
  onPick(index: number): void;
}

export function PackagePicker({ offers, picked, optional, onPick }: PickerProps) {
  const options = offers.map(({ name, choice }) => [
    `${count(choice.units)} ${name}`,
    money(choice.amount, choice.currency),
  ]);
  return (
    <fieldset className="options">
      <legend className="label">Package</legend>
      {[...options, ...(optional ? [['None for now', '']] : [])].map(([what, price], i) => {
        const index = i < offers.length ? i : -1;
        return (
          <label key={`${what} ${price}`} className="option">
            <input type="radio" name="package" checked={picked === index} onChange={() => onPick(index)} />
            <span className="grow">{what}</span> <strong>{price}</strong>
          </label>
        );
      })}
    </fieldset>
  );
}

function TopUpDialog({ metric, onClose }: { metric: MetricView; onClose(): void }) {
  const byCard = useStorefront().payments === 'stripe';
  const [picked, pick] = useState(0);
  const [, navigate] = useLocation();
  const offers = offersOf([metric]);
  async function order() {
    const { url } = await call<Outcome>('/orders', { json: offers[picked]?.choice });
    if (url) return leaveFor(url);
    await refreshAll();
    navigate('/billing');
  }
  return (
    <FormDialog
      title={`Top up ${metric.name}`}
      submit={byCard ? 'Continue to payment' : 'Order'}
      action={order}
      onClose={onClose}
    >
      <PackagePicker offers={offers} picked={picked} onPick={pick} />
      <p className="hint">
        It is added to your balance once your payment has {byCard ? 'gone through' : 'been recorded'}.
      </p>
    </FormDialog>
  );
}

export function TopUpButton({ metric }: { metric: MetricView }) {
  return (
    <DialogButton label="Top up" icon={Plus}>
      {(close) => <TopUpDialog metric={metric} onClose={close} />}
    </DialogButton>
  );
}
