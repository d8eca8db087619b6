// The pool task that finishes an edit: decode, every remaining rule, encode.

import { type PackedContents, transferable, unpackContents } from '../body/content.js';
import type { Side } from '../body/encoding.js';
import { type PackedScope, unpackScope } from '../expression/transfer.js';
import { task } from '../pool/thread.js';
import type { Draft } from './draft.js';
import { Edit, type Need } from './edit.js';
import { compileStep, type StepSpec } from './step.js';

export interface EditInput {
  steps: StepSpec[];
  side: Side;
  draft: Draft;
  scope: PackedScope;
  contents: PackedContents;
}

export interface EditOutput {
  draft: Draft;
  need: Need | undefined;
  body: Uint8Array | undefined;
}

export const edit = task((input: EditInput, runner, transfer): EditOutput => {
  const steps = input.steps.map((spec) => compileStep(spec, runner.limits));
  const draft = { ...input.draft, headers: [...input.draft.headers], reports: input.draft.reports?.slice() };
  const work = new Edit(steps, input.side, draft, unpackScope(input.scope), unpackContents(input.contents));
  const need = work.advance(runner);
  const bytes = typeof work.output === 'string' ? Buffer.from(work.output) : work.output;
  // Small buffers share their memory with others, so they must be copied out before they can be moved.
  if (!bytes || bytes.length < bytes.buffer.byteLength)
    return { draft, need, body: bytes && transferable([bytes], transfer) };
  transfer.push(bytes.buffer as ArrayBuffer);
  return { draft, need, body: bytes };
});
