import { useMutation, useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import { Redirect, useLocation } from 'wouter';
import type { MetricView, ProductView } from '../../../src/portal/catalogue.js';
import type { Outcome, Quote } from '../../../src/portal/replies.js';
import { call } from '../../session/api.js';
import { Button } from '../../ui/button.js';
import { Field, Input } from '../../ui/field.js';
import { count, money, plural } from '../../ui/format.js';
import { Card, Page } from '../../ui/page.js';
import { Loaded, NotFound, Notice } from '../../ui/states.js';
import { refreshAll, useAccount, useStorefront } from '../context.js';
import { Headline, Terms } from './catalogue.js';
import { leaveFor, offersOf, PackagePicker } from './packages.js';
import { day, hasFee, perWords } from './wording.js';

function LimitField({
  metric: { name, limit },
  ...text
}: {
  metric: MetricView;
  value: string;
  onChange(text: string): void;
}) {
  if (!limit) return null;
  const most = limit.max ?? limit.units;
  const hint = `Up to ${count(most)} ${perWords(limit.per)}. Beyond your limit, calls are refused. You can change it later.`;
  return (
    <Field label={`Your limit on ${name}`} hint={hint}>
      {(control) => <Input {...control} {...text} type="number" required min={0} max={most} />}
    </Field>
  );
}

function feeWords(product: ProductView, { trialDays }: Quote): string {
  if (!product.fee || !hasFee(product)) return 'None';
  const fee = `${money(product.fee.amount, product.fee.currency)} a month, for the time that you are on the plan`;
  return trialDays > 0 ? `None for ${plural(trialDays, 'day')}, then ${fee}` : fee;
}

function Order({ product, quote }: { product: ProductView; quote: Quote }) {
  const byCard = useStorefront().payments === 'stripe';
  const [, navigate] = useLocation();
  const now = quote.timing === 'now';
  const adjustable = now ? product.metrics.filter(({ limit }) => limit?.adjustable) : [];
  const offers = now ? offersOf(product.metrics) : [];
  const [typed, setTyped] = useState(
    () => new Map(adjustable.map(({ label, limit }) => [label, String(limit?.units)])),
  );
  const [picked, pick] = useState(0);
  const choice = offers[picked]?.choice;
  const billed = hasFee(product) || product.metrics.some(({ price, prepaid }) => price && !prepaid);
  const { mutate, isPending, error } = useMutation({
    async mutationFn() {
      const changed = adjustable.filter(({ label, limit }) => Number(typed.get(label)) !== limit?.units);
      const limits = Object.fromEntries(changed.map(({ label }) => [label, Number(typed.get(label))]));
      const { url, timing } = await call<Outcome>('/checkout', {
        json: { product: product.id, limits, package: choice },
      });
      if (url) return leaveFor(url);
      navigate(timing === 'now' ? '/welcome' : '/plans');
      await refreshAll();
    },
  });
  const atStripe = choice ? 'Continue to payment' : `Add a card and ${now ? 'start' : 'change'}`;
  const here = `${now ? 'Start' : 'Change to'} ${product.name}`;
  const toStripe = quote.needsCard || (byCard && choice);
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        mutate();
      }}
    >
      {adjustable.map((metric) => (
        <LimitField
          key={metric.label}
          metric={metric}
          value={typed.get(metric.label) ?? ''}
          onChange={(text) => setTyped(new Map(typed).set(metric.label, text))}
        />
      ))}
      {offers.length > 0 && <PackagePicker offers={offers} picked={picked} optional onPick={pick} />}
      <dl className="facts">
        <dt>Starts</dt>
        <dd>{now ? 'Now' : `${day(quote.monthEnds)}, when your billing month ends`}</dd>
        <dt>Fee</dt>
        <dd>{feeWords(product, quote)}</dd>
        {billed && (
          <>
            <dt>Invoices</dt>
            <dd>
              After each month{now && `, from ${day(quote.monthEnds)}`}
              {byCard && ', charged to your card'}
            </dd>
          </>
        )}
      </dl>
      <p className="due row apart">
        <span>To pay now</span>
        <span>{choice ? money(choice.amount, choice.currency) : 'Nothing'}</span>
      </p>
      {error && <Notice tone="bad">{error.message}</Notice>}
      <Button type="submit" look="primary" className="wraps" busy={isPending}>
        {toStripe ? atStripe : here}
      </Button>
      {toStripe && <p className="hint">You give your card to Stripe, on its own page.</p>}
    </form>
  );
}

export function CheckoutPage({ id }: { id: string }) {
  const product = useStorefront().products.find((one) => one.id === id);
  const { selfServe, product: own } = useAccount();
  const quote = useQuery({
    queryKey: ['quote', id],
    queryFn: () => call<Quote>(`/checkout/${id}`),
    enabled: !!product,
  });
  if (!selfServe || own?.id === id) return <Redirect to="/plans" replace />;
  if (!product) return <NotFound />;
  return (
    <Page title="Checkout" trail={[['Plans', '/plans']]}>
      <div className="split narrow">
        <Card title={product.name} about={product.description}>
          <Headline product={product} />
          <Terms product={product} />
        </Card>
        <Card title="Your order">
          <Loaded query={quote}>{(terms) => <Order product={product} quote={terms} />}</Loaded>
        </Card>
      </div>
    </Page>
  );
}
