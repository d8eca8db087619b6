// Drives an edit to its end from the event loop, fetching whatever it stops for.
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { type Content, INLINE_BYTES, packContents, sizeOf } from '../body/content.js';
import { Loan } from '../body/loan.js';
import { asBuffer } from '../body/packing.js';
import { ownTurn, sharedTurn } from '../body/turns.js';
import { packScope } from '../expression/transfer.js';
import { bodyReads } from '../expression/variables.js';
import { keepVerdicts, packQuestion } from '../pool/batch.js';
import type { Pool } from '../pool/pool.js';
import { type Question, type Reading, readsOf } from '../pool/question.js';
import { InlineRunner } from '../pool/runner.js';
import type { Edit, Need } from './edit.js';
import { EventEditor } from './events.js';
import type { EditInput, EditOutput } from './task.js';

const TASK = fileURLToPath(new URL('task.js', import.meta.url));

/** The body of the message being edited, which may still be arriving. */
export interface BodySource {
  /** Waits for its first byte or its end. */
  present(): Promise<boolean>;
  collect(): Promise<Content>;
}

const isQuick = (part: Reading | undefined) => !part || (!part.bodies.events && !part.expression.slowBecause);

/** The questions that would otherwise have the reply sent to a thread, decoded and indexed a second time. */
function ridersOf({ contents, draft, laterQuestions }: Edit): Question[] {
  if (!laterQuestions || !contents.response || draft.replaced) return [];
  const questions = laterQuestions();
  const readsReply = questions.some(({ when, value }) => when?.bodies.response || value?.bodies.response);
  return readsReply && questions.every(({ when, value }) => isQuick(when) && isQuick(value)) ? questions : [];
}

async function advanceInPool(edit: Edit, pool: Pool, { doubted }: InlineRunner): Promise<Need | undefined> {
  const { steps, side, scope, contents } = edit;
  const riders = ridersOf(edit);
  const reads = readsOf([...steps.slice(edit.draft.next), ...riders]);
  const bodies = bodyReads(reads);
  edit.pooled = true;
  const { draft, need, body, verdicts } = await pool.queue.run<EditInput, EditOutput>({
    filename: TASK,
    name: 'edit',
    size: sizeOf(contents),
    doubted,
    input: (transfer) => ({
      steps: steps.map((step) => step.spec),
      riders: riders.map(packQuestion),
      side,
      draft: edit.draft,
      contents: packContents(scope, contents, edit.draft.replaced ? { ...bodies, [side]: true } : bodies, transfer),
      scope: packScope(scope, reads, transfer),
    }),
  });
  if (riders.length) keepVerdicts(contents.response as Content, riders, verdicts);
  edit.draft = draft;
  edit.output = body && asBuffer(body);
  if (body && side === 'response') edit.loan = Loan.of(body);
  return need;
}

async function editAllEvents(edit: Edit, content: Content, pool: Pool): Promise<void> {
  const editor = new EventEditor(edit, pool, true);
  const edited = await buffer(editor.end((await pool.open(content)).text));
  if (editor.problem) throw editor.problem;
  edit.eventsEdited(edited.toString());
}

async function finish(edit: Edit, first: Need, source: BodySource, pool: Pool, runner: InlineRunner): Promise<void> {
  for (let need: Need | undefined = first; need; ) {
    if (need === 'pool') {
      need = await advanceInPool(edit, pool, runner);
      continue;
    }
    if (need === 'presence') edit.draft.hasBody = await source.present();
    else {
      const content = edit.contents[edit.side] ?? (await source.collect());
      edit.contents[edit.side] = content;
      edit.draft.hasBody = content.size > 0;
      if (edit.draft.events) await editAllEvents(edit, content, pool);
      else if (content.size <= INLINE_BYTES) {
        // Metering shares the rules' index, which other bodies would push out.
        if (ridersOf(edit).length === 0) await sharedTurn(content.size);
      } else if (content.isLight) {
        await ownTurn();
        runner.steps *= content.size / INLINE_BYTES;
      }
    }
    need = edit.advance(runner);
  }
}

/** Makes no promise when every rule runs inline on what is already at hand. */
export function applyRules(edit: Edit, source: BodySource, pool: Pool): Promise<void> | undefined {
  const runner = new InlineRunner(pool.limits);
  const need = edit.advance(runner);
  return need && finish(edit, need, source, pool, runner);
}
