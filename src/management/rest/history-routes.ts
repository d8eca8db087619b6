// The whole document, its revisions, and the audit log.
import { z } from 'zod';
import { document } from '../../config/schema/document.js';
import { OUTCOMES } from '../audit.js';
import { withDiffs } from '../edits/diff.js';
import { applyDocument, exportDocument, restoreRevision } from '../edits/document-edits.js';
import { etagOf, pageSize } from '../edits/lookup.js';
import { period } from '../moment.js';
import { notFound } from '../refusals.js';
import type { Result } from '../revisions/source.js';
import { type Answer, changeSchema, type Route, resultBody, resultSchema, route } from './route.js';

const paging = {
  limit: pageSize,
  after: z.coerce.number().int().min(0).optional().describe('The `next` of the page before.'),
};
const next = z.int().nullable();

const authorship = { at: z.string(), actor: z.string(), via: z.string(), action: z.string() };
const revisionSchema = z
  .object({ revision: z.int(), ...authorship, changeCount: z.int(), changes: z.array(changeSchema) })
  .meta({ id: 'Revision' });
const entrySchema = z
  .object({
    id: z.int(),
    ...authorship,
    target: z.string(),
    outcome: z.enum(OUTCOMES),
    revision: z.int().nullable(),
    detail: z.record(z.string(), z.unknown()),
  })
  .meta({ id: 'AuditEntry' });

function revisionNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw notFound('revision', text);
  return Number(text);
}

const answerResult = (result: Result): Answer => ({
  headers: { etag: etagOf(result.revision) },
  body: resultBody(result),
});

export const historyRoutes: Route[] = [
  {
    method: 'get',
    path: '/config',
    action: 'config.export',
    summary: 'Read the whole configuration, secrets masked',
    role: 'viewer',
    replies: { 200: document },
    handle: ({ service: { snapshot }, call }) => ({
      headers: { etag: etagOf(snapshot.revision) },
      body: exportDocument(snapshot, call.role),
    }),
  },
  {
    method: 'put',
    path: '/config',
    action: 'config.apply',
    summary: 'Replace the whole configuration, atomically',
    role: 'modifier',
    edits: true,
    body: document,
    replies: { 200: resultSchema },
    handle: async ({ service, call, body }) => answerResult(await applyDocument(service, call, body)),
  },
  route({
    method: 'get',
    path: '/revisions',
    action: 'revisions.list',
    summary: 'List revisions, newest first',
    role: 'viewer',
    query: z.strictObject(paging),
    replies: { 200: z.object({ revisions: z.array(revisionSchema), next }) },
    async handle({ service, query: { limit, after = Number.MAX_SAFE_INTEGER } }) {
      const found = await service.history.list(after - 1, limit + 1);
      return { body: { revisions: found.slice(0, limit), next: found[limit] ? found[limit - 1]?.revision : null } };
    },
  }),
  {
    method: 'get',
    path: '/revisions/{revision}',
    action: 'revisions.get',
    summary: 'Read one revision, with the diff of each change',
    role: 'viewer',
    replies: { 200: revisionSchema },
    async handle({ service: { history }, call, param }) {
      const number = revisionNumber(param('revision'));
      const [found] = await history.list(number, 1);
      if (found?.revision !== number) throw notFound('revision', number);
      return { body: { ...found, changes: withDiffs(await history.changesIn(number), call.role) } };
    },
  },
  {
    method: 'post',
    path: '/revisions/{revision}/restore',
    action: 'revisions.restore',
    summary: 'Make a new revision equal to an earlier one',
    role: 'modifier',
    edits: true,
    replies: { 200: resultSchema },
    handle: async ({ service, call, param }) =>
      answerResult(await restoreRevision(service, call, revisionNumber(param('revision')))),
  },
  route({
    method: 'get',
    path: '/audit',
    action: 'audit.list',
    summary: 'Search the audit log, newest first',
    role: 'viewer',
    query: z.strictObject({
      actor: z.string().optional(),
      action: z.string().optional(),
      via: z.enum(['rest', 'mcp', 'portal', 'system']).optional(),
      outcome: z.enum(OUTCOMES).optional(),
      target: z.string().optional(),
      ...period,
      ...paging,
    }),
    replies: { 200: z.object({ entries: z.array(entrySchema), next }) },
    async handle({ service, query: { limit, ...filter } }) {
      const found = await service.audit.list({ ...filter, limit: limit + 1 });
      return { body: { entries: found.slice(0, limit), next: found[limit] ? found[limit - 1]?.id : null } };
    },
  }),
];
