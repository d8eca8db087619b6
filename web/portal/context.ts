// What every page of the portal knows: the storefront, and who is signed in.
import { createContext, useContext } from 'react';
import type { StorefrontView } from '../../src/portal/catalogue.js';
import type { AccountView } from '../../src/portal/views.js';
import { call, endSession } from '../session/api.js';
import { queries } from '../session/mount.js';
import { type Session, session } from '../session/session.js';
import { createStore } from '../ui/store.js';

export const StorefrontContext = createContext<StorefrontView | undefined>(undefined);
export const useStorefront = () => useContext(StorefrontContext) as StorefrontView;

/** Undefined for a visitor. */
export const AccountContext = createContext<AccountView | undefined>(undefined);
export const useVisitorOrAccount = () => useContext(AccountContext);
export const useAccount = () => useContext(AccountContext) as AccountView;

/** With no token, calls carry the session's cookie. */
export const BY_COOKIE: Session = { token: '' };

/** The key that was last made or typed, for trial calls. It is never stored, so a reload forgets it. */
export const heldKey = createStore('');

/** After a change, as one may touch any page. */
export const refreshAll = () => queries.invalidateQueries();

export async function signOut(everywhere = false): Promise<void> {
  await call('/session', { method: 'DELETE', query: { everywhere: everywhere ? 'true' : undefined } }).catch(
    (error) => {
      // A token can be forgotten without the server.
      if (!session.get()?.token) throw error;
    },
  );
  endSession();
  location.hash = '/';
}
