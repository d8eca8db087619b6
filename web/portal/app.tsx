import { Activity, BookOpen, KeyRound, ReceiptText } from 'lucide-react';
import { Route, Switch } from 'wouter';
import type { AccountView } from '../../src/portal/views.js';
import { StatementCard } from '../reports/statement.js';
import { endSession } from '../session/api.js';
import { Page } from '../ui/page.js';
import { type MenuGroup, Shell } from '../ui/shell.js';
import { NotFound } from '../ui/states.js';
import { AccessPage } from './pages/access.js';
import { ApiList, ApiPage } from './pages/apis.js';
import { OverviewPage } from './pages/overview.js';

const MENU: MenuGroup[] = [
  {
    links: [
      ['Overview', '/', Activity],
      ['APIs', '/apis', BookOpen],
      ['Billing', '/billing', ReceiptText],
      ['Access', '/access', KeyRound],
    ],
  },
];

export function App({ account }: { account: AccountView }) {
  const { client, profile } = account;
  return (
    <Shell
      name="Developer portal"
      menu={MENU}
      account={{ name: client.name || client.id, note: `Profile: ${profile?.id}` }}
      onSignOut={() => endSession()}
    >
      <Switch>
        <Route path="/">
          <OverviewPage account={account} />
        </Route>
        <Route path="/apis" component={ApiList} />
        <Route path="/apis/:id/:endpoint?">{(params) => <ApiPage {...params} account={account} />}</Route>
        <Route path="/billing">
          <Page title="Billing" about="What your usage comes to, by billing month.">
            <StatementCard base="" />
          </Page>
        </Route>
        <Route path="/access">
          <AccessPage account={account} />
        </Route>
        <Route component={NotFound} />
      </Switch>
    </Shell>
  );
}
