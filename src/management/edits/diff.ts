import { structuredPatch } from 'diff';
import { stringify } from 'yaml';
import type { Role } from '../access.js';
import { masked } from '../secrets/secrets.js';
import { type Change, type ChangeSummary, type Resource, summarize } from './kinds.js';

/** Beyond these, changes are named but not spelled out. */
const MOST_DIFFS = 1000;
/** The search for the shortest diff is quadratic; past this many edits, all lines are shown as replaced. */
const MOST_EDITS = 2000;

const yamlOf = (resource: Resource | undefined) =>
  resource ? stringify(resource, { lineWidth: 0, aliasDuplicateObjects: false }) : '';

function diffOf({ kind, before, after }: Change): string {
  const from = yamlOf(before && masked(kind, before));
  const to = yamlOf(after && masked(kind, after, before));
  const patch = structuredPatch('', '', from, to, '', '', { context: 3, maxEditLength: MOST_EDITS });
  if (!patch) return from.replace(/^(?=.*\n)/gm, '-') + to.replace(/^(?=.*\n)/gm, '+');
  return patch.hunks
    .map(
      (hunk) =>
        `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@\n${hunk.lines.join('\n')}\n`,
    )
    .join('');
}

/** Each change with its diff as YAML, secrets masked. What a credential holds is for an admin only. */
export function withDiffs(changes: readonly Change[], role: Role | undefined): ChangeSummary[] {
  return changes.map((change, i) =>
    i < MOST_DIFFS && (change.kind !== 'credentials' || role === 'admin')
      ? { ...summarize(change), diff: diffOf(change) }
      : summarize(change),
  );
}
