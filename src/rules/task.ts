// The pool task that finishes an edit: decode, every remaining rule, encode.

import { type PackedContents, unpackContents } from '../body/content.js';
import type { Side } from '../body/encoding.js';
import { moved } from '../body/packing.js';
import { type PackedScope, unpackScope } from '../expression/transfer.js';
import { askPacked, type PackedQuestion, type PackedVerdict } from '../pool/batch.js';
import { task } from '../pool/thread.js';
import type { Draft } from './draft.js';
import { Edit, type Need } from './edit.js';
import { compileStep, type StepSpec } from './step.js';

export interface EditInput {
  steps: StepSpec[];
  riders: PackedQuestion[];
  side: Side;
  draft: Draft;
  scope: PackedScope;
  contents: PackedContents;
}

export interface EditOutput {
  draft: Draft;
  need: Need | undefined;
  body: Uint8Array | undefined;
  verdicts: PackedVerdict[];
}

export const edit = task((input: EditInput, runner, transfer): EditOutput => {
  const steps = input.steps.map((spec) => compileStep(spec, runner.limits));
  const draft = { ...input.draft, headers: [...input.draft.headers], reports: input.draft.reports?.slice() };
  const [scope, contents] = [unpackScope(input.scope), unpackContents(input.contents)];
  const verdicts = askPacked(input.riders, steps.length, { scope, contents, runner }, transfer);
  const work = new Edit(steps, input.side, draft, scope, contents);
  const need = work.advance(runner);
  const bytes = typeof work.output === 'string' ? Buffer.from(work.output) : work.output;
  const body = bytes && moved(bytes, transfer);
  work.loan?.giveBack();
  return { draft, need, body, verdicts };
});
