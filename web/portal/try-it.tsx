import { useMutation } from '@tanstack/react-query';
import { Play } from 'lucide-react';
import { useState } from 'react';
import type { TestReply as TrialReply } from '../../src/management/rest/console-call.js';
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
import { exampleOf, suggested } from './json-schema.js';
import { fill, keyOf, parametersOf } from './parameters.js';
import { curlCommand } from './snippets.js';

const ROOT: EndpointView = { id: 'root', path: '/' };

function useTrial(api: ApiView, endpoint: EndpointView) {
  const parameters = parametersOf(endpoint);
  const [typed, setTyped] = useState(() => {
    const values = Object.fromEntries(
      parameters.map((one) => [keyOf(one), String((one.required && suggested(one.schema)) || '')]),
    );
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
  const trial: Trial = { method: typed.method, path: typed.path, headers, body };
  return { parameters, typed, edit, setValue, takesBody, trial };
}

function Reply({ reply, account }: { reply: TrialReply; account: AccountView }) {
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
      <Message {...reply} />
    </section>
  );
}

export function TryIt({
  account,
  api,
  endpoint = ROOT,
}: {
  account: AccountView;
  api: ApiView;
  endpoint?: EndpointView;
}) {
  const { parameters, typed, edit, setValue, takesBody, trial } = useTrial(api, endpoint);
  const { mutate, data, error, isPending } = useMutation({
    mutationFn: () => call<TrialReply>('/try', { json: trial }),
  });
  return (
    <div className="stack">
      <Card title="Try it" about="A real call: it counts towards your usage and limits.">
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
          <HeadersField label="Headers" value={typed.headers} onChange={(headers) => edit({ headers })} />
          {takesBody && <BodyField label="Body" value={typed.body} onChange={(body) => edit({ body })} />}
          <div>
            <Button type="submit" look="primary" icon={Play} disabled={isPending}>
              {isPending ? 'Sending…' : 'Send'}
            </Button>
          </div>
        </form>
        {error && <Notice tone="bad">{error.message}</Notice>}
        {data && <Reply reply={data} account={account} />}
      </Card>
      <Card title="From a terminal" about={api.auth === 'client' && 'Set API_TOKEN to your token first.'}>
        <CodeBlock text={curlCommand(account, api, trial)} language="shell" />
      </Card>
    </div>
  );
}
