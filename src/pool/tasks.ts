// The tasks that the pool itself offers. Rules bring their own.

import { Content, type PackedContent, type PackedContents, unpackContents } from '../body/content.js';
import { type PackedScope, unpackScope } from '../expression/transfer.js';
import { askPacked, type PackedQuestion, type PackedVerdict } from './batch.js';
import { task } from './thread.js';

export interface AskInput {
  questions: PackedQuestion[];
  scope: PackedScope;
  contents: PackedContents;
  /** Whether anything listens to `console.log`. */
  logs: boolean;
}

export interface AskOutput {
  verdicts: PackedVerdict[];
  logged: string[];
}

export const askAll = task((input: AskInput, runner, transfer): AskOutput => {
  const [scope, contents] = [unpackScope(input.scope), unpackContents(input.contents)];
  const logged: string[] = [];
  if (input.logs) scope.log = (line) => logged.push(line);
  return { verdicts: askPacked(input.questions, 0, { scope, contents, runner }, transfer), logged };
});

export const decode = task((input: PackedContent, runner, transfer) => {
  const content = Content.unpack(input);
  content.open(runner.limits.bodyBytes);
  return content.pack(transfer);
});
