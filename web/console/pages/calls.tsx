import Big from 'big.js';
import { HandCoins, Undo2 } from 'lucide-react';
import type { TopUp } from '../../../src/billing/reports.js';
import type { Product } from '../../../src/config/schema/document.js';
import { Calls, type LoggedCall } from '../../reports/calls.js';
import { call as ask } from '../../session/api.js';
import { DialogButton, FormDialog } from '../../ui/dialog.js';
import type { Filter } from '../../ui/filters.js';
import { count } from '../../ui/format.js';
import { Page } from '../../ui/page.js';
import { toast } from '../../ui/toast.js';
import { useChoices } from '../management.js';
import { useOperator } from '../operator.js';
import { CreditDialog, currencyOf, useProductOf } from './clients/credit.js';
import { clientColumn } from './clients/link.js';

/** At today's prices, and only where a unit has one price. */
function costOf({ charges }: LoggedCall, product: Product | undefined): string | undefined {
  let cost = Big(0);
  for (const { label, price, prepaid } of product?.metrics ?? []) {
    if (prepaid || price?.model !== 'perUnit' || price.currency !== currencyOf(product)) continue;
    cost = cost.plus(Big(price.unitPrice).times(Object.hasOwn(charges, label) ? (charges[label] ?? 0) : 0));
  }
  return cost.gt(0) ? cost.toFixed() : undefined;
}

/** Money off the next invoice, or prepaid units back; each once for a call. */
function Amends({ call, client }: { call: LoggedCall; client: string }) {
  const product = useProductOf(client);
  const once = `call-${call.at}-${call.requestId}`;
  const drawn = Object.entries(call.charges).filter(
    ([metric, units]) => units > 0 && product?.metrics?.some(({ label, prepaid }) => prepaid && label === metric),
  );
  async function giveBack(metric: string, units: number) {
    const headers = { 'idempotency-key': `${once}-${metric}` };
    const { repeated } = await ask<TopUp>(`/clients/${client}/topups`, { json: { metric, units }, headers });
    toast(`${repeated ? 'Already gave' : 'Gave'} ${count(units)} ${metric} back to ${client}`);
  }
  const initial = { amount: costOf(call, product), currency: currencyOf(product), reason: `Call ${call.requestId}` };
  return (
    <>
      {drawn.map(([metric, units]) => (
        <DialogButton key={metric} label={`Give ${metric} back`} icon={Undo2}>
          {(close) => (
            <FormDialog
              title={`Give ${metric} back?`}
              submit="Give back"
              action={() => giveBack(metric, units)}
              onClose={close}
            >
              <p>
                The balance of {client} grows by {count(units)}.
              </p>
            </FormDialog>
          )}
        </DialogButton>
      ))}
      <DialogButton label="Give a credit" icon={HandCoins}>
        {(close) => <CreditDialog client={client} initial={initial} once={once} onClose={close} />}
      </DialogButton>
    </>
  );
}

export function CallLog({ client }: { client?: string }) {
  const { canBook } = useOperator();
  const api: Filter = { name: 'api', label: 'API', options: useChoices('apis').map(({ id }) => id) };
  return (
    <Calls
      client={client}
      filters={client ? [api] : [{ name: 'client', label: 'Client ID' }, api]}
      columns={client ? [] : [{ ...clientColumn, minor: true }]}
      actions={(call) => canBook && call.client && <Amends call={call} client={call.client} />}
    />
  );
}

export function CallsPage() {
  return (
    <Page title="Calls" about="Each call and refusal on every host, with its reason and charge.">
      <CallLog />
    </Page>
  );
}
