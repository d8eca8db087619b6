// The first run: from a backend to a paying client's call.
import type { Product } from '../../../../src/config/schema/document.js';
import './guide.css';
import { useMutation } from '@tanstack/react-query';
import { Check, Rocket } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { Link, useLocation } from 'wouter';
import type { Guide } from '../../../../src/management/rest/console-shapes.js';
import { Button } from '../../../ui/button.js';
import { money } from '../../../ui/format.js';
import { Page } from '../../../ui/page.js';
import { Emblem, Loaded, Loading, Notice } from '../../../ui/states.js';
import { toastError } from '../../../ui/toast.js';
import { useChoices } from '../../management.js';
import { ApiStep } from './api-step.js';
import { CallStep } from './call-step.js';
import { ClientStep } from './client-step.js';
import { ProductsStep } from './products-step.js';
import { markGuide, trial, useProgress } from './progress.js';

const STEPS = [
  { title: 'Add your API', about: 'Upload its OpenAPI file, or just name the backend.' },
  { title: 'Make products', about: 'What customers choose from. Each grants your API.' },
  { title: 'Add a client', about: 'A first customer, to try things with.' },
  { title: 'Make a real call', about: 'It goes through the gateway to your backend, and is metered.' },
];

interface StepProps {
  index: number;
  done: boolean;
  isOpen: boolean;
  /** What was made in it. */
  summary: ReactNode;
  children: ReactNode;
}

function Step({ index, done, isOpen, summary, children }: StepProps) {
  const { title, about } = STEPS[index] as (typeof STEPS)[number];
  const heading = useRef<HTMLHeadingElement>(null);
  // The button that led here has gone with the step before.
  useEffect(() => {
    if (isOpen && index > 0) heading.current?.focus();
  }, [isOpen, index]);
  return (
    <section className="card stack" aria-label={title}>
      <header className="guide-head">
        <span className="guide-mark" data-tone={done ? 'good' : isOpen ? 'accent' : 'neutral'}>
          {done ? <Check aria-label="Done" role="img" /> : index + 1}
        </span>
        <div>
          <h2 ref={heading} tabIndex={-1}>
            {title}
          </h2>
          <div className="row muted small">{(done && summary) || about}</div>
        </div>
      </header>
      {isOpen && children}
    </section>
  );
}

const MOST_NAMED = 6;

function Steps({ guide, done }: { guide: Guide; done: boolean[] }) {
  const [apis, products, made] = [useChoices('apis'), useChoices('products'), trial.useValue()];
  const grants = products.find(({ id }) => id === made?.product)?.apis?.map((grant) => grant.split('.')[0]);
  const api = apis.find(({ id }) => grants?.includes(id)) ?? apis[0];
  const current = done.slice(0, 3).includes(false) ? done.indexOf(false) : 3;
  const at = (index: number) => ({ index, done: done[index] === true, isOpen: index === current });
  const links = (kind: string, list: Pick<Product, 'id' | 'name' | 'fee'>[]) =>
    list.slice(0, MOST_NAMED).map(({ id, name, fee }) => (
      <Link key={id} href={`/${kind}/${id}`}>
        {name || id}
        {fee && ` (${money(fee.amount, fee.currency)} a month)`}
      </Link>
    ));
  return (
    <>
      <Step {...at(0)} summary={links('apis', apis)}>
        <ApiStep />
      </Step>
      <Step {...at(1)} summary={links('products', products)}>
        {api ? <ProductsStep /> : <Loading />}
      </Step>
      <Step {...at(2)} summary={made && links('clients', [{ id: made.client }])}>
        <ClientStep />
      </Step>
      <Step {...at(3)} summary={<Link href="/calls">See it in the call log</Link>}>
        {api?.status === 'draft' && (
          <Notice tone="warn">This API is a draft, so it answers 404. Publish it on its page first.</Notice>
        )}
        {api && made && <CallStep key={api.id} guide={guide} api={api} token={made.token} />}
      </Step>
    </>
  );
}

export function GuidePage() {
  const { query, done } = useProgress();
  const [, navigate] = useLocation();
  const { mutate: finish, isPending } = useMutation({
    mutationFn: () => markGuide('done'),
    onSuccess: () => navigate('/'),
    onError: toastError,
  });
  const isDone = done.every(Boolean);
  return (
    <Page title="Get started" about="Four steps from your backend to a customer's first call.">
      <div className="stack guide">
        <Loaded query={query}>{({ guide }) => <Steps guide={guide} done={done} />}</Loaded>
        <div className="row">
          <Button look={isDone ? 'primary' : undefined} busy={isPending} onClick={() => finish()}>
            {isDone ? 'Finish' : 'Skip the guide'}
          </Button>
          {isDone && <Link href="/storefront">Next, let customers sign up by themselves</Link>}
        </div>
      </div>
    </Page>
  );
}

export function GuideCard() {
  const { isWanted, done } = useProgress();
  if (!isWanted) return null;
  const next = STEPS[done.indexOf(false)];
  return (
    <Link href="/start" className="card choice row">
      <Emblem icon={Rocket} />
      <div className="grow stack tight">
        <div>
          <h2>{done.includes(true) ? 'Finish setting up' : 'Start selling your API'}</h2>
          <p className="hint">{next ? `${next.title}. ${next.about}` : 'Copy your token, and finish.'}</p>
        </div>
        <progress data-tone="accent" max={STEPS.length} value={done.filter(Boolean).length} aria-label="Steps done" />
      </div>
    </Link>
  );
}
