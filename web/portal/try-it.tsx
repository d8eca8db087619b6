import { useMutation } from '@tanstack/react-query';
import { Play } from 'lucide-react';
import { useState } from 'react';
import { Link } from 'wouter';
import type { Parameter } from '../../src/config/schema/api.js';
import type { TestReply } from '../../src/management/rest/console-call.js';
import type { Trial } from '../../src/portal/trial.js';
import type { AccountView, ApiView, EndpointView } from '../../src/portal/views.js';
import { call } from '../session/api.js';
import { HttpStatus } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { CodeBlock, Message } from '../ui/code.js';
import { Field, Input } from '../ui/field.js';
import { parseHeaderLines } from '../ui/header-lines.js';
import { BodyField, HeadersField, RequestLine } from '../ui/message-fields.js';
import { Card } from '../ui/page.js';
import { Notice } from '../ui/states.js';
import { heldKey, useAccount } from './context.js';
import { exampleOf, suggested } from './json-schema.js';
import { NewKeyButton } from './pages/keys.js';
import { fill, keyOf, parametersOf } from './parameters.js';
import { curlCommand } from './snippets.js';

const ROOT: EndpointView = { id: 'root', path: '/' };

const startingValue = ({ schema, type }: Parameter) =>
  String(suggested(schema) ?? (type === 'integer' || type === 'number' ? (schema?.minimum ?? 1) : ''));

function useTrial(api: ApiView, endpoint: EndpointView) {
  const parameters = parametersOf(endpoint);
  const [typed, setTyped] = useState(() => {
    const values = Object.fromEntries(parameters.map((one) => [keyOf(one), one.required ? startingValue(one) : '']));
    const body = endpoint.requestSchema ? JSON.stringify(exampleOf(endpoint.requestSchema), null, 2) : '';
    return {
      method: endpoint.methods?.[0] ?? 'GET',
      path: api.basePath + fill(endpoint, values),
      values,
      headers: '',
      body,
    };
  });
  const edit = (change: Partial<typeof typed>) => setTyped({ ...typed, ...change });
  function setValue(key: string, value: string) {
    const values = { ...typed.values, [key]: value };
    edit({ values, path: api.basePath + fill(endpoint, values) });
  }

  const takesBody = !['GET', 'HEAD'].includes(typed.method);
  const body = (takesBody && typed.body) || undefined;
  const { headers } = parseHeaderLines(typed.headers);
  for (const parameter of parameters) {
    const value = typed.values[keyOf(parameter)];
    if (parameter.in === 'header' && value) headers.push([parameter.name, value]);
  }
  if (body && !headers.some(([name]) => /^content-type$/i.test(name)))
    headers.push(['Content-Type', 'application/json']);
  const trial: Trial = { api: api.id, method: typed.method, path: typed.path, headers, body };
  return { parameters, typed, edit, setValue, takesBody, trial };
}

function Reply({ reply, account }: { reply: TestReply; account: AccountView }) {
  return (
    <section className="stack tight" aria-label="Response">
      <div className="row">
        <h3>Response</h3>
        <HttpStatus status={reply.status} />
        <span className="hint">{reply.milliseconds} ms</span>
      </div>
      {reply.truncated && <Notice tone="info">This is only the start of the body. Use curl to get all of it.</Notice>}
      {reply.status === 403 && account.profile?.ips && (
        <Notice tone="info">
          Your profile is limited to certain addresses, and the gateway may see this call as the portal's. The curl
          command calls it directly.
        </Notice>
      )}
      {(reply.status === 402 || (reply.status === 429 && reply.body.includes('quota_exceeded'))) && (
        <Notice tone="warn">
          {reply.status === 402 ? 'An invoice is overdue.' : 'A limit or a balance is used up.'}{' '}
          <Link href={reply.status === 402 ? '/billing' : '/'} className="inline">
            See how to carry on
          </Link>
        </Notice>
      )}
      <Message {...reply} />
    </section>
  );
}

interface TrialProps {
  api: ApiView;
  endpoint?: EndpointView;
}

/** For someone who has no key yet. */
export function Example({ api, endpoint = ROOT }: TrialProps) {
  const { trial } = useTrial(api, endpoint);
  return (
    <Card title="From a terminal" about={api.auth === 'client' && 'API_TOKEN is the key that comes with a plan.'}>
      <CodeBlock text={curlCommand(undefined, api, trial)} language="shell" />
      <div>
        <Link href="/plans" className="button primary">
          Choose a plan
        </Link>
      </div>
    </Card>
  );
}

/** With `first`, it follows a key that has just been made, which goes into the command. */
export function TryIt({ api, endpoint = ROOT, first }: TrialProps & { first?: boolean }) {
  const account = useAccount();
  const { parameters, typed, edit, setValue, takesBody, trial } = useTrial(api, endpoint);
  const key = heldKey.useValue();
  const needsKey = api.auth === 'client' && !account.profile;
  const keyed = { ...trial, token: (needsKey && key.trim()) || undefined };
  const [keyShown] = useState(first && keyed.token !== undefined);
  const { mutate, data, error, isPending } = useMutation({
    mutationFn: () => call<TestReply>('/try', { json: keyed }),
  });
  return (
    <div className={first ? 'split' : 'stack'}>
      <Card
        title="Try it"
        about="A real call: it counts towards your usage and limits."
        actions={needsKey && !key && account.selfServe && <NewKeyButton />}
      >
        <form
          className="stack"
          onSubmit={(event) => {
            event.preventDefault();
            mutate();
          }}
        >
          <RequestLine methods={endpoint.methods} method={typed.method} path={typed.path} onChange={edit} />
          {parameters.length > 0 && (
            <div className="fields">
              {parameters.map((parameter) => (
                <Field key={keyOf(parameter)} label={parameter.name} required={parameter.required}>
                  {(control) => (
                    <Input
                      {...control}
                      required={parameter.in === 'path' && typed.path.includes(`{${parameter.name}}`)}
                      value={typed.values[keyOf(parameter)] ?? ''}
                      onChange={(value) => setValue(keyOf(parameter), value)}
                    />
                  )}
                </Field>
              ))}
            </div>
          )}
          {needsKey && !keyShown && (
            <Field label="API key" hint="One of yours. This page forgets it when you leave.">
              {(control) => <Input {...control} type="password" required value={key} onChange={heldKey.set} />}
            </Field>
          )}
          <HeadersField label="Headers" value={typed.headers} onChange={(headers) => edit({ headers })} />
          {takesBody && <BodyField label="Body" value={typed.body} onChange={(body) => edit({ body })} />}
          <div>
            <Button type="submit" look="primary" icon={Play} busy={isPending}>
              Send
            </Button>
          </div>
        </form>
        {error && <Notice tone="bad">{error.message}</Notice>}
        {data && <Reply reply={data} account={account} />}
      </Card>
      <Card title="From a terminal" about={api.auth === 'client' && !keyShown && 'Set API_TOKEN to your token first.'}>
        <CodeBlock text={curlCommand(account, api, keyShown ? keyed : trial)} language="shell" />
      </Card>
    </div>
  );
}
