import '../reference.css';
import { useQuery } from '@tanstack/react-query';
import { BookOpen, Download } from 'lucide-react';
import { Link } from 'wouter';
import type { ApiView } from '../../../src/portal/views.js';
import { call } from '../../session/api.js';
import { Methods } from '../../ui/badge.js';
import { Button } from '../../ui/button.js';
import { download } from '../../ui/download.js';
import { plural } from '../../ui/format.js';
import { Card, Page } from '../../ui/page.js';
import { Emblem, Empty, Loaded, NotFound } from '../../ui/states.js';
import { toastError } from '../../ui/toast.js';
import { useVisitorOrAccount } from '../context.js';
import { Reference } from '../reference.js';
import { Example, TryIt } from '../try-it.js';

const useApisUnder = (base: string) =>
  useQuery({ queryKey: ['apis', base], queryFn: async () => (await call<{ apis: ApiView[] }>(`${base}/apis`)).apis });

/** Someone with no plan yet reads those of the public products, and a customer its own. */
function useBase(): string {
  const account = useVisitorOrAccount();
  return !account || (account.signedUp && !account.product) ? '/catalogue' : '';
}

export const useApis = () => useApisUnder(useBase());
export const usePublicApis = () => useApisUnder('/catalogue');

function ApiTile({ api }: { api: ApiView }) {
  return (
    <Link href={`/apis/${api.id}`} className="card choice stack tight">
      <div className="row">
        <Emblem icon={BookOpen} />
        <div className="grow">
          <h2>{api.name || api.id}</h2>
          <code className="muted">{api.basePath || '/'}</code>
        </div>
      </div>
      {api.description && <p>{api.description}</p>}
      <p className="hint">{api.endpoints ? plural(api.endpoints.length, 'endpoint') : 'Any path'}</p>
    </Link>
  );
}

export function ApiTiles({ apis }: { apis: ApiView[] }) {
  return (
    <div className="tiles">
      {apis.map((api) => (
        <ApiTile key={api.id} api={api} />
      ))}
    </div>
  );
}

export function ApiList() {
  return (
    <Page title="APIs" about={useBase() ? 'What the plans let you call.' : 'Everything your plan lets you call.'}>
      <Loaded query={useApis()}>
        {(apis) =>
          apis.length > 0 ? (
            <ApiTiles apis={apis} />
          ) : (
            <Card flush>
              <Empty icon={BookOpen} title="No APIs yet">
                None has been published for your plan. Ask its provider for access.
              </Empty>
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}

async function downloadOpenApi(base: string, { id }: ApiView) {
  const text = JSON.stringify(await call(`${base}/apis/${id}/openapi.json`), null, 2);
  download(`${id}.openapi.json`, new Blob([text], { type: 'application/json' }));
}

interface ApiPageProps {
  endpoint?: string;
}

function ApiReference({ api, endpoint: id }: ApiPageProps & { api: ApiView }) {
  const base = useBase();
  const endpoint = api.endpoints?.find((one) => one.id === id) ?? api.endpoints?.[0];
  const key = `${api.id} ${endpoint?.id}`;
  return (
    <Page
      title={api.name || api.id}
      about={api.description}
      trail={[['APIs', '/apis']]}
      actions={
        <Button icon={Download} onClick={() => downloadOpenApi(base, api).catch(toastError)}>
          OpenAPI
        </Button>
      }
    >
      <div className="split">
        <div className="stack">
          {api.endpoints && api.endpoints.length > 1 && (
            <nav className="card flush endpoints" aria-label="Endpoints">
              {api.endpoints.map((one) => (
                <Link
                  key={one.id}
                  href={`/apis/${api.id}/${one.id}`}
                  className="row"
                  aria-current={one === endpoint ? 'page' : undefined}
                >
                  <Methods methods={one.methods} />
                  <code className="grow">{one.path}</code>
                  <span className="hint minor">{one.name}</span>
                </Link>
              ))}
            </nav>
          )}
          <Reference api={api} endpoint={endpoint} />
        </div>
        {base ? <Example key={key} api={api} endpoint={endpoint} /> : <TryIt key={key} api={api} endpoint={endpoint} />}
      </div>
    </Page>
  );
}

export function ApiPage({ id, ...page }: ApiPageProps & { id: string }) {
  return (
    <Loaded query={useApis()}>
      {(apis) => {
        const api = apis.find((one) => one.id === id);
        return api ? <ApiReference api={api} {...page} /> : <NotFound />;
      }}
    </Loaded>
  );
}
