import '../styles/index.css';
import { QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect } from 'react';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { useHashLocation } from 'wouter/use-hash-location';
import { NewTokens } from '../ui/new-tokens.js';
import { Failure, Loading } from '../ui/states.js';
import { applyTheme } from '../ui/theme.js';
import { Toasts } from '../ui/toast.js';
import { ApiError, call, endSession } from './api.js';
import { session, signInFromLink } from './session.js';

export const queries = new QueryClient({
  defaultOptions: {
    // "always": a gateway on this machine answers even when the browser thinks it is offline.
    queries: {
      networkMode: 'always',
      retry: (failures, error) =>
        failures < 1 && error instanceof ApiError && (error.status === 0 || error.status >= 500),
    },
    mutations: { networkMode: 'always' },
  },
});

interface App<Me> {
  signIn: ReactNode;
  /** Drawn once `GET /me` has accepted the session. */
  signedIn(me: Me): ReactNode;
}

function SignedIn<Me>({ signedIn }: App<Me>) {
  const { data, error, refetch } = useQuery({ queryKey: ['me'], queryFn: () => call<Me>('/me') });
  useEffect(() => {
    if (error instanceof ApiError && error.status === 403) endSession(error);
  }, [error]);
  if (data) return signedIn(data);
  return error ? <Failure error={error} retry={refetch} /> : <Loading />;
}

function Gate<Me>(app: App<Me>) {
  return session.useValue() ? <SignedIn {...app} /> : app.signIn;
}

export function mount<Me>(app: App<Me>): void {
  applyTheme();
  signInFromLink();
  addEventListener('hashchange', () => {
    const before = session.get();
    signInFromLink();
    if (session.get() !== before) location.reload();
  });
  // Nothing that one person loaded may show to the next.
  session.subscribe(() => session.get() ?? queries.clear());
  createRoot(document.getElementById('root') as HTMLElement).render(
    <QueryClientProvider client={queries}>
      <Router hook={useHashLocation}>
        <Gate {...app} />
        <Toasts />
        <NewTokens />
      </Router>
    </QueryClientProvider>,
  );
}
