import { Plus, Store, Trash2 } from 'lucide-react';
import type { Storefront } from '../../../../src/config/schema/storefront.js';
import { Button } from '../../../ui/button.js';
import { Card } from '../../../ui/page.js';
import { Empty } from '../../../ui/states.js';
import { type Editor, useStored } from '../../editing/use-editor.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { Section } from '../../forms/section.js';

export type Settings = { storefront: Storefront | null };

export const useStorefront = () => useStored<Settings>('storefront').data?.value.storefront;

const STOREFRONT = definition('Storefront');
const AT = ['storefront'];
const SIGN_UP = ['signUp', 'from'];
const PAYMENTS = ['payments', 'graceDays'];

export function StorefrontSettings({ editor }: { editor: Editor<Settings> }) {
  const { value, readOnly, set } = editor;
  if (!value.storefront)
    return (
      <Card flush>
        <Empty
          icon={Store}
          title="There is no storefront"
          action={
            !readOnly && (
              <Button look="primary" icon={Plus} onClick={() => set(AT, {})}>
                Set one up
              </Button>
            )
          }
        >
          With one, the portal shows your public products under your name, and strangers can sign up and pay.
        </Empty>
      </Card>
    );
  return (
    <>
      <Section title="Seller" about="How the catalogue, mails and invoices present you.">
        <Fields of={STOREFRONT} path={AT} except={[...SIGN_UP, ...PAYMENTS]} />
      </Section>
      <Section
        title="Sign-up"
        about="By a link in a mail, which needs an SMTP or SendGrid credential, or by OpenID Connect."
      >
        <Fields of={STOREFRONT} path={AT} only={SIGN_UP} />
      </Section>
      <Section title="Payments" about="Without Stripe, you record payments under Invoices and Orders.">
        <Fields of={STOREFRONT} path={AT} only={PAYMENTS} />
      </Section>
      {!readOnly && (
        <div>
          <Button look="danger" icon={Trash2} onClick={() => set(AT, null)}>
            Remove the storefront
          </Button>
        </div>
      )}
    </>
  );
}
