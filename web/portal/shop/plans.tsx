// A customer's choice of plan.
import { useMutation, useQuery } from '@tanstack/react-query';
import type { BillingView } from '../../../src/portal/replies.js';
import { call } from '../../session/api.js';
import { Button } from '../../ui/button.js';
import { DialogButton, FormDialog } from '../../ui/dialog.js';
import { Page } from '../../ui/page.js';
import { Notice } from '../../ui/states.js';
import { toastError } from '../../ui/toast.js';
import { Contact } from '../brand.js';
import { refreshAll, useAccount, useStorefront } from '../context.js';
import { ChooseLink, PlanGrid } from './catalogue.js';
import { day } from './wording.js';

export const useBilling = () => useQuery({ queryKey: ['billing'], queryFn: () => call<BillingView>('/billing') });

/** Why this customer cannot change its plan or keys by itself. */
export function NotSelfServe({ what }: { what: string }) {
  return useAccount().signedUp ? (
    <>To {what}, sign out and sign in again without a key.</>
  ) : (
    <>
      To {what}, ask <Contact />.
    </>
  );
}

export function PendingChange() {
  const { pending, product, selfServe } = useAccount();
  const stay = useMutation({
    mutationFn: () => call('/checkout', { json: { product: product?.id } }).then(refreshAll),
    onError: toastError,
  });
  if (!pending) return null;
  return (
    <Notice tone="info">
      <div className="row apart">
        <p>
          {pending.name ? `Your plan changes to ${pending.name}` : 'Your plan ends'} on {day(pending.at)}.
        </p>
        {selfServe && product && (
          <Button className="wraps" busy={stay.isPending} onClick={() => stay.mutate()}>
            Stay on {product.name}
          </Button>
        )}
      </div>
    </Notice>
  );
}

function CancelButton() {
  const billing = useBilling().data;
  const cancel = () => call('/plan', { method: 'DELETE' }).then(refreshAll);
  return (
    <DialogButton label="Cancel plan" disabled={!billing}>
      {(close) => (
        <FormDialog title="Cancel your plan?" submit="End the plan" danger action={cancel} onClose={close}>
          <p>
            {billing?.cancelling === 'monthEnd'
              ? `It carries on until your billing month ends, on ${day(billing.monthEnds)}, and then your calls are refused.`
              : 'You are in its trial, so it ends now and no fee is due.'}{' '}
            You keep your account, keys and invoices.
          </p>
        </FormDialog>
      )}
    </DialogButton>
  );
}

export function PlansPage() {
  const { products } = useStorefront();
  const { product: own, pending, selfServe } = useAccount();
  const listed = own && !products.some(({ id }) => id === own.id) ? [own, ...products] : products;
  const about = own
    ? 'An upgrade starts at once, and a downgrade when your billing month ends.'
    : 'Choose one to get a key.';
  return (
    <Page title="Plans" about={selfServe ? about : <NotSelfServe what="change your plan" />}>
      <PendingChange />
      <PlanGrid
        products={listed}
        current={own?.id}
        action={(product) => {
          if (pending?.product === product.id) return <p className="muted">Yours from {day(pending.at)}</p>;
          if (!selfServe) return null;
          if (product.id !== own?.id) return <ChooseLink product={product} />;
          return pending?.product === null ? null : <CancelButton />;
        }}
      />
    </Page>
  );
}
