import { Button } from './button.js';
import { CodeBlock } from './code.js';
import { Dialog } from './dialog.js';
import { Notice } from './states.js';
import { createStore } from './store.js';

/** Held above every page, as a token that goes with its page could never be shown again. */
export const newTokens = createStore<{ profile: string; token: string }[]>([]);

export function NewTokens() {
  const tokens = newTokens.useValue();
  const close = () => newTokens.set([]);
  if (tokens.length === 0) return null;
  return (
    <Dialog title="Copy the new token" onClose={close}>
      <Notice tone="warn">It is shown only this once: the gateway keeps nothing but its hash.</Notice>
      {tokens.map(({ profile, token }) => (
        // The focus starts on Copy, so that an Enter too many cannot close the dialog and lose the token.
        <div key={profile} className="field" data-first-focus>
          <span className="label">Profile {profile}</span>
          <CodeBlock text={token} />
        </div>
      ))}
      <footer className="row end">
        <Button look="primary" onClick={close}>
          Done
        </Button>
      </footer>
    </Dialog>
  );
}
