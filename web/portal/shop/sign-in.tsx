// Signing up and signing in, which are one act: by a link in a mail, at an OIDC provider, or with a key.
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useEffect, useState } from 'react';
import { Link, useLocation } from 'wouter';
import { call } from '../../session/api.js';
import { session, signInNotice } from '../../session/session.js';
import { TokenForm } from '../../session/sign-in.js';
import { Button } from '../../ui/button.js';
import { Field, Input } from '../../ui/field.js';
import { Notice } from '../../ui/states.js';
import { Mark } from '../brand.js';
import { BY_COOKIE, useStorefront } from '../context.js';
import { leaveFor } from './packages.js';
import { headline } from './wording.js';

/** The address that this browser last asked a link for. */
const ASKED = 'weir-link-asked';

const OIDC_FAILURES = new Map([
  ['unauthenticated', 'You were not signed in. Try again.'],
  ['forbidden', 'Your account has not been given access to the portal.'],
  ['rate_limited', 'Too many sign-ups from your network. Try again within an hour.'],
]);

function Gate({ title, about, children }: { title: string; about: ReactNode; children: ReactNode }) {
  const { name, products } = useStorefront();
  useEffect(() => {
    document.title = title === name ? name : `${title} · ${name}`;
  }, [title, name]);
  return (
    <main className="sign-in">
      <div className="card stack">
        <Mark />
        <div>
          <h1>{title}</h1>
          <p className="muted">{about}</p>
        </div>
        {children}
        {products.length > 0 && (
          <Link href="/plans" className="small" onClick={() => signInNotice.set(undefined)}>
            See the plans
          </Link>
        )}
      </div>
    </main>
  );
}

function KeyForm({ secondary }: { secondary: boolean }) {
  const [client, setClient] = useState('');
  const [profile, setProfile] = useState('');
  const ids = { client: client.trim(), profile: profile.trim() };
  return (
    <TokenForm label="API token" hint="The one you call the API with." ids={ids} secondary={secondary}>
      <details>
        <summary>Signing in with a JWT?</summary>
        <div className="stack tight">
          <Field label="Client ID">
            {(control) => <Input {...control} pattern="[!-~]*" value={client} onChange={setClient} />}
          </Field>
          <Field label="Profile ID">
            {(control) => <Input {...control} pattern="[!-~]*" value={profile} onChange={setProfile} />}
          </Field>
        </div>
      </details>
    </TokenForm>
  );
}

export function SignInPage() {
  const { name, signUp, products } = useStorefront();
  const [location] = useLocation();
  const [email, setEmail] = useState('');
  const [, section, detail] = location.split('/');
  const next = section !== 'sign-in' && /^[\w/-]{1,300}$/.test(location) ? location : '/';
  const byMail = useMutation({
    mutationFn: () => call('/session/link', { json: { email, next } }),
    onSuccess: () => localStorage.setItem(ASKED, email.trim().toLowerCase()),
  });
  const byProvider = useMutation({
    mutationFn: async () => leaveFor((await call<{ url: string }>('/session/oidc', { json: { next } })).url),
  });
  const refused =
    section === 'sign-in' && detail ? (OIDC_FAILURES.get(detail) ?? 'Signing in failed. Try again later.') : undefined;
  const notice = signInNotice.useValue();
  const complaint = (byMail.error ?? byProvider.error)?.message ?? refused ?? notice;
  const open = signUp.email || signUp.oidc !== null;
  const chosen = open && section === 'checkout' ? products.find(({ id }) => id === detail) : undefined;

  if (byMail.isSuccess) {
    return (
      <Gate title="Check your mail" about={`A link is on its way to ${email.trim()}. It works once, for an hour.`}>
        <Button onClick={() => byMail.reset()}>Send another</Button>
      </Gate>
    );
  }
  const usual = open
    ? 'New here? The same step makes your account.'
    : 'Read the reference, try calls and follow your usage.';
  return (
    <Gate
      title={chosen ? `Get started with ${chosen.name}` : open ? `Sign in to ${name}` : name}
      about={chosen ? `${headline(chosen).join(' ').trim()}. Sign up or sign in, and confirm on the next page.` : usual}
    >
      {complaint && <Notice tone="bad">{complaint}</Notice>}
      {signUp.email && (
        <form
          className="stack"
          onSubmit={(event) => {
            event.preventDefault();
            byMail.mutate();
          }}
        >
          <Field label="E-mail address">
            {(control) => (
              <Input {...control} type="email" autoComplete="email" required value={email} onChange={setEmail} />
            )}
          </Field>
          <Button type="submit" look="primary" busy={byMail.isPending}>
            Mail me a link
          </Button>
        </form>
      )}
      {signUp.oidc !== null && (
        <Button
          look={signUp.email ? undefined : 'primary'}
          className="wraps"
          busy={byProvider.isPending}
          onClick={() => byProvider.mutate()}
        >
          Continue with {signUp.oidc}
        </Button>
      )}
      {!open && <KeyForm secondary={false} />}
      {open && !chosen && (
        <details>
          <summary>Sign in with an API key</summary>
          <KeyForm secondary />
        </details>
      )}
    </Gate>
  );
}

function addressIn(link: string): string {
  try {
    return atob((link.split('.')[1] ?? '').replaceAll('-', '+').replaceAll('_', '/'));
  } catch {
    return '';
  }
}

/**
 * A link that this browser did not ask for waits for a click. So a mail scanner cannot use it up, and no one is signed
 * in to a stranger's account unawares.
 */
export function LinkPage({ link }: { link: string }) {
  const [, navigate] = useLocation();
  const email = addressIn(link);
  const { mutate, isPending, error } = useMutation({
    mutationFn: () => call<{ next: string }>('/session', { json: { link } }),
    onSuccess({ next }) {
      localStorage.removeItem(ASKED);
      session.set(null);
      signInNotice.set(undefined);
      session.set(BY_COOKIE);
      navigate(next, { replace: true });
    },
  });
  useEffect(() => {
    if (localStorage.getItem(ASKED) === email) mutate();
  }, [email, mutate]);
  return (
    <Gate title="Sign in" about={email ? `This link is for ${email}.` : 'This link is incomplete.'}>
      {error && <Notice tone="bad">{error.message}</Notice>}
      {error || !email ? (
        <Link href="/sign-in" className="button primary" onClick={() => signInNotice.set(undefined)}>
          Get a new link
        </Link>
      ) : (
        <Button look="primary" busy={isPending} onClick={() => mutate()}>
          Continue
        </Button>
      )}
    </Gate>
  );
}
