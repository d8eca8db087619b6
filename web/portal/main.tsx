import '../styles/index.css';
import './portal.css';
import { QueryClientProvider, useQuery } from '@tanstack/react-query';
import { useEffect } from 'react';
import { createRoot } from 'react-dom/client';
import { Route, Router, Switch } from 'wouter';
import { useHashLocation } from 'wouter/use-hash-location';
import type { StorefrontView } from '../../src/portal/catalogue.js';
import type { AccountView } from '../../src/portal/views.js';
import { ApiError, call, endSession } from '../session/api.js';
import { queries } from '../session/mount.js';
import { session, signInFromLink } from '../session/session.js';
import { NewTokens } from '../ui/new-tokens.js';
import { setAppTitle } from '../ui/page.js';
import { Failure, Loading } from '../ui/states.js';
import { applyTheme } from '../ui/theme.js';
import { Toasts } from '../ui/toast.js';
import { App } from './app.js';
import { AccountContext, BY_COOKIE, heldKey, StorefrontContext } from './context.js';
import { LinkPage } from './shop/sign-in.js';
import { Visitor } from './visitor.js';

function Customer() {
  const { data, error, refetch } = useQuery({ queryKey: ['me'], queryFn: () => call<AccountView>('/me') });
  useEffect(() => {
    if (error instanceof ApiError && error.status === 403) endSession(error);
  }, [error]);
  if (!data) return error ? <Failure error={error} retry={refetch} /> : <Loading />;
  return (
    <AccountContext.Provider value={data}>
      <App />
    </AccountContext.Provider>
  );
}

/** Also run when the tab is looked at again, as a link from a mail signs in from another. */
async function arrive(): Promise<StorefrontView> {
  const [storefront, { signedIn }] = await Promise.all([
    call<StorefrontView>('/catalogue'),
    call<{ signedIn: boolean }>('/session').catch(() => ({ signedIn: false })),
  ]);
  setAppTitle(storefront.name);
  if (signedIn && !session.get()) session.set(BY_COOKIE);
  return storefront;
}

function Portal() {
  const { data, error, refetch } = useQuery({ queryKey: ['storefront'], queryFn: arrive });
  const signedIn = session.useValue();
  if (!data) return error ? <Failure error={error} retry={refetch} /> : <Loading />;
  return (
    <StorefrontContext.Provider value={data}>
      <Switch>
        <Route path="/link/:link">{({ link }) => <LinkPage key={link} link={link} />}</Route>
        <Route>{signedIn ? <Customer /> : <Visitor />}</Route>
      </Switch>
    </StorefrontContext.Provider>
  );
}

applyTheme();
signInFromLink();
addEventListener('hashchange', () => {
  const before = session.get();
  signInFromLink();
  if (session.get() !== before) location.reload();
});
// Nothing that one person loaded may show to the next.
session.subscribe(() => {
  if (session.get()) return;
  heldKey.set('');
  queries.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'storefront' });
});
createRoot(document.getElementById('root') as HTMLElement).render(
  <QueryClientProvider client={queries}>
    <Router hook={useHashLocation}>
      <Portal />
      <Toasts />
      <NewTokens />
    </Router>
  </QueryClientProvider>,
);
