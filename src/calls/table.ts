// Writing and reading rows of `call_batches`.
import { messageOf } from '../http/problem.js';
import type { Queryable } from '../store/database.js';
import { logSparingly } from '../telemetry/log.js';
import { type Batch, FORMAT, readBatch, type Wanted } from './batch.js';
import type { StoredCall } from './entry.js';

export interface BatchRow {
  last_stamp: number;
  body: Uint8Array | ArrayBuffer;
}

/** What a batch takes in the store, with its index entries and the unused part of its last page. */
export function bytesOf({ tags, ids, body }: Batch): number {
  const own = tags.length + ids.length + body.length;
  return own + Math.min(own, 2048) + 256;
}

/** A second try with the same `id` adds nothing. A `small` batch waits to be merged with others. */
export async function insertBatch(store: Queryable, id: string, batch: Batch, small: boolean): Promise<void> {
  const { first, last, calls, tags, ids, body } = batch;
  await store.query(
    `INSERT INTO call_batches (id, format, first_stamp, last_stamp, calls, bytes, small, tags, ids, body)
      VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
    [id, FORMAT, first, last, calls, bytesOf(batch), Number(small), tags, ids, body],
  );
}

/** One damaged batch must not hide the others. */
export function callsIn({ body }: BatchRow, wanted?: Wanted): Promise<StoredCall[]> {
  return readBatch(body, wanted).catch((error) => {
    logSparingly('error', 'call log damage', { reason: messageOf(error) }, 'a batch of the call log cannot be read');
    return [];
  });
}
