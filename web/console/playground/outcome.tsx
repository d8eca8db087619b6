import { Check, Equal, SkipForward, X } from 'lucide-react';
import { createElement, useState } from 'react';
import type { Explanation, MessageView, Step } from '../../../src/gateway/explanation.js';
import { Badge, HttpStatus } from '../../ui/badge.js';
import { Segments } from '../../ui/button.js';
import { CodeBlock, Diff, JsonBlock, Message } from '../../ui/code.js';
import { count } from '../../ui/format.js';
import { Card } from '../../ui/page.js';
import { Loading, Notice } from '../../ui/states.js';
import { FaultList, Warnings } from '../editing/fault-list.js';
import type { Playground } from './use-playground.js';

export const OUTCOMES = {
  done: { tone: 'good', icon: Check },
  unchanged: { tone: 'neutral', icon: Equal },
  skipped: { tone: 'neutral', icon: SkipForward },
  failed: { tone: 'bad', icon: X },
} as const;

const ENGINES = { quickjs: 'QuickJS', jq: 'jq' };

/** Compiled is the ordinary case, so only an expression that needs a slower engine gets a line. */
function SlowExpressions({ step }: { step: Step }) {
  return step.expressions?.map(
    ({ role, tier, why }) =>
      tier !== 'compiled' && (
        <p key={role} className="hint">
          <Badge tone="warn">{ENGINES[tier]}</Badge> The {role === 'when' ? 'condition' : role} is not compiled: {why}
        </p>
      ),
  );
}

function StepView({ step }: { step: Step }) {
  const { tone, icon: Icon } = OUTCOMES[step.outcome];
  return (
    <li className="step">
      <span className="step-mark" data-tone={tone} role="img" aria-label={step.outcome} title={step.outcome}>
        <Icon />
      </span>
      <div className="stack tight">
        <div className="row">
          <span className="item-title">{step.phase}</span>
          <span className="label">{step.title}</span>
        </div>
        {step.note && <p className={step.outcome === 'failed' ? 'fault' : 'hint'}>{step.note}</p>}
        <SlowExpressions step={step} />
        {step.logs && step.logs.length > 0 && (
          <div className="field">
            <span className="hint">console.log</span>
            <CodeBlock text={step.logs.join('\n')} />
          </div>
        )}
        {step.diff && step.diff.length > 0 && <Diff lines={step.diff} />}
        {step.output !== undefined && (
          <details>
            <summary>Output</summary>
            <JsonBlock value={step.output} />
          </details>
        )}
      </div>
    </li>
  );
}

function Sent({ line, ...message }: MessageView) {
  return (
    <li className="stack tight">
      <code>{line}</code>
      <Message {...message} />
    </li>
  );
}

const VIEWS = { steps: 'Steps', upstream: 'Sent upstream', response: 'Caller gets' };

function Result({ explanation: { steps, sent, response, usage } }: { explanation: Explanation }) {
  const [view, setView] = useState<keyof typeof VIEWS>('steps');
  const charges = Object.entries(usage);
  return (
    <>
      <div className="row">
        <span className="muted small">Status</span>
        <HttpStatus status={response.status} />
        <span className="muted small">Charged</span>
        {charges.map(([metric, units]) => (
          <Badge key={metric} tone="accent">
            {metric}: {count(units)}
          </Badge>
        ))}
        {charges.length === 0 && <Badge>nothing</Badge>}
      </div>
      <Segments look="tabs" label="View" options={VIEWS} value={view} onPick={setView} />
      {view === 'steps' && createElement('ol', null, ...steps.map((step) => createElement(StepView, { step })))}
      {view === 'upstream' && sent.length === 0 && <p className="hint">Nothing went upstream.</p>}
      {view === 'upstream' &&
        createElement('ol', { className: 'stack' }, ...sent.map((one) => createElement(Sent, one)))}
      {view === 'response' && <Message {...response} />}
    </>
  );
}

export function Outcome({ playground: { explanation, error, faults, warnings, busy } }: { playground: Playground }) {
  return (
    <Card title="Result">
      {error && (
        <Notice tone="warn">
          {faults.length > 0 ? (
            <>
              This cannot run yet.
              <FaultList faults={faults} />
            </>
          ) : (
            error.message
          )}
        </Notice>
      )}
      <Warnings warnings={warnings} />
      <div className="stack outcome" aria-busy={busy} data-stale={error !== null}>
        {explanation ? <Result explanation={explanation} /> : !error && <Loading />}
      </div>
    </Card>
  );
}
