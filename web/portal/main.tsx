import type { AccountView } from '../../src/portal/views.js';
import { mount } from '../session/mount.js';
import { App } from './app.js';
import { SignIn } from './sign-in.js';

mount<AccountView>({ signIn: <SignIn />, signedIn: (account) => <App account={account} /> });
