// The credential stays in this tab's sessionStorage and travels in a header. With no cookie, a browser
// attaches nothing to a request that another site makes.
import { createStore } from '../ui/store.js';

export interface Session {
  token: string;
  /** For the portal, where a JWT does not say whose it is. */
  client?: string;
  profile?: string;
  /** For the console, when the identity provider gave a refresh token. */
  renewable?: boolean;
}

const KEY = 'weir-session';

export const session = createStore<Session | null>(JSON.parse(sessionStorage.getItem(KEY) ?? 'null'));

/** Why the sign-in page is showing, when the visitor did not ask for it. */
export const signInNotice = createStore<string | undefined>(undefined);

session.subscribe(() => sessionStorage.setItem(KEY, JSON.stringify(session.get())));

/** Signs in from a `#token=` link, and takes the token out of the address bar and the tab's history. */
export function signInFromLink(): void {
  if (!location.hash.startsWith('#token=')) return;
  // URLSearchParams would read a base64 token's "+" as a space.
  const token = new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B')).get('token');
  history.replaceState(null, '', `${location.pathname}#/`);
  if (token) session.set({ token });
}
