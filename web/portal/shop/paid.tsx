// Where Stripe sends a buyer back to. Being here proves nothing, so it waits until the server has seen the payment.
import { useQuery } from '@tanstack/react-query';
import { CircleX, Hourglass } from 'lucide-react';
import { useEffect } from 'react';
import { Link, useLocation } from 'wouter';
import type { CheckoutState } from '../../../src/portal/replies.js';
import { call } from '../../session/api.js';
import { Card, Page } from '../../ui/page.js';
import { Empty, Loaded } from '../../ui/states.js';
import { toast } from '../../ui/toast.js';
import { refreshAll, useAccount } from '../context.js';
import { listKeys } from '../pages/keys.js';

export function PaidPage({ id }: { id: string }) {
  const [, navigate] = useLocation();
  const { selfServe } = useAccount();
  const query = useQuery({
    queryKey: ['checkout', id],
    queryFn: () => call<CheckoutState>(`/checkouts/${id}/check`, { method: 'POST' }),
    refetchInterval: ({ state }) => state.data?.state === 'open' && Math.min(300 * state.dataUpdateCount, 5000),
  });
  const { state, sold, error } = query.data ?? {};
  useEffect(() => {
    if (state !== 'paid') return;
    if (error) toast(`Your plan could not be changed. ${error}`, 'warn');
    else toast(sold ? 'Thank you. Your package has been added.' : 'Your card has been saved.');
    const isNew = async () => selfServe && !error && (await listKeys()).length === 0;
    void Promise.all([isNew().catch(() => false), refreshAll()]).then(([first]) =>
      navigate(first ? '/welcome' : '/', { replace: true }),
    );
  }, [state, sold, error, selfServe, navigate]);
  return (
    <Page title="Payment">
      <Card flush>
        <Loaded query={query}>
          {() =>
            state === 'expired' ? (
              <Empty
                icon={CircleX}
                tone="warn"
                title="It was not completed"
                action={<Link href="/">Go to the overview</Link>}
              >
                Nothing has been charged.
              </Empty>
            ) : (
              <Empty icon={Hourglass} title="Waiting for Stripe to confirm">
                A card takes a moment, and a bank a few days. You can leave this page: it takes effect either way.
              </Empty>
            )
          }
        </Loaded>
      </Card>
    </Page>
  );
}
