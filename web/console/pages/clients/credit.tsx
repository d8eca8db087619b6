import { useState } from 'react';
import type { Credit } from '../../../../src/billing/reports.js';
import type { Client, Product } from '../../../../src/config/schema/document.js';
import { call } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { money } from '../../../ui/format.js';
import { toast } from '../../../ui/toast.js';
import { DraftDialog } from '../../editing/create-dialog.js';
import { useStored } from '../../editing/use-editor.js';
import { TextField } from '../../forms/scalar-fields.js';
import { useChoices } from '../../management.js';

/** One key for as long as a dialog is open, so trying again after a lost reply cannot add twice. */
export const useIdempotencyKey = () => useState(() => crypto.getRandomValues(new Uint32Array(4)).join('-'))[0];

export function useProductOf(client: string): Product | undefined {
  const product = useStored<Client>(`clients/${client}`).data?.value.product;
  return useChoices('products').find(({ id }) => id === product);
}

export const currencyOf = (product: Product | undefined) =>
  product?.fee?.currency ?? product?.metrics?.find(({ price }) => price)?.price?.currency ?? 'USD';

type Asked = Pick<Credit, 'amount' | 'currency' | 'reason'>;

interface CreditDialogProps {
  client: string;
  initial: Partial<Asked>;
  /** Names what the credit is for, so that it is given once. */
  once?: string;
  onClose(): void;
}

export function CreditDialog({ client, initial, once, onClose }: CreditDialogProps) {
  const key = useIdempotencyKey();
  async function give(json: Asked) {
    const headers = { 'idempotency-key': once ?? key };
    const { amount, currency, repeated } = await call<Credit>(`/clients/${client}/credits`, { json, headers });
    toast(`${repeated ? 'Already credited' : 'Credited'} ${money(amount, currency)} to ${client}`);
    void queries.invalidateQueries({ queryKey: ['history', client] });
  }
  return (
    <DraftDialog title={`Credit ${client}`} submit="Give credit" initial={initial} action={give} onClose={onClose}>
      <p className="muted">It is taken off the next invoices, and cannot be taken back.</p>
      <div className="fields">
        <TextField path={['amount']} label="Amount" required placeholder="5.00" />
        <TextField path={['currency']} label="Currency" required />
        <TextField path={['reason']} label="Reason" hint="The customer sees it on the invoice." required wide />
      </div>
    </DraftDialog>
  );
}
