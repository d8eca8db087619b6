import type { FieldPath } from '../../../../src/config/fault.js';
import type { Webhook } from '../../../../src/config/schema/storefront.js';
import { CodeBlock } from '../../../ui/code.js';
import { Group, Items } from '../../forms/list-fields.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { MASK } from '../../forms/secret-field.js';
import { Section } from '../../forms/section.js';

const newSecret = () => `whsec_${btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(32))))}`;

function WebhookFields({ path, secret }: { path: FieldPath; secret: Webhook['secret'] }) {
  return (
    <>
      <Fields of={definition('Webhook')} path={path} />
      {typeof secret === 'string' && secret !== MASK && (
        <Group label="Give this secret to the receiver" hint="Once saved, it is never shown again.">
          <CodeBlock text={secret} />
        </Group>
      )}
    </>
  );
}

export function Webhooks() {
  return (
    <Section
      title="Webhooks"
      about="Tell your own systems of sign-ups, limits and invoices. Each call is signed as a Standard Webhook, and tried again for three days."
    >
      <Items<Webhook> path={['webhooks']} noun="webhook" required create={() => ({ url: '', secret: newSecret() })}>
        {(path, { secret }) => <WebhookFields path={path} secret={secret} />}
      </Items>
    </Section>
  );
}
