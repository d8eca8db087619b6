import { useState } from 'react';
import { Segments } from '../../ui/button.js';
import { Disclosure } from '../../ui/disclosure.js';
import { Field, Input, type Option, Select } from '../../ui/field.js';
import { BodyField, HeadersField, RequestLine } from '../../ui/message-fields.js';
import { Card } from '../../ui/page.js';
import { ClientInput } from '../forms/client-input.js';
import { useChoices } from '../management.js';
import type { Playground } from './use-playground.js';

const SIDES = { request: 'Request', reply: 'Upstream reply' };

export function SampleForm({ playground: { text, edit } }: { playground: Playground }) {
  const [side, setSide] = useState<keyof typeof SIDES>('request');
  const callers: Option[] = [
    ['guest', 'A client with every API and no product'],
    ['nobody', 'Someone with no credentials'],
    ...useChoices('products').map(({ id, name }): Option => [`product:${id}`, `A customer on ${name || id}`]),
    ['client', 'One of your clients…'],
  ];
  return (
    <Card
      title="Sample call"
      about="Nothing is sent, stored or charged."
      actions={<Segments label="Part of the sample" options={SIDES} value={side} onPick={setSide} />}
    >
      {side === 'request' ? (
        <div className="stack tight">
          <RequestLine method={text.method} path={text.path} onChange={edit} />
          <Field label="Call as">
            {(control) => (
              <Select {...control} options={callers} value={text.caller} onChange={(caller) => edit({ caller })} />
            )}
          </Field>
          {text.caller === 'client' && (
            <Field label="Client" hint="What it has left of its limits and balances counts.">
              {(control) => (
                <ClientInput
                  {...control}
                  placeholder="Its id"
                  value={text.client}
                  onChange={(client) => edit({ client })}
                />
              )}
            </Field>
          )}
          <HeadersField label="Request headers" value={text.headers} onChange={(headers) => edit({ headers })} />
          {(text.body || !['GET', 'HEAD'].includes(text.method)) && (
            <BodyField label="Request body" value={text.body} onChange={(body) => edit({ body })} />
          )}
          <Disclosure title="Token claims" filled={text.claims !== ''}>
            <BodyField
              label="Claims as JSON, read as request.auth"
              value={text.claims}
              onChange={(claims) => edit({ claims })}
            />
          </Disclosure>
        </div>
      ) : (
        <div className="stack tight">
          <Field label="Reply status">
            {(control) => (
              <Input {...control} inputMode="numeric" value={text.status} onChange={(status) => edit({ status })} />
            )}
          </Field>
          <HeadersField
            label="Reply headers"
            value={text.replyHeaders}
            onChange={(replyHeaders) => edit({ replyHeaders })}
          />
          <BodyField label="Reply body" value={text.replyBody} onChange={(replyBody) => edit({ replyBody })} />
        </div>
      )}
    </Card>
  );
}
