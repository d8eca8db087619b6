import { useQuery } from '@tanstack/react-query';
import { ExternalLink } from 'lucide-react';
import type { Guide } from '../../../../src/management/rest/console-shapes.js';
import { call } from '../../../session/api.js';
import { Hint } from '../../../ui/field.js';
import { Page, Tabs } from '../../../ui/page.js';
import { Notice } from '../../../ui/states.js';
import { Editing } from '../../editing/editor-page.js';
import { portalUrlOf } from '../start/progress.js';
import { Deliveries } from './deliveries.js';
import { type Settings, StorefrontSettings } from './settings.js';
import { Webhooks } from './webhooks.js';

function Tab({ tab }: { tab?: string }) {
  if (tab === 'deliveries') return <Deliveries />;
  if (tab === 'webhooks') return <Editing resource="webhooks">{() => <Webhooks />}</Editing>;
  return <Editing<Settings> resource="storefront">{(editor) => <StorefrontSettings editor={editor} />}</Editing>;
}

export function StorefrontPage({ tab }: { tab?: string }) {
  const { data: guide } = useQuery({ queryKey: ['addresses'], queryFn: () => call<Guide>('/guide') });
  const portal = guide && portalUrlOf(guide);
  return (
    <Page
      title="Storefront"
      about="Where customers find your products, sign up and pay."
      actions={
        portal && (
          <a className="button" href={portal} target="_blank" rel="noreferrer">
            <ExternalLink /> Open the portal
          </a>
        )
      }
    >
      <Tabs
        tabs={[
          ['Settings', '/storefront'],
          ['Webhooks', '/storefront/webhooks'],
          ['Deliveries', '/storefront/deliveries'],
        ]}
      />
      {guide && !portal && !tab && (
        <Notice tone="info">
          <Hint text="The portal is off on this host. Start Weir with `--portal-port` to serve it." />
        </Notice>
      )}
      <Tab tab={tab} />
    </Page>
  );
}
