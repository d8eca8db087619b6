import type { FieldPath } from '../../../../src/config/fault.js';
import type { Product } from '../../../../src/config/schema/document.js';
import { ApiError, send } from '../../../session/api.js';
import { dryRun } from '../../editing/effects.js';
import { Items } from '../../forms/list-fields.js';
import { NumberField, TextField } from '../../forms/scalar-fields.js';
import { useChoices } from '../../management.js';
import { slugOf } from './progress.js';
import { StepForm } from './step-form.js';

interface Plan {
  name?: string;
  fee?: string;
  calls?: number;
}

interface Draft {
  currency: string;
  plans: Plan[];
}

const INITIAL: Draft = {
  currency: 'USD',
  plans: [
    { name: 'Free', calls: 1000 },
    { name: 'Pro', fee: '29', calls: 100_000 },
  ],
};

const productOf = ({ name, fee, calls }: Plan, id: string, currency: string, apis: string[]): Product => ({
  id,
  name,
  apis,
  public: true,
  fee: fee && Number(fee) !== 0 ? { amount: fee, currency } : undefined,
  metrics: [
    { label: 'calls', name: 'API calls', limit: calls === undefined ? undefined : { units: calls, per: 'month' } },
  ],
});

/** The field of this form that a product's field was made from. */
function fieldOf([first, second]: FieldPath, plan: number): FieldPath {
  if (second === 'currency') return [second];
  return ['plans', plan, first === 'fee' ? first : first === 'metrics' ? 'calls' : 'name'];
}

async function create({ plans, currency }: Draft, apis: string[]) {
  if (plans.length === 0) throw new Error('Add at least one product.');
  const products = plans.map((plan, i) => productOf(plan, slugOf(plan.name ?? '', `product-${i + 1}`), currency, apis));
  // All are checked before any is made.
  for (const [i, json] of products.entries()) {
    const refuse = (faults: ApiError['faults']) =>
      new ApiError(
        400,
        '',
        faults.map(({ path, message }) => ({ path: fieldOf(path, i), message })),
      );
    if (products.findIndex(({ id }) => id === json.id) < i) throw refuse([{ path: [], message: 'is used twice' }]);
    await dryRun('/products', { json }).catch((error) => {
      throw error instanceof ApiError && error.faults.length > 0 ? refuse(error.faults) : error;
    });
  }
  for (const json of products) await send('/products', { json });
}

export function ProductsStep() {
  const apis = useChoices('apis').map(({ id }) => id);
  return (
    <StepForm<Draft> initial={INITIAL} submit="Create the products" action={(draft) => create(draft, apis)}>
      <Items<Plan> path={['plans']} noun="product" required create={() => ({})}>
        {(path) => (
          <div className="fields">
            <TextField path={[...path, 'name']} label="Name" />
            <TextField path={[...path, 'fee']} label="Monthly fee" placeholder="None" />
            <NumberField path={[...path, 'calls']} label="Calls a month" placeholder="No limit" />
          </div>
        )}
      </Items>
      <TextField
        path={['currency']}
        label="Currency"
        hint="Prices per call, prepaid packages and trials are on each product's page."
        required
      />
    </StepForm>
  );
}
