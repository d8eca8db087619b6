// Values as JSON text or bytes. A part that occurs many times is paid for each time.
// Each function throws JsonError if a value is nested more than `maxDepth` deep, as any cycle is.
import type { Budget } from '../expression/expression.js';
import { AS_WRITTEN, type Dialect } from './dialect.js';
import { memory } from './memory.js';
import { DISPLACED } from './output.js';
import type { Json } from './value.js';
import { Writer } from './writer.js';

/** What `write` writes from the place it is given. The bytes are the memory's own: use them at once. */
export function written(
  dialect: Dialect,
  maxDepth: number,
  budget: Budget,
  write: (writer: Writer, at: number) => number,
): Buffer {
  for (;;) {
    const writer = new Writer(dialect, maxDepth, budget);
    try {
      const end = write(writer, writer.start);
      writer.pay(end);
      return memory.bytes.subarray(writer.start, end);
    } catch (error) {
      if (error !== DISPLACED) throw error;
    }
  }
}

export function writtenJson(slot: unknown, dialect: Dialect, maxDepth: number, budget: Budget): Buffer {
  return written(dialect, maxDepth, budget, (writer, at) => {
    const end = writer.value(slot, 0, at);
    return end === at ? writer.verbatim('null', at) : end;
  });
}

export const writeText = (slot: unknown, dialect: Dialect, maxDepth: number, budget: Budget): string =>
  writtenJson(slot, dialect, maxDepth, budget).toString();

/** With literals as they were written and keys in their order. */
export const stringifyJson = (value: Json, dialect = AS_WRITTEN): string =>
  writeText(value, dialect, Infinity, { steps: Infinity });
