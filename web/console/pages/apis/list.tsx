import { Route, Upload } from 'lucide-react';
import type { Api } from '../../../../src/config/schema/api.js';
import { DialogButton } from '../../../ui/dialog.js';
import { CreateDialog } from '../../editing/create-dialog.js';
import { ListPage } from '../../editing/list-page.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { UpstreamFields } from '../../forms/upstream-fields.js';
import { ImportDialog } from './import.js';
import { StatusBadge } from './publishing.js';

function upstreamOf({ upstream }: Api) {
  const urls = typeof upstream === 'object' ? (upstream.url ?? upstream.urls?.join(', ')) : upstream;
  return urls && <code className="muted">{urls}</code>;
}

export function ApiList() {
  return (
    <ListPage
      kind="apis"
      title="APIs"
      about="Each one maps a base path to a backend."
      icon={Route}
      advice="Point an API at your backend. It starts as a draft, so you can try it in the playground before callers see it."
      columns={[
        { title: 'Base path', cell: (api) => <code>{api.basePath}</code> },
        { title: 'Upstream', cell: upstreamOf, minor: true },
        { title: 'Endpoints', cell: (api) => api.endpoints?.length ?? 'All paths', minor: true },
        { title: 'Status', cell: (api) => <StatusBadge of={api} /> },
      ]}
      importButton={
        <DialogButton label="Import" icon={Upload}>
          {(close) => <ImportDialog onClose={close} />}
        </DialogButton>
      }
      createDialog={(close) => (
        <CreateDialog kind="apis" initial={{ rewriteLinks: true }} onClose={close}>
          <Fields of={definition('Api')} only={['id', 'name', 'basePath']} />
          <UpstreamFields path={['upstream']} hint="The backend that calls are forwarded to." brief />
        </CreateDialog>
      )}
    />
  );
}
