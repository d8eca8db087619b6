import { Users } from 'lucide-react';
import type { Client } from '../../../../src/config/schema/document.js';
import { Badge } from '../../../ui/badge.js';
import { CreateDialog } from '../../editing/create-dialog.js';
import { ListPage } from '../../editing/list-page.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';

const profilesOf = ({ profiles }: Client) =>
  profiles && (
    <div className="row">
      {profiles.map(({ id, status }) => (
        <Badge key={id} tone={status === 'inactive' ? 'warn' : 'neutral'}>
          {id}
          {status === 'inactive' && ' (inactive)'}
        </Badge>
      ))}
    </div>
  );

export function ClientList() {
  return (
    <ListPage
      kind="clients"
      title="Clients"
      about="The customers, partners and services that call your APIs."
      icon={Users}
      advice="Create a client and put it on a product. It gets a token to call with."
      columns={[
        { title: 'Email', cell: ({ email }) => email, minor: true },
        { title: 'Product', cell: ({ product }) => product },
        { title: 'Profiles', cell: profilesOf, minor: true },
        { title: 'Portal', cell: ({ portal }) => (portal ? <Badge tone="good">Allowed</Badge> : undefined) },
      ]}
      createDialog={(close) => (
        <CreateDialog kind="clients" initial={{ profiles: [{ id: 'live', auth: { type: 'token' } }] }} onClose={close}>
          <Fields of={definition('Client')} only={['id', 'name', 'email', 'product', 'apis', 'portal']} />
        </CreateDialog>
      )}
    />
  );
}
