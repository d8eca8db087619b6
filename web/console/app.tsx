import {
  Activity,
  Banknote,
  ChartColumn,
  FileText,
  FlaskConical,
  Gauge,
  History,
  KeyRound,
  ListTree,
  Package,
  Rocket,
  Route as RouteIcon,
  ScrollText,
  ShoppingCart,
  Store,
  Users,
} from 'lucide-react';
import { Route, Switch, useLocation } from 'wouter';
import { endSession } from '../session/api.js';
import { type MenuGroup, Shell } from '../ui/shell.js';
import { NotFound, Notice } from '../ui/states.js';
import { type Operator, OperatorContext, useOperator } from './operator.js';
import { ApiPage } from './pages/apis/api.js';
import { EndpointPage } from './pages/apis/endpoint.js';
import { ApiList } from './pages/apis/list.js';
import { InvoiceList, InvoicePage } from './pages/billing/invoices.js';
import { OrdersPage } from './pages/billing/orders.js';
import { RevenuePage } from './pages/billing/revenue.js';
import { CallsPage } from './pages/calls.js';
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
import { GuidePage } from './pages/start/guide.js';
import { useProgress } from './pages/start/progress.js';
import { StorefrontPage } from './pages/storefront/page.js';
import { UsagePage } from './pages/usage.js';

const menuFor = (isAdmin: boolean, hasGuide: boolean): MenuGroup[] => [
  {
    links: [
      ...(hasGuide ? ([['Get started', '/start', Rocket]] satisfies MenuGroup['links']) : []),
      ['Overview', '/', Activity],
      ['Calls', '/calls', ListTree],
      ['Usage', '/usage', ChartColumn],
      ['Playground', '/playground', FlaskConical],
    ],
  },
  {
    title: 'Business',
    links: [
      ['Clients', '/clients', Users],
      ['Revenue', '/revenue', Banknote],
      ['Invoices', '/invoices', FileText],
      ['Orders', '/orders', ShoppingCart],
    ],
  },
  {
    title: 'Configure',
    links: [
      ['APIs', '/apis', RouteIcon],
      ['Products', '/products', Package],
      ['Storefront', '/storefront', Store],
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

/** Pages that a served file takes nothing from. */
const BOOKS = /^\/(calls|usage|revenue|invoices|orders)\b/;

function Console() {
  const { actor, role, servedFile, canEdit } = useOperator();
  const [location] = useLocation();
  const { isWanted } = useProgress();
  const isAdmin = role === 'admin';
  return (
    <Shell
      name="Weir"
      menu={menuFor(isAdmin, isWanted)}
      account={{ name: actor, note: `Role: ${role}` }}
      onSignOut={() => endSession()}
    >
      {servedFile && !BOOKS.test(location) && (
        <Notice tone="info">Read-only: this gateway serves a file. Edit the file to change its configuration.</Notice>
      )}
      <Switch>
        <Route path="/" component={OverviewPage} />
        {canEdit && <Route path="/start" component={GuidePage} />}
        <Route path="/calls" component={CallsPage} />
        <Route path="/revenue" component={RevenuePage} />
        <Route path="/invoices" component={InvoiceList} />
        <Route path="/invoices/:number">{(params) => <InvoicePage {...params} />}</Route>
        <Route path="/orders" component={OrdersPage} />
        <Route path="/storefront/:tab?">{(params) => <StorefrontPage {...params} />}</Route>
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
  );
}

export function App({ operator }: { operator: Operator }) {
  return (
    <OperatorContext.Provider value={operator}>
      <Console />
    </OperatorContext.Provider>
  );
}
