import { type ReactNode, useState } from 'react';
import { Button } from '../ui/button.js';
import { Field, Input } from '../ui/field.js';
import logo from '../ui/logo.svg';
import { Notice } from '../ui/states.js';
import { type Session, session, signInNotice } from './session.js';

export function SignInPage({ title, about, children }: { title: string; about: string; children: ReactNode }) {
  const notice = signInNotice.useValue();
  return (
    <main className="sign-in">
      <div className="card stack">
        <img src={logo} alt="" width={40} height={40} />
        <div>
          <h1>{title}</h1>
          <p className="muted">{about}</p>
        </div>
        {notice && <Notice tone="bad">{notice}</Notice>}
        {children}
      </div>
    </main>
  );
}

interface TokenFormProps {
  label: string;
  hint: string;
  /** Another way to sign in is the main one. */
  secondary?: boolean;
  ids?: Omit<Session, 'token'>;
  children?: ReactNode;
}

export function TokenForm({ label, hint, secondary, ids, children }: TokenFormProps) {
  const [token, setToken] = useState('');
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        session.set({ ...ids, token: token.trim() });
      }}
    >
      <Field label={label} hint={hint}>
        {(control) => (
          <Input
            {...control}
            type="password"
            required
            pattern="[ -~]+"
            title="Plain ASCII characters"
            value={token}
            onChange={setToken}
          />
        )}
      </Field>
      {children}
      <Button type="submit" look={secondary ? undefined : 'primary'}>
        Sign in
      </Button>
    </form>
  );
}
