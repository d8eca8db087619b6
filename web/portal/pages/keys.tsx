// A customer's named keys.
import { useQuery } from '@tanstack/react-query';
import { KeyRound, Plus } from 'lucide-react';
import { useState } from 'react';
import type { KeyView } from '../../../src/portal/views.js';
import { call } from '../../session/api.js';
import { queries } from '../../session/mount.js';
import { Badge } from '../../ui/badge.js';
import { DialogButton, FormDialog } from '../../ui/dialog.js';
import { Field, Input } from '../../ui/field.js';
import { dateTime } from '../../ui/format.js';
import { newTokens } from '../../ui/new-tokens.js';
import { Card } from '../../ui/page.js';
import { Empty, Loaded } from '../../ui/states.js';
import { heldKey, useAccount } from '../context.js';
import { NotSelfServe } from '../shop/plans.js';

export const listKeys = async () => (await call<{ keys: KeyView[] }>('/keys')).keys;
const refreshKeys = () => queries.invalidateQueries({ queryKey: ['keys'] });

export async function addKey(name: string) {
  const key = await call<{ id: string; token: string }>('/keys', { json: { name } });
  heldKey.set(key.token);
  await refreshKeys();
  return key;
}

function NewKeyDialog({ onClose }: { onClose(): void }) {
  const [name, setName] = useState('');
  async function create() {
    const { id, token } = await addKey(name);
    newTokens.set([{ profile: id, token }]);
  }
  return (
    <FormDialog title="New key" submit="Create" action={create} onClose={onClose}>
      <Field label="Name" hint="Where you will use it, such as `production` or `laptop`.">
        {(control) => <Input {...control} required maxLength={100} value={name} onChange={setName} />}
      </Field>
    </FormDialog>
  );
}

export function NewKeyButton() {
  return (
    <DialogButton label="New key" icon={Plus}>
      {(close) => <NewKeyDialog onClose={close} />}
    </DialogButton>
  );
}

function KeyRow({ held: { id, type, status, expires, methods, ips } }: { held: KeyView }) {
  const { readOnly, selfServe } = useAccount();
  const bounds = [
    type !== 'token' && type,
    methods?.join(', '),
    ips && `from ${ips.join(', ')}`,
    expires && `until ${dateTime(expires)}`,
  ];
  async function rotate() {
    const { token } = await call<{ token: string }>(`/keys/${id}/token`, { method: 'POST' });
    heldKey.set(token);
    newTokens.set([{ profile: id, token }]);
  }
  async function revoke() {
    await call(`/keys/${id}`, { method: 'DELETE' });
    heldKey.set('');
    await refreshKeys();
  }
  return (
    <li className="row" aria-label={id}>
      <div className="grow">
        <code>{id}</code> {status === 'inactive' && <Badge tone="warn">inactive</Badge>}
        <p className="hint">{bounds.filter(Boolean).join('; ')}</p>
      </div>
      {type === 'token' && !readOnly && (
        <DialogButton label="Rotate">
          {(close) => (
            <FormDialog title={`Rotate ${id}?`} submit="Rotate" danger action={rotate} onClose={close}>
              <p>It gets a new token. The current one stops working at once, in every program that uses it.</p>
            </FormDialog>
          )}
        </DialogButton>
      )}
      {selfServe && (
        <DialogButton label="Revoke" look="danger">
          {(close) => (
            <FormDialog title={`Revoke ${id}?`} submit="Revoke" danger action={revoke} onClose={close}>
              <p>It stops working at once, in every program that uses it.</p>
            </FormDialog>
          )}
        </DialogButton>
      )}
    </li>
  );
}

export function KeysCard() {
  const { selfServe } = useAccount();
  const query = useQuery({ queryKey: ['keys'], queryFn: listKeys });
  const about = selfServe ? 'They share your plan and its limits.' : <NotSelfServe what="add a key" />;
  return (
    <Card title="Your keys" about={about} actions={selfServe && <NewKeyButton />} flush>
      <Loaded query={query}>
        {(keys) =>
          keys.length > 0 ? (
            <ul className="entries">
              {keys.map((key) => (
                <KeyRow key={key.id} held={key} />
              ))}
            </ul>
          ) : (
            <Empty icon={KeyRound} title="No keys">
              A program needs one to call the APIs.
            </Empty>
          )
        }
      </Loaded>
    </Card>
  );
}
