// What a dry run says an edit will do to customers.
import { useQuery } from '@tanstack/react-query';
import { type CallOptions, call, type ServerFault } from '../../session/api.js';
import { Badge } from '../../ui/badge.js';
import { count } from '../../ui/format.js';
import { Notice } from '../../ui/states.js';

export interface Effect {
  kind: 'bill' | 'access' | 'account';
  message: string;
  /** The first few of `count`. */
  clients: string[];
  count: number;
}

export interface DryRun {
  effects: Effect[];
  warnings: ServerFault[];
}

export const dryRun = (path: string, options: CallOptions) =>
  call<DryRun>(path, { ...options, query: { dryRun: 'true' } });

const KINDS = { bill: 'Bills', access: 'Access', account: 'Account' };

export function Effects({ effects = [] }: { effects: readonly Effect[] | undefined }) {
  return effects.map(({ kind, message, clients, count: all }) => (
    <Notice key={message} tone="warn">
      <p>
        <Badge tone="warn">{KINDS[kind]}</Badge> {message.charAt(0).toUpperCase() + message.slice(1)}.
      </p>
      <p className="hint">
        Affects {clients.join(', ')}
        {all > clients.length && ` and ${count(all - clients.length)} more`}
      </p>
    </Notice>
  ));
}

/** For a dialog that confirms a request with no body. If that would be refused, confirming says why. */
export function EffectsOf({ method, path }: { method: string; path: string }) {
  const { data } = useQuery({
    queryKey: ['effects', method, path],
    queryFn: () => dryRun(path, { method }),
    gcTime: 0,
    retry: false,
  });
  return <Effects effects={data?.effects} />;
}
