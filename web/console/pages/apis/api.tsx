import { Plus, Signpost } from 'lucide-react';
import { useLocation } from 'wouter';
import type { Api, Endpoint } from '../../../../src/config/schema/api.js';
import { ApiError } from '../../../session/api.js';
import { Badge, Methods } from '../../../ui/badge.js';
import { Button } from '../../../ui/button.js';
import { DialogButton } from '../../../ui/dialog.js';
import { plural } from '../../../ui/format.js';
import { Card, Page, Tabs } from '../../../ui/page.js';
import { Empty } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { DraftDialog } from '../../editing/create-dialog.js';
import { DeleteButton, EditorPage } from '../../editing/editor-page.js';
import { NameCell } from '../../editing/list-page.js';
import type { Editor } from '../../editing/use-editor.js';
import { definition, idFault } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { Section } from '../../forms/section.js';
import { UpstreamFields } from '../../forms/upstream-fields.js';
import { sampleFor } from '../../playground/sample.js';
import { RuleEditor } from '../../rules/rule-editor.js';
import { PublishButton, StatusBadge } from './publishing.js';

const API = definition('Api');
const GENERAL = ['name', 'basePath', 'hosts', 'description'];

function Settings() {
  return (
    <>
      <Section title="General" about="Customers see these in the portal.">
        <Fields of={API} only={GENERAL} />
      </Section>
      <Section title="Backend" about="Where calls go, unless an endpoint says otherwise.">
        <UpstreamFields path={['upstream']} hint="The rest of the caller's path is added to it." />
        <Fields of={API} only={['rewriteLinks']} />
      </Section>
      <Section title="Access" about="Who may call it, how often, and from which web pages.">
        <Fields
          of={API}
          except={[
            ...GENERAL,
            'id',
            'status',
            'upstream',
            'rewriteLinks',
            'request',
            'response',
            'errors',
            'endpoints',
          ]}
        />
      </Section>
    </>
  );
}

function Handling({ endpoint: { workflow, request = [], response = [] } }: { endpoint: Endpoint }) {
  const rules = request.length + response.length;
  return (
    <div className="row">
      {workflow ? <Badge tone="accent">Workflow</Badge> : <Badge>Forwards</Badge>}
      {rules > 0 && <Badge>{plural(rules, 'rule')}</Badge>}
    </div>
  );
}

function Endpoints({ editor }: { editor: Editor<Api> }) {
  const [, navigate] = useLocation();
  const { id, endpoints = [] } = editor.value;
  const isClosed = editor.value.endpoints !== undefined;
  async function add(endpoint: Endpoint) {
    const message = idFault(endpoint.id ?? '', endpoints);
    if (message) throw new ApiError(400, message, [{ path: ['id'], message }]);
    editor.set(['endpoints'], [...endpoints, { ...endpoint, path: endpoint.path ?? '/' }]);
    navigate(`/apis/${id}/endpoints/${endpoint.id}`);
  }
  const addButton = !editor.readOnly && (
    <DialogButton label="Add endpoint" icon={Plus}>
      {(close) => (
        <DraftDialog<Endpoint>
          title="New endpoint"
          submit="Add"
          initial={{ methods: ['GET'] }}
          action={add}
          onClose={close}
        >
          <Fields of={definition('Endpoint')} only={['id', 'path', 'status', 'methods']} />
        </DraftDialog>
      )}
    </DialogButton>
  );
  const columns: Column<Endpoint>[] = [
    { title: 'Name', cell: (endpoint) => <NameCell href={`/apis/${id}/endpoints/${endpoint.id}`} of={endpoint} /> },
    {
      title: 'Route',
      cell: ({ methods, path }) => (
        <div className="row">
          <Methods methods={methods} />
          <code>{path}</code>
        </div>
      ),
    },
    { title: 'Handling', cell: (endpoint) => <Handling endpoint={endpoint} />, minor: true },
    { title: 'Status', cell: (endpoint) => <StatusBadge of={endpoint} /> },
  ];
  return (
    <Card title="Endpoints" actions={addButton} flush>
      {endpoints.length > 0 ? (
        <Table rows={endpoints} columns={columns} rowKey={(endpoint) => endpoint.id} />
      ) : (
        <Empty
          icon={Signpost}
          title="No endpoints"
          action={
            isClosed &&
            !editor.readOnly && <Button onClick={() => editor.set(['endpoints'], undefined)}>Forward every path</Button>
          }
        >
          {isClosed
            ? 'Every call answers 404 until you add one.'
            : 'Until you add one, every method and path under the base path is forwarded.'}{' '}
          Each endpoint can have its own price, checks and workflow.
        </Empty>
      )}
    </Card>
  );
}

export function ApiPage({ id, tab }: { id: string; tab?: string }) {
  const here = `/apis/${id}`;
  return (
    <EditorPage kind="apis" id={id}>
      {(editor) => (
        <Page
          title={editor.stored.name || id}
          trail={[['APIs', '/apis']]}
          badge={<StatusBadge of={editor.value} />}
          about={<code>{editor.stored.basePath}</code>}
          actions={
            <>
              <DeleteButton editor={editor} />
              <PublishButton editor={editor} of={editor.value} at={here} />
            </>
          }
        >
          <Tabs
            tabs={[
              ['Endpoints', here],
              ['Rules', `${here}/rules`],
              ['Settings', `${here}/settings`],
            ]}
          />
          {tab === 'settings' ? (
            <Settings />
          ) : tab === 'rules' ? (
            <RuleEditor editor={editor} sample={sampleFor(editor.value)} />
          ) : (
            <Endpoints editor={editor} />
          )}
        </Page>
      )}
    </EditorPage>
  );
}
