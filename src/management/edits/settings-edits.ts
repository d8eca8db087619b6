// The parts of a document that are one of a kind: the storefront and the webhooks.
import type { Call } from '../access.js';
import type { Snapshot } from '../revisions/snapshot.js';
import type { Result } from '../revisions/source.js';
import { masked } from '../secrets/secrets.js';
import type { ManagementService } from '../service.js';
import { EXTRAS, type Resource } from './kinds.js';
import { expectRevision } from './lookup.js';

export type Setting = 'storefront' | 'webhooks';

export function readSetting(snapshot: Snapshot, name: Setting) {
  const extras = snapshot.get('document', EXTRAS);
  return { value: extras && masked('document', extras)[name], revision: snapshot.revisionOf('document', EXTRAS) ?? 0 };
}

/** `value` is unchecked; undefined removes the setting. */
export function saveSetting(service: ManagementService, call: Call, name: Setting, value: unknown): Promise<Result> {
  return service.change(call, (snapshot) => {
    expectRevision(call, readSetting(snapshot, name).revision);
    const { id: _id, ...stored }: Partial<Resource<'document'>> = snapshot.get('document', EXTRAS) ?? {};
    const parts = Object.entries({ ...stored, [name]: value }).filter(([, part]) => part !== undefined);
    const extras = parts.length ? { ...Object.fromEntries(parts), id: EXTRAS } : undefined;
    return [{ kind: 'document', id: EXTRAS, value: extras }];
  });
}
