// The configuration as one document: reading it, replacing it, and going back to an earlier one.
import { z } from 'zod';
import type { Fault } from '../../config/fault.js';
import { type Config, document } from '../../config/schema/document.js';
import { id } from '../../config/schema/fields.js';
import type { Call, Role } from '../access.js';
import { accept, invalid, notFound, withFieldName } from '../refusals.js';
import type { Snapshot } from '../revisions/snapshot.js';
import type { Result } from '../revisions/source.js';
import { masked } from '../secrets/secrets.js';
import type { ManagementService } from '../service.js';
import { COLLECTIONS, EXTRAS, type Kind, resourcesOf } from './kinds.js';
import { expectRevision } from './lookup.js';
import type { Edit } from './review.js';
import { keepingRotations, restoring, type Spared } from './sparing.js';

// Each resource is checked on its own, and only if it has changed.
const unchecked = z.array(z.looseObject({ id })).optional();
const outline = document.extend({
  apis: unchecked,
  products: unchecked,
  policies: unchecked,
  clients: unchecked,
  credentials: unchecked,
});

export const exportDocument = (snapshot: Snapshot, role: Role | undefined): Config =>
  snapshot.document((kind, resource) =>
    kind === 'credentials' && role !== 'admin' ? undefined : masked(kind, resource),
  );

function editsIn(sent: z.infer<typeof outline>): Edit[] {
  const faults: Fault[] = [];
  const edits = COLLECTIONS.flatMap((kind) => {
    const seen = new Set<string>();
    return (sent[kind] ?? []).map((value, i): Edit => {
      if (seen.has(value.id)) faults.push({ path: [kind, i, 'id'], message: `the id "${value.id}" is used twice` });
      seen.add(value.id);
      return { kind, id: value.id, value, locate: (path) => [kind, i, ...path] };
    });
  });
  if (faults.length) throw invalid(faults);
  const [extras] = resourcesOf(sent as Config, 'document');
  return [...edits, { kind: 'document', id: EXTRAS, value: extras }];
}

async function changeSparingly(service: ManagementService, call: Call, plan: (snapshot: Snapshot) => Promise<Spared>) {
  let spared: Spared | undefined;
  const result = await service.change(call, async (snapshot) => {
    spared = await plan(snapshot);
    return spared.edits;
  });
  return { ...result, warnings: [...(spared?.warnings ?? []).map(withFieldName), ...result.warnings] };
}

export function applyDocument(service: ManagementService, call: Call, body: unknown): Promise<Result> {
  return changeSparingly(service, call, (snapshot) => {
    expectRevision(call, snapshot.revision);
    const sent = accept(outline, body);
    // A modifier's export has no credentials, so its leaving them out is no wish to delete them.
    const replaced = COLLECTIONS.filter((kind) => kind !== 'credentials' || call.role === 'admin' || sent.credentials);
    const deletions = replaced.flatMap((kind: Exclude<Kind, 'document'>) => {
      const kept = new Set(sent[kind]?.map((resource) => resource.id));
      return snapshot
        .all(kind)
        .flatMap((resource) => (kept.has(resource.id) ? [] : { kind, id: resource.id, value: undefined }));
    });
    return keepingRotations(service, snapshot, [...editsIn(sent), ...deletions]);
  });
}

export function restoreRevision(service: ManagementService, call: Call, revision: number): Promise<Result> {
  return changeSparingly(service, call, (snapshot) => {
    expectRevision(call, snapshot.revision);
    if (revision > snapshot.revision) throw notFound('revision', revision);
    return restoring(service, snapshot, revision);
  });
}
