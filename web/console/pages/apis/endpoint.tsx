import { Trash2 } from 'lucide-react';
import { lazy, Suspense } from 'react';
import { useLocation } from 'wouter';
import type { FieldPath } from '../../../../src/config/fault.js';
import type { Api } from '../../../../src/config/schema/api.js';
import { Methods } from '../../../ui/badge.js';
import { Button } from '../../../ui/button.js';
import { Page, Tabs } from '../../../ui/page.js';
import { Loading, NotFound } from '../../../ui/states.js';
import { EditorPage } from '../../editing/editor-page.js';
import type { Editor } from '../../editing/use-editor.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { Section } from '../../forms/section.js';
import { UpstreamFields } from '../../forms/upstream-fields.js';
import { sampleFor } from '../../playground/sample.js';
import { RuleEditor } from '../../rules/rule-editor.js';
import { PublishButton, StatusBadge } from './publishing.js';

// The canvas library is as big as the rest of the console.
const WorkflowEditor = lazy(async () => ({
  default: (await import('../../workflow/workflow-editor.js')).WorkflowEditor,
}));

const ENDPOINT = definition('Endpoint');
const ROUTE = ['name', 'path', 'credits', 'methods', 'description'];
const TARGET = ['targetPath', 'targetUrl'];
const CHECKS = ['parameters', 'requestSchema', 'responseSchema', 'responseValidation'];
const ELSEWHERE = ['id', 'status', 'upstream', 'request', 'response', 'workflow'];

function Settings({ path }: { path: FieldPath }) {
  return (
    <>
      <Section title="Route" about="Which calls this endpoint takes.">
        <Fields of={ENDPOINT} path={path} only={ROUTE} />
      </Section>
      <Section title="Forwarding" about="Leave these empty to send the caller's path to the API's backend.">
        <Fields of={ENDPOINT} path={path} only={TARGET} />
        <UpstreamFields path={[...path, 'upstream']} hint="Used instead of the API's." />
      </Section>
      <Section title="Validation" about="Checked on each call, and shown in the portal's reference.">
        <Fields of={ENDPOINT} path={path} only={CHECKS} />
      </Section>
      <Section title="Access" about="What this endpoint asks of a caller's token.">
        <Fields of={ENDPOINT} path={path} except={[...ROUTE, ...TARGET, ...CHECKS, ...ELSEWHERE]} />
      </Section>
    </>
  );
}

interface EndpointProps {
  api: string;
  id: string;
  tab?: string;
}

function EndpointEditor({ editor, id, tab }: EndpointProps & { editor: Editor<Api> }) {
  const [, navigate] = useLocation();
  const api = editor.value;
  const { endpoints = [] } = api;
  const endpoint = endpoints.find((one) => one.id === id);
  if (!endpoint) return <NotFound />;
  const here = `/apis/${api.id}/endpoints/${id}`;
  const path = ['endpoints', endpoints.indexOf(endpoint)];
  const tools = { editor, path, sample: sampleFor(api, endpoint) };
  function remove() {
    const others = endpoints.filter((one) => one !== endpoint);
    // The list stays even if empty: without one, the API would open up every path of its backend.
    editor.set(['endpoints'], others.length > 0 || editor.stored.endpoints ? others : undefined);
    navigate(`/apis/${api.id}`);
  }
  return (
    <Page
      title={endpoint.name || id}
      trail={[
        ['APIs', '/apis'],
        [api.name || api.id, `/apis/${api.id}`],
      ]}
      badge={<StatusBadge of={endpoint} />}
      about={
        <span className="row">
          <Methods methods={endpoint.methods} />
          <code>
            {api.basePath.replace(/\/$/, '')}
            {endpoint.path}
          </code>
        </span>
      }
      actions={
        !editor.readOnly && (
          <>
            <Button icon={Trash2} onClick={remove}>
              Remove
            </Button>
            <PublishButton editor={editor} of={endpoint} at={here} path={path} />
          </>
        )
      }
    >
      <Tabs
        tabs={[
          ['Settings', here],
          ['Rules', `${here}/rules`],
          ['Workflow', `${here}/workflow`],
        ]}
      />
      {tab === 'workflow' ? (
        <Suspense fallback={<Loading />}>
          <WorkflowEditor {...tools} path={[...path, 'workflow']} />
        </Suspense>
      ) : tab === 'rules' ? (
        <RuleEditor {...tools} />
      ) : (
        <Settings path={path} />
      )}
    </Page>
  );
}

/** An endpoint is edited, and saved, as part of its API. */
export function EndpointPage(props: EndpointProps) {
  return (
    <EditorPage kind="apis" id={props.api}>
      {(editor) => <EndpointEditor key={props.id} editor={editor} {...props} />}
    </EditorPage>
  );
}
