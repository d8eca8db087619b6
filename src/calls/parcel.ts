// A batch on its way from a worker to the supervisor, whose channel carries JSON.
import type { Batch } from './batch.js';

export type Parcel = { [Field in keyof Batch]: Batch[Field] extends Buffer ? string : Batch[Field] };

export const wrap = ({ tags, ids, body, ...head }: Batch): Parcel => ({
  ...head,
  tags: tags.toString('base64'),
  ids: ids.toString('base64'),
  body: body.toString('base64'),
});

export const unwrap = ({ tags, ids, body, ...head }: Parcel): Batch => ({
  ...head,
  tags: Buffer.from(tags, 'base64'),
  ids: Buffer.from(ids, 'base64'),
  body: Buffer.from(body, 'base64'),
});
