import type { ApiView, EndpointView } from '../../src/portal/views.js';
import { Badge, Methods } from '../ui/badge.js';
import { JsonBlock } from '../ui/code.js';
import { plural } from '../ui/format.js';
import { Card } from '../ui/page.js';
import type { Described } from './json-schema.js';
import { keyOf, parametersOf } from './parameters.js';

function Member({
  name,
  schema,
  required,
  place,
}: {
  name: string;
  schema: Described;
  required?: boolean;
  place?: string;
}) {
  return (
    <li>
      <div className="row">
        <code>
          <strong>{name}</strong>
        </code>
        <span className="hint">
          {[schema.type ?? 'any'].flat().join(' or ')}
          {place && `, in the ${place}`}
        </span>
        {required && <Badge tone="warn">required</Badge>}
      </div>
      {schema.description && <p className="muted prose">{schema.description}</p>}
      {schema.enum && <p className="hint">One of {schema.enum.map((value) => JSON.stringify(value)).join(', ')}</p>}
      <Members schema={schema.items ?? schema} />
    </li>
  );
}

function Members({ schema: { properties, required } }: { schema: Described }) {
  return (
    properties && (
      <ul className="members">
        {Object.entries(properties).map(([name, member]) => (
          <Member
            key={name}
            name={name}
            schema={member}
            required={Array.isArray(required) && required.includes(name)}
          />
        ))}
      </ul>
    )
  );
}

function Body({ title, schema }: { title: string; schema: Described | undefined }) {
  return (
    schema && (
      <div className="stack tight">
        <h3>{title}</h3>
        <Members schema={schema.items ?? schema} />
        <details>
          <summary>JSON Schema</summary>
          <JsonBlock value={schema} />
        </details>
      </div>
    )
  );
}

function placeOf(place: NonNullable<ApiView['keyIn']>[number]): string {
  if (place === 'basic') return 'Authorization: Basic …';
  return 'query' in place ? `?${place.query}=…` : [`${place.header}:`, place.scheme, '…'].filter(Boolean).join(' ');
}

function Authentication({ api: { auth, carrier, keyIn = [] } }: { api: ApiView }) {
  if (!carrier) return 'None needed';
  const { name, scheme } = carrier;
  const sent = placeOf(carrier.in === 'query' ? { query: name } : { header: name, scheme });
  return (
    <>
      {auth === 'client' ? 'Your token' : "A token from this API's own issuer"}, as <code>{sent}</code>
      {keyIn.map(placeOf).map((place) => (
        <span key={place}>
          {' '}
          or <code>{place}</code>
        </span>
      ))}
    </>
  );
}

export function Reference({ api, endpoint }: { api: ApiView; endpoint: EndpointView | undefined }) {
  const parameters = endpoint ? parametersOf(endpoint) : [];
  return (
    <Card title={endpoint?.name || endpoint?.id || 'Reference'}>
      <div className="row">
        <Methods methods={endpoint?.methods} />
        <code className="grow">
          {api.origin}
          {api.basePath}
          {endpoint?.path ?? '/…'}
        </code>
      </div>
      {endpoint?.description && <p className="prose">{endpoint.description}</p>}
      {!endpoint && (
        <p className="muted">
          {api.endpoints
            ? 'No endpoint has been published yet.'
            : 'This API takes any method and path under its base path.'}
        </p>
      )}
      <dl className="facts">
        <dt>Authentication</dt>
        <dd>
          <Authentication api={api} />
        </dd>
        {endpoint?.credits !== undefined && (
          <>
            <dt>Credits</dt>
            <dd>{plural(endpoint.credits, 'credit')} a call, on plans that use them</dd>
          </>
        )}
      </dl>
      {parameters.length > 0 && (
        <div className="stack tight">
          <h3>Parameters</h3>
          <ul className="members">
            {parameters.map((parameter) => {
              const { name, type = 'string', description, required, schema } = parameter;
              return (
                <Member
                  key={keyOf(parameter)}
                  name={name}
                  schema={{ type, description, ...schema }}
                  required={required}
                  place={parameter.in}
                />
              );
            })}
          </ul>
        </div>
      )}
      <Body title="Request body" schema={endpoint?.requestSchema} />
      <Body title="Response body" schema={endpoint?.responseSchema} />
    </Card>
  );
}
