// The portal as a customer sees it.
import { Activity, BookOpen, KeyRound, Layers, List, ReceiptText } from 'lucide-react';
import { Link, Redirect, Route, Switch } from 'wouter';
import { type MenuGroup, Shell } from '../ui/shell.js';
import { NotFound, Notice } from '../ui/states.js';
import { toastError } from '../ui/toast.js';
import { Mark } from './brand.js';
import { signOut, useAccount, useStorefront } from './context.js';
import { AccessPage } from './pages/access.js';
import { ApiList, ApiPage } from './pages/apis.js';
import { BillingPage } from './pages/billing.js';
import { CallsPage } from './pages/calls.js';
import { InvoicePage } from './pages/invoice.js';
import { OverviewPage } from './pages/overview.js';
import { CheckoutPage } from './shop/checkout.js';
import { PaidPage } from './shop/paid.js';
import { PlansPage } from './shop/plans.js';
import { WelcomePage } from './shop/welcome.js';

const LINKS: MenuGroup['links'] = [
  ['Overview', '/', Activity],
  ['APIs', '/apis', BookOpen],
  ['Calls', '/calls', List],
  ['Plans', '/plans', Layers],
  ['Billing', '/billing', ReceiptText],
  ['Access', '/access', KeyRound],
];

export function App() {
  const { name, products } = useStorefront();
  const { client, profile, product, overdue, signedUp } = useAccount();
  const links = LINKS.filter(([, href]) => href !== '/plans' || products.length > 0 || signedUp);
  const note = profile ? `Profile: ${profile.id}` : (product?.name ?? 'No plan yet');
  return (
    <Shell
      name={name}
      mark={<Mark />}
      menu={[{ links }]}
      account={{ name: client.name || client.email || client.id, note }}
      onSignOut={() => signOut().catch(toastError)}
    >
      {overdue && (
        <Notice tone="warn">
          <strong>Your calls are being refused</strong> because an invoice is overdue.{' '}
          <Link href="/billing" className="inline">
            See your invoices
          </Link>
        </Notice>
      )}
      <Switch>
        <Route path="/" component={OverviewPage} />
        <Route path="/apis" component={ApiList} />
        <Route path="/apis/:id/:endpoint?">{(params) => <ApiPage {...params} />}</Route>
        <Route path="/calls" component={CallsPage} />
        <Route path="/plans" component={PlansPage} />
        <Route path="/checkout/:id">{({ id }) => <CheckoutPage key={id} id={id} />}</Route>
        <Route path="/paid/:id">{({ id }) => <PaidPage key={id} id={id} />}</Route>
        <Route path="/welcome" component={WelcomePage} />
        <Route path="/billing" component={BillingPage} />
        <Route path="/invoices/:number">{({ number }) => <InvoicePage number={number} />}</Route>
        <Route path="/invoices">
          <Redirect to="/billing" replace />
        </Route>
        <Route path="/access" component={AccessPage} />
        <Route path="/sign-in/:code?">
          <Redirect to="/" replace />
        </Route>
        <Route component={NotFound} />
      </Switch>
    </Shell>
  );
}
