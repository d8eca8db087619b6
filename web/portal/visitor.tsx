// The portal as a stranger sees it.
import type { ReactNode } from 'react';
import { Link, Route, Switch, useLocation } from 'wouter';
import { signInNotice } from '../session/session.js';
import { ThemeButton } from '../ui/theme.js';
import { Contact, Mark } from './brand.js';
import { useStorefront } from './context.js';
import { ApiList, ApiPage } from './pages/apis.js';
import { CataloguePage } from './shop/catalogue.js';
import { SignInPage } from './shop/sign-in.js';

function Front({ children }: { children: ReactNode }) {
  const { name, contact } = useStorefront();
  const [location] = useLocation();
  const reading = location.startsWith('/apis');
  return (
    <div className="front">
      <header className="front-bar">
        <Link href="/" className="front-name">
          <Mark />
          <span>{name}</span>
        </Link>
        <nav aria-label="Main">
          <Link href="/plans" aria-current={reading ? undefined : 'page'}>
            Plans
          </Link>
          <Link href="/apis" aria-current={reading ? 'page' : undefined}>
            APIs
          </Link>
          <ThemeButton />
          <Link href="/sign-in" className="button">
            Sign in
          </Link>
        </nav>
      </header>
      <main className="front-page">{children}</main>
      {contact && (
        <footer className="front-foot muted">
          Questions? Ask <Contact />
        </footer>
      )}
    </div>
  );
}

export function Visitor() {
  const { products } = useStorefront();
  const [location] = useLocation();
  const turnedOut = signInNotice.useValue() !== undefined && location === '/';
  const open = products.length > 0 && /^\/(plans|apis(\/.*)?)?$/.test(location) && !turnedOut;
  if (!open) return <SignInPage />;
  return (
    <Front>
      <Switch>
        <Route path="/apis" component={ApiList} />
        <Route path="/apis/:id/:endpoint?">{(params) => <ApiPage {...params} />}</Route>
        <Route component={CataloguePage} />
      </Switch>
    </Front>
  );
}
