import {
  Activity,
  ChartColumn,
  FlaskConical,
  Gauge,
  History,
  KeyRound,
  Package,
  Route as RouteIcon,
  ScrollText,
  Users,
} from 'lucide-react';
import { Route, Switch } from 'wouter';
import { endSession } from '../session/api.js';
import { type MenuGroup, Shell } from '../ui/shell.js';
import { NotFound, Notice } from '../ui/states.js';
import { type Operator, OperatorContext } from './operator.js';
import { ApiPage } from './pages/apis/api.js';
import { EndpointPage } from './pages/apis/endpoint.js';
import { ApiList } from './pages/apis/list.js';
import { ClientPage } from './pages/clients/client.js';
import { ClientList } from './pages/clients/list.js';
import { CredentialList, CredentialPage } from './pages/credentials.js';
import { AuditPage } from './pages/history/audit.js';
import { RevisionList, RevisionPage } from './pages/history/revisions.js';
import { OverviewPage } from './pages/overview/overview.js';
import { PlaygroundPage } from './pages/playground.js';
import { PolicyList, PolicyPage } from './pages/policies.js';
import { ProductList } from './pages/products/list.js';
import { ProductPage } from './pages/products/product.js';
import { UsagePage } from './pages/usage.js';

const menuFor = (isAdmin: boolean): MenuGroup[] => [
  {
    links: [
      ['Overview', '/', Activity],
      ['Usage', '/usage', ChartColumn],
      ['Playground', '/playground', FlaskConical],
    ],
  },
  {
    title: 'Configure',
    links: [
      ['APIs', '/apis', RouteIcon],
      ['Products', '/products', Package],
      ['Clients', '/clients', Users],
      ['Policies', '/policies', Gauge],
      ...(isAdmin ? ([['Credentials', '/credentials', KeyRound]] satisfies MenuGroup['links']) : []),
    ],
  },
  {
    title: 'History',
    links: [
      ['Audit log', '/audit', ScrollText],
      ['Revisions', '/revisions', History],
    ],
  },
];

export function App({ operator }: { operator: Operator }) {
  const { actor, role, servedFile } = operator;
  const isAdmin = role === 'admin';
  return (
    <OperatorContext.Provider value={operator}>
      <Shell
        name="Weir"
        menu={menuFor(isAdmin)}
        account={{ name: actor, note: `Role: ${role}` }}
        onSignOut={() => endSession()}
      >
        {servedFile && (
          <Notice tone="info">Read-only: this gateway serves a file. Edit the file to change its configuration.</Notice>
        )}
        <Switch>
          <Route path="/" component={OverviewPage} />
          <Route path="/usage" component={UsagePage} />
          <Route path="/playground" component={PlaygroundPage} />
          <Route path="/apis" component={ApiList} />
          <Route path="/apis/:api/endpoints/:id/:tab?">{(params) => <EndpointPage {...params} />}</Route>
          <Route path="/apis/:id/:tab?">{(params) => <ApiPage {...params} />}</Route>
          <Route path="/products" component={ProductList} />
          <Route path="/products/:id/:tab?">{(params) => <ProductPage {...params} />}</Route>
          <Route path="/clients" component={ClientList} />
          <Route path="/clients/:id/:tab?">{(params) => <ClientPage {...params} />}</Route>
          <Route path="/policies" component={PolicyList} />
          <Route path="/policies/:id">{(params) => <PolicyPage {...params} />}</Route>
          {isAdmin && <Route path="/credentials" component={CredentialList} />}
          {isAdmin && <Route path="/credentials/:id">{(params) => <CredentialPage {...params} />}</Route>}
          <Route path="/audit" component={AuditPage} />
          <Route path="/revisions" component={RevisionList} />
          <Route path="/revisions/:revision">{(params) => <RevisionPage {...params} />}</Route>
          <Route component={NotFound} />
        </Switch>
      </Shell>
    </OperatorContext.Provider>
  );
}
