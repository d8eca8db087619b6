import type { Api } from '../../../../src/config/schema/api.js';
import { send } from '../../../session/api.js';
import { Disclosure } from '../../../ui/disclosure.js';
import { dryRun } from '../../editing/effects.js';
import { TextField } from '../../forms/scalar-fields.js';
import { SecretField } from '../../forms/secret-field.js';
import { useOperator } from '../../operator.js';
import { type ApiDraft, apiFrom, ImportFields } from '../apis/import.js';
import { StepForm } from './step-form.js';

type Draft = ApiDraft & { key?: unknown; header?: string };

/** Whatever the file says of its own callers, those who buy it come with Weir's tokens. */
const forSale = ({ auth: _auth, request: _request, endpoints, ...api }: Api): Api => ({
  ...api,
  status: 'published',
  endpoints: endpoints?.map(({ scopes: _scopes, ...endpoint }) => endpoint),
});

async function create({ key, header, ...draft }: Draft) {
  const json = forSale(await apiFrom(draft));
  if (key) {
    // So that a refused API leaves no credential behind.
    await dryRun('/apis', { json });
    const credential = `${json.id}-key`;
    const place = header ? { header } : { header: 'Authorization', prefix: 'Bearer ' };
    await send(`/credentials/${credential}`, { method: 'PUT', json: { type: 'apiKey', key, ...place } });
    json.upstream = { url: String(json.upstream), credential };
  }
  await send('/apis', { json });
}

export function ApiStep() {
  const isAdmin = useOperator().role === 'admin';
  return (
    <StepForm initial={{}} submit="Publish the API" action={create}>
      <ImportFields
        hint="JSON or YAML. Without one, every path under the base path is forwarded."
        hides={/--upstream|--audience|auth: none|Weir's clients/}
      />
      {isAdmin && (
        <Disclosure title="The backend needs a key" filled={false}>
          <div className="fields">
            <SecretField
              path={['key']}
              label="Backend key"
              hint="Stored encrypted. Customers never see it."
              pem={false}
            />
            <TextField path={['header']} label="Header" placeholder="Authorization: Bearer" />
          </div>
        </Disclosure>
      )}
    </StepForm>
  );
}
