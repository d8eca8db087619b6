import { Package } from 'lucide-react';
import { useState } from 'react';
import type { Product } from '../../../../src/config/schema/document.js';
import { Badge } from '../../../ui/badge.js';
import { Dialog } from '../../../ui/dialog.js';
import { count, money, period } from '../../../ui/format.js';
import { Emblem } from '../../../ui/states.js';
import { CreateDialog } from '../../editing/create-dialog.js';
import { ListPage } from '../../editing/list-page.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { type ProductTemplate, TEMPLATES } from './templates.js';

function NewProduct({ onClose }: { onClose(): void }) {
  const [chosen, choose] = useState<ProductTemplate>();
  if (chosen)
    return (
      <CreateDialog kind="products" initial={chosen.product} onClose={onClose}>
        <p className="muted">{chosen.about}</p>
        <Fields of={definition('Product')} only={['id', 'name', 'apis', 'fee', 'public']} />
      </CreateDialog>
    );
  return (
    <Dialog title="Start from a template" onClose={onClose}>
      <div className="stack tight">
        {TEMPLATES.map((template) => (
          <button key={template.title} type="button" className="card choice row" onClick={() => choose(template)}>
            <Emblem icon={template.icon} />
            <span className="grow">
              <strong>{template.title}</strong>
              <br />
              <span className="hint">{template.about}</span>
            </span>
          </button>
        ))}
      </div>
    </Dialog>
  );
}

function metricsOf({ metrics }: Product) {
  return (
    metrics && (
      <div className="row">
        {metrics.map(({ label, limit, prepaid, price }) => (
          <Badge key={label} tone="accent">
            {limit ? `${count(limit.units)} ${label} / ${period(limit.per)}` : label}
            {prepaid && ', prepaid'}
            {price && ', priced'}
          </Badge>
        ))}
      </div>
    )
  );
}

export function ProductList() {
  return (
    <ListPage
      kind="products"
      title="Products"
      about="What you sell: which APIs, in what shape, at what cost."
      icon={Package}
      advice="Start from a template: a free tier, a subscription, pay as you go, credits or LLM tokens."
      columns={[
        { title: 'Fee', cell: ({ fee }) => fee && `${money(fee.amount, fee.currency)} a month` },
        { title: 'APIs', cell: ({ apis }) => (apis?.includes('*') ? 'Every API' : apis?.join(', ')) },
        { title: 'Metrics', cell: metricsOf, minor: true },
        { title: 'Policy', cell: ({ policy }) => policy, minor: true },
        {
          title: 'Catalogue',
          cell: (product) => (product.public ? <Badge tone="good">Public</Badge> : undefined),
          minor: true,
        },
      ]}
      createDialog={(close) => <NewProduct onClose={close} />}
    />
  );
}
