// The call log, as the operator and a customer both see it. Only the operator's entries have a reason.

import { ListTree, SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { OwnCall } from '../../src/calls/query.js';
import { MorePages, usePages } from '../session/pages.js';
import { Badge, HttpStatus } from '../ui/badge.js';
import { Dialog } from '../ui/dialog.js';
import { Facts } from '../ui/facts.js';
import { type Filter, useFilters } from '../ui/filters.js';
import { count, instant, seconds } from '../ui/format.js';
import { Card } from '../ui/page.js';
import { Empty, Loaded, Notice } from '../ui/states.js';
import { type Column, Table } from '../ui/table.js';

export type LoggedCall = OwnCall & { reason?: string | null };

const REFRESH_MS = 4000;

const STATUS: Filter = {
  name: 'status',
  label: 'Status',
  options: [
    ['errors', 'Any error'],
    ['2xx', '2xx Success'],
    ['4xx', '4xx Refused'],
    ['5xx', '5xx Failed'],
    ...['400', '401', '402', '403', '404', '429', '499', '500', '502', '503', '504'],
  ],
};

const TIMES: Filter[] = [
  { name: 'from', label: 'From', type: 'datetime-local' },
  { name: 'to', label: 'Until', type: 'datetime-local' },
];

function reasonOf({ status, code, reason }: LoggedCall): string | undefined {
  if (code) return reason ?? code.replaceAll('_', ' ');
  if (status === 499) return 'The caller hung up.';
  return status >= 400 ? "The backend's own answer." : undefined;
}

function chargesOf({ charges }: LoggedCall): ReactNode {
  const charged = Object.entries(charges).filter(([, units]) => units > 0);
  if (charged.length === 0) return undefined;
  return (
    <div className="row">
      {charged.map(([label, units]) => (
        <Badge key={label} tone="accent">
          {label}: {count(units)}
        </Badge>
      ))}
    </div>
  );
}

function CallDialog({ call, actions, onClose }: { call: LoggedCall; actions: ReactNode; onClose(): void }) {
  const reason = reasonOf(call);
  const facts = {
    Request: (
      <code>
        {call.method} {call.path}
      </code>
    ),
    Status: (
      <>
        <HttpStatus status={call.status} /> <code>{call.code}</code>
      </>
    ),
    'Request ID': <code>{call.requestId}</code>,
    Ended: new Date(call.at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'long' }),
    Took: seconds(call.durationMs / 1000),
    Client: call.client ?? 'Not known',
    API: [call.api, call.endpoint].filter(Boolean).join('.') || 'None',
    Charged: chargesOf(call) ?? 'Nothing',
  };
  return (
    <Dialog title="Call" onClose={onClose}>
      {reason && <Notice tone="warn">{reason}</Notice>}
      <Facts of={facts} />
      {actions && <footer className="row end">{actions}</footer>}
    </Dialog>
  );
}

interface CallsProps {
  /** Shows only this client's. The portal leaves it out, as it has only its own. */
  client?: string;
  /** Offered after the request id. */
  filters?: Filter[];
  /** Shown after the request. */
  columns?: Column<LoggedCall>[];
  /** Buttons under one call's details. */
  actions?(call: LoggedCall): ReactNode;
}

export function Calls({ client, filters: more = [], columns = [], actions }: CallsProps) {
  const [asked, filters] = useFilters([
    { name: 'requestId', label: 'Request ID', type: 'search', wide: true },
    ...more,
    STATUS,
    ...TIMES,
  ]);
  const moment = (local: string | undefined) => local && new Date(local).toJSON();
  const query = { client, ...asked, from: moment(asked.from), to: moment(asked.to) };
  const pages = usePages<LoggedCall>('/calls', 'calls', query, REFRESH_MS);
  const [opened, open] = useState<LoggedCall>();
  const all: Column<LoggedCall>[] = [
    { title: 'When', cell: ({ at }) => <time dateTime={at}>{instant(at)}</time> },
    {
      title: 'Request',
      cell: (call) => (
        <>
          <button type="button" className="link mono" onClick={() => open(call)}>
            {call.method} {call.path}
          </button>
          <p className="hint brief">{reasonOf(call)}</p>
        </>
      ),
    },
    ...columns,
    { title: 'Status', cell: ({ status }) => <HttpStatus status={status} /> },
    { title: 'Charged', cell: chargesOf, minor: true },
    { title: 'Took', cell: ({ durationMs }) => seconds(durationMs / 1000), numeric: true, minor: true },
  ];
  const empty =
    Object.keys(asked).length > 0 ? (
      <Empty icon={SearchX} title="No such call">
        {pages.hasNextPage ? 'Nothing so far. Show more to search further back.' : 'Nothing in the log matches.'}
      </Empty>
    ) : (
      <Empty icon={ListTree} title="No recent calls">
        They show up here within seconds.
      </Empty>
    );
  return (
    <>
      {filters}
      <Card flush>
        <Loaded query={pages}>
          {(calls) =>
            calls.length > 0 ? <Table rows={calls} columns={all} rowKey={(call) => keyOf(call, calls)} /> : empty
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
      {opened && <CallDialog call={opened} actions={actions?.(opened)} onClose={() => open(undefined)} />}
    </>
  );
}

/** Callers may repeat an id, even within a millisecond. */
function keyOf(call: LoggedCall, calls: LoggedCall[]): string {
  const twins = calls.filter(({ at, requestId }) => at === call.at && requestId === call.requestId);
  return `${call.at} ${call.requestId} ${twins.indexOf(call)}`;
}
