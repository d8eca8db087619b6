import { mount } from '../session/mount.js';
import './forms/forms.css';
import './playground/playground.css';
import { App } from './app.js';
import { resumeOidc } from './oidc.js';
import type { Operator } from './operator.js';
import { SignIn } from './sign-in.js';

void resumeOidc().then(() =>
  mount<Operator>({ signIn: <SignIn />, signedIn: (operator) => <App operator={operator} /> }),
);
