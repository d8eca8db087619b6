import type { Client } from '../../../../src/config/schema/document.js';
import { call } from '../../../session/api.js';
import { useField } from '../../forms/form.js';
import { ReferenceField } from '../../forms/reference-fields.js';
import { TextField } from '../../forms/scalar-fields.js';
import { useChoices } from '../../management.js';
import { slugOf, trial } from './progress.js';
import { StepForm } from './step-form.js';

interface Draft {
  name: string;
  product: string;
}

const PROFILE = 'first-run';

const idOf = ({ name = '' }: Partial<Draft>) => slugOf(name, 'test-client');

/** A client of this name that exists keeps its product and its other tokens. */
async function create(draft: Draft) {
  const id = idOf(draft);
  const known = await call<Client>(`/clients/${id}`).catch((error) => {
    if (error.status !== 404) throw error;
  });
  const profiles = [
    ...(known?.profiles?.filter((one) => one.id !== PROFILE) ?? []),
    { id: PROFILE, auth: { type: 'token' } },
  ];
  const saved = await (known
    ? call<Client>(`/clients/${id}`, { method: 'PATCH', json: { profiles } })
    : call<Client>('/clients', { json: { id, ...draft, portal: true, profiles } }));
  let auth = saved.profiles?.at(-1)?.auth as { token?: string };
  // Saving a profile that has a token keeps it, and it cannot be shown again.
  if (known?.profiles?.some((one) => one.id === PROFILE))
    auth = await call(`/clients/${id}/profiles/${PROFILE}/token`, { method: 'POST' });
  trial.set({ client: id, product: saved.product ?? '', token: auth.token ?? '' });
}

function ClientFields() {
  const { value: chosen } = useField<string>(['product']);
  const hasFee = useChoices('products').some(({ id, fee }) => id === chosen && fee);
  return (
    <div className="fields">
      <TextField path={['name']} label="Name" hint="If this client exists, it gets a new token." required />
      <ReferenceField
        path={['product']}
        kind="products"
        label="Product"
        hint={hasFee ? 'It is a real client: the fee runs until you delete it.' : undefined}
        required
      />
    </div>
  );
}

export function ClientStep() {
  const products = useChoices('products');
  const product = (products.find(({ fee }) => !fee) ?? products[0])?.id;
  return (
    <StepForm key={product} initial={{ name: 'Test client', product }} submit="Get its token" action={create}>
      <ClientFields />
    </StepForm>
  );
}
