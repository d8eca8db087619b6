// The products side by side, and what a given usage would cost on each.
import { Check } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Link } from 'wouter';
import type { ProductView } from '../../../src/portal/catalogue.js';
import { Badge } from '../../ui/badge.js';
import { Field, Input } from '../../ui/field.js';
import { count } from '../../ui/format.js';
import { Card } from '../../ui/page.js';
import { Contact } from '../brand.js';
import { useStorefront } from '../context.js';
import { ApiTiles, usePublicApis } from '../pages/apis.js';
import { estimate, type Usage } from './estimate.js';
import { hasFee, headline, metricWords, perWords } from './wording.js';

function Feature({ title, lines }: { title: string; lines: string[] }) {
  return (
    <li>
      <Check />
      <div>
        <p className="label">{title}</p>
        {[...new Set(lines)].map((line) => (
          <p key={line} className="muted small">
            {line}
          </p>
        ))}
      </div>
    </li>
  );
}

export function Terms({ product }: { product: ProductView }) {
  const known = usePublicApis().data;
  const apis = product.apis.map((id) => known?.find((api) => api.id === id)?.name || id);
  const rates = product.rateLimits.map(({ requests, per }) => `${count(requests)} calls ${perWords(per)}`);
  return (
    <ul className="features">
      {product.metrics.map((metric) => (
        <Feature key={metric.label} title={metric.name} lines={metricWords(metric)} />
      ))}
      {rates.length > 0 && <Feature title="Rate limit" lines={rates} />}
      {apis.length > 0 && <Feature title={apis.length > 1 ? 'APIs' : 'API'} lines={[apis.join(', ')]} />}
    </ul>
  );
}

export function Headline({ product }: { product: ProductView }) {
  const [figure, after] = headline(product);
  return (
    <p>
      <span className="figure">{figure}</span> <span className="muted">{after}</span>
    </p>
  );
}

function Estimated({ product, usage }: { product: ProductView; usage: Usage }) {
  const { totals, over } = estimate(product, usage);
  const sums = totals.map(({ amount, currency }) =>
    new Intl.NumberFormat(undefined, { style: 'currency', currency }).format(amount as `${number}`),
  );
  return (
    <p className="estimate" data-tone={over.length ? 'warn' : 'accent'}>
      {over.length
        ? `Not enough ${over.join(' or ')} for that`
        : `Estimate: ${sums.length ? `${sums.join(' + ')} a month` : 'free'}`}
    </p>
  );
}

interface PlanGridProps {
  products: ProductView[];
  current?: string;
  action(product: ProductView): ReactNode;
}

export function PlanGrid({ products, current, action }: PlanGridProps) {
  const [typed, setTyped] = useState(new Map<string, string>());
  const counted = products
    .flatMap(({ metrics }) => metrics)
    .filter(({ price, limit, prepaid }) => price || limit || prepaid);
  const names = new Map(counted.map(({ label, name }) => [label, name]));
  const usage = new Map([...typed].flatMap(([label, text]) => (text ? [[label, Number(text)] as const] : [])));
  return (
    <>
      {names.size > 0 && (
        <Card title="Estimate your cost" about="Say how much you expect to use in a month.">
          <div className="fields">
            {[...names].map(([label, name]) => (
              <Field key={label} label={name}>
                {(control) => (
                  <Input
                    {...control}
                    inputMode="numeric"
                    placeholder="0"
                    value={typed.get(label) ?? ''}
                    onChange={(text) => setTyped(new Map(typed).set(label, text.replace(/\D/g, '').slice(0, 15)))}
                  />
                )}
              </Field>
            ))}
          </div>
        </Card>
      )}
      <div className="plans">
        {products.map((product) => (
          <section
            key={product.id}
            className="card plan"
            aria-label={product.name}
            data-current={product.id === current}
          >
            <header className="stack tight">
              <div className="row apart">
                <h2>{product.name}</h2>
                {product.id === current ? (
                  <Badge tone="accent">Your plan</Badge>
                ) : (
                  product.trialDays > 0 && hasFee(product) && <Badge tone="good">{product.trialDays}-day trial</Badge>
                )}
              </div>
              {product.description && <p className="muted prose">{product.description}</p>}
            </header>
            <div className="stack tight">
              <Headline product={product} />
              <div aria-live="polite">{usage.size > 0 && <Estimated product={product} usage={usage} />}</div>
            </div>
            <Terms product={product} />
            <div className="stack tight">{action(product)}</div>
          </section>
        ))}
      </div>
    </>
  );
}

export function ChooseLink({ product, label = `Choose ${product.name}` }: { product: ProductView; label?: string }) {
  return (
    <Link href={`/checkout/${product.id}`} className="button primary wraps">
      {label}
    </Link>
  );
}

export function CataloguePage() {
  const { name, description, products, signUp } = useStorefront();
  const apis = usePublicApis().data ?? [];
  const open = signUp.email || signUp.oidc;
  useEffect(() => {
    document.title = name;
  }, [name]);
  return (
    <div className="stack">
      <header className="hero">
        <h1>{name}</h1>
        <p className="muted prose">
          {description ?? (open ? 'Choose a plan, get a key, and make your first call.' : 'Plans and prices.')}
        </p>
      </header>
      <PlanGrid
        products={products}
        action={(product) =>
          open ? (
            <ChooseLink product={product} />
          ) : (
            <p className="hint">
              To sign up, ask <Contact />.
            </p>
          )
        }
      />
      {apis.length > 0 && (
        <section className="stack front-section" aria-label="Reference">
          <h2>Read the reference</h2>
          <ApiTiles apis={apis} />
        </section>
      )}
    </div>
  );
}
