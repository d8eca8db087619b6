import '../reference.css';
import { useQuery } from '@tanstack/react-query';
import { BookOpen, Download } from 'lucide-react';
import { Link } from 'wouter';
import type { AccountView, ApiView } from '../../../src/portal/views.js';
import { call } from '../../session/api.js';
import { Methods } from '../../ui/badge.js';
import { Button } from '../../ui/button.js';
import { download } from '../../ui/download.js';
import { plural } from '../../ui/format.js';
import { Card, Page } from '../../ui/page.js';
import { Emblem, Empty, Loaded, NotFound } from '../../ui/states.js';
import { toastError } from '../../ui/toast.js';
import { Reference } from '../reference.js';
import { TryIt } from '../try-it.js';

const useApis = () =>
  useQuery({ queryKey: ['apis'], queryFn: async () => (await call<{ apis: ApiView[] }>('/apis')).apis });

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

export function ApiList() {
  return (
    <Page title="APIs" about="Everything your plan lets you call.">
      <Loaded query={useApis()}>
        {(apis) =>
          apis.length > 0 ? (
            <div className="tiles">
              {apis.map((api) => (
                <ApiTile key={api.id} api={api} />
              ))}
            </div>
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

async function downloadOpenApi({ id }: ApiView) {
  const text = JSON.stringify(await call(`/apis/${id}/openapi.json`), null, 2);
  download(`${id}.openapi.json`, new Blob([text], { type: 'application/json' }));
}

interface ApiPageProps {
  account: AccountView;
  endpoint?: string;
}

function ApiReference({ api, account, endpoint: id }: ApiPageProps & { api: ApiView }) {
  const endpoint = api.endpoints?.find((one) => one.id === id) ?? api.endpoints?.[0];
  return (
    <Page
      title={api.name || api.id}
      about={api.description}
      trail={[['APIs', '/apis']]}
      actions={
        <Button icon={Download} onClick={() => downloadOpenApi(api).catch(toastError)}>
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
          <Reference api={api} endpoint={endpoint} gatewayUrl={account.gatewayUrl} />
        </div>
        <TryIt key={`${api.id} ${endpoint?.id}`} account={account} api={api} endpoint={endpoint} />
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
