// The page after checkout: a key, and a first call to make with it.
import { useQuery } from '@tanstack/react-query';
import { Link } from 'wouter';
import { CodeBlock } from '../../ui/code.js';
import { Card, Page } from '../../ui/page.js';
import { Loaded } from '../../ui/states.js';
import { heldKey, useAccount } from '../context.js';
import { useApis } from '../pages/apis.js';
import { addKey, listKeys } from '../pages/keys.js';
import { UnpaidOrders } from '../pages/orders.js';
import { TryIt } from '../try-it.js';

function FirstCall() {
  return (
    <Loaded query={useApis()}>
      {(apis) => {
        const api = apis.find(({ auth }) => auth === 'client') ?? apis[0];
        const endpoint = api?.endpoints?.find(({ methods }) => methods?.includes('GET')) ?? api?.endpoints?.[0];
        return api && <TryIt key={api.id} api={api} endpoint={endpoint} first />;
      }}
    </Loaded>
  );
}

export function WelcomePage() {
  const { product, selfServe } = useAccount();
  const key = heldKey.useValue();
  const firstKey = useQuery({
    queryKey: ['first key'],
    async queryFn() {
      if (selfServe && (await listKeys()).length === 0) await addKey('default');
      return true;
    },
    staleTime: 'static',
    gcTime: 0,
  });
  const browse = (
    <Link href="/apis" className="button">
      Browse the APIs
    </Link>
  );
  return (
    <Page
      title={product ? `You are on ${product.name}` : 'Welcome'}
      about="Here is all you need for a first call."
      actions={browse}
    >
      <UnpaidOrders />
      <Loaded query={firstKey}>
        {() => (
          <>
            {key ? (
              <Card
                title="Your API key"
                about="Copy it now. It cannot be shown again, though you can always make another."
              >
                <CodeBlock text={key} />
              </Card>
            ) : (
              <Card title="Your API keys">
                <p>
                  Those that you have work on this plan too. Make or replace one under{' '}
                  <Link href="/access" className="inline">
                    Access
                  </Link>
                  .
                </p>
              </Card>
            )}
            <FirstCall />
          </>
        )}
      </Loaded>
    </Page>
  );
}
