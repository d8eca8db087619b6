import { useMutation } from '@tanstack/react-query';
import { ExternalLink, Send } from 'lucide-react';
import { useState } from 'react';
import type { Api, Endpoint } from '../../../../src/config/schema/api.js';
import type { Guide, TestReply, TestRequest } from '../../../../src/management/rest/console-shapes.js';
import { call } from '../../../session/api.js';
import { HttpStatus } from '../../../ui/badge.js';
import { Button } from '../../../ui/button.js';
import { CodeBlock, Message } from '../../../ui/code.js';
import { Field, Hint, type Option, Select } from '../../../ui/field.js';
import { seconds } from '../../../ui/format.js';
import { BodyField, RequestLine } from '../../../ui/message-fields.js';
import { Notice } from '../../../ui/states.js';
import { sampleFor } from '../../playground/sample.js';
import { gatewayUrlOf, portalUrlOf, trial } from './progress.js';

type Request = Required<Pick<TestRequest, 'method' | 'path' | 'body'>>;

const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

function curlOf(guide: Guide, { hosts = [] }: Api, token: string, { method, path, body }: Request): string {
  const origin = gatewayUrlOf(guide);
  const host = hosts.includes(new URL(origin).hostname) ? undefined : hosts[0]?.replace('*', 'api');
  const verb = method === 'HEAD' ? '--head ' : method === 'GET' ? '' : `-X ${method} `;
  return [
    `curl ${/[[\]{}]/.test(path) ? '--globoff ' : ''}${verb}${quoted(origin + path.replaceAll(' ', '%20'))}`,
    `-H ${quoted(`Authorization: Bearer ${token}`)}`,
    ...(host ? [`-H ${quoted(`Host: ${host}`)}`] : []),
    ...(body ? ["-H 'Content-Type: application/json'", `--data-raw ${quoted(body)}`] : []),
  ].join(' \\\n  ');
}

function requestFor(api: Api, endpoint: Endpoint | undefined): Request {
  const { method = 'GET', path = '/' } = sampleFor(api, endpoint);
  return { method, path, body: endpoint?.requestSchema ? '{}' : '' };
}

/** A plain read is the likeliest to work untouched, and the safest to send. */
const awkwardness = ({ methods, path, parameters = [], anonymous }: Endpoint) =>
  (methods?.includes('GET') === false ? 100 : 0) +
  (anonymous ? 10 : 0) +
  Number(path.includes('{')) +
  parameters.filter(({ required }) => required).length;

function Reply({ reply }: { reply: TestReply }) {
  return (
    <section className="stack tight" aria-label="Reply">
      <div className="row" role="status">
        <HttpStatus status={reply.status} />
        <span className="hint">
          in {seconds(reply.milliseconds / 1000)}.{' '}
          {reply.status < 400 ? 'It works.' : 'Change the call and send it again.'}
        </span>
      </div>
      <Message {...reply} />
    </section>
  );
}

export function CallStep({ guide, api, token }: { guide: Guide; api: Api; token: string }) {
  const endpoints = api.endpoints?.filter(({ status }) => status !== 'draft') ?? [];
  const [endpoint, setEndpoint] = useState(endpoints.toSorted((a, b) => awkwardness(a) - awkwardness(b))[0]);
  const [request, setRequest] = useState(() => requestFor(api, endpoint));
  const { mutate, data, error, isPending } = useMutation({
    mutationFn: () => call<TestReply>('/test-call', { json: { ...request, api: api.id, token } }),
    onSuccess({ status }) {
      const made = trial.get();
      if (made && status < 400) trial.set({ ...made, answered: true });
    },
  });
  function choose(id: string) {
    const chosen = endpoints.find((one) => one.id === id);
    setEndpoint(chosen);
    setRequest(requestFor(api, chosen));
  }
  const options = endpoints.map(({ id, name }): Option => [id, name || id]);
  const portal = portalUrlOf(guide);
  return (
    <div className="split">
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          mutate();
        }}
      >
        {endpoint && (
          <Field label="Endpoint">
            {(control) => <Select {...control} options={options} value={endpoint.id} onChange={choose} />}
          </Field>
        )}
        <RequestLine {...request} onChange={(change) => setRequest({ ...request, ...change })} />
        {(request.body || !['GET', 'HEAD'].includes(request.method)) && (
          <BodyField label="JSON body" value={request.body} onChange={(body) => setRequest({ ...request, body })} />
        )}
        <div>
          <Button type="submit" look="primary" icon={Send} busy={isPending}>
            Send
          </Button>
        </div>
        {error && <Notice tone="bad">{error.message}</Notice>}
        {data && <Reply reply={data} />}
      </form>
      <div className="stack">
        <section className="field" aria-label="Token">
          <span className="label">Token</span>
          <CodeBlock text={token} />
          <Hint text="Copy it before you finish: the gateway keeps nothing but its hash." />
        </section>
        <section className="field" aria-label="From a terminal">
          <span className="label">From a terminal</span>
          <CodeBlock text={curlOf(guide, api, token, request)} />
        </section>
        <section className="field" aria-label="The customers' portal">
          <span className="label">The customers' portal</span>
          {portal ? (
            <>
              <CodeBlock text={portal} />
              <a className="row" href={`${portal}#token=${token}`} target="_blank" rel="noreferrer">
                Open it as this client <ExternalLink />
              </a>
            </>
          ) : (
            <Hint text="It is off. Start Weir with `--portal-port 8081` to give customers their usage, invoices and keys." />
          )}
        </section>
      </div>
    </div>
  );
}
