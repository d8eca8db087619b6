import type * as Mongo from 'mongodb';
import { tooLarge } from '../../body/encoding.js';
import type { CredentialOf } from '../../config/schema/service-credential.js';
import type { NodeOf } from '../../config/schema/workflow.js';
import type { Connection } from '../connections.js';
import type { Site } from '../site.js';
import { documentJson, parseDocument } from './bson.js';
import { CONNECT_TIMEOUT_MS, DEFAULT_POOL_SIZE, type Service } from './service.js';

export interface Operation
  extends Pick<NodeOf<'mongodb_node'>, 'collection' | 'operation' | 'upsert' | 'projection' | 'sort'> {
  /** Extended JSON: an object with any of `filter`, `document`, `update` and `pipeline`. */
  values: string;
  limit: number;
}

export interface DocumentStore extends Connection {
  /** Gives the result as JSON text. */
  run(operation: Operation, signal: AbortSignal): Promise<string>;
}

async function listed(cursor: AsyncIterable<Mongo.Document>, limit: number, maxBytes: number): Promise<string> {
  const documents: string[] = [];
  let size = 0;
  for await (const document of cursor) {
    const json = documentJson(document);
    size += json.length;
    if (size > maxBytes) throw tooLarge('response', maxBytes);
    if (documents.push(json) === limit) break;
  }
  return `[${documents.join(',')}]`;
}

async function perform(
  collection: Mongo.Collection,
  values: Mongo.Document,
  operation: Operation,
  signal: AbortSignal,
  maxBytes: number,
) {
  const { filter = {}, document, update, pipeline } = values;
  const { operation: name, upsert, projection, sort, limit } = operation;
  // The driver's types give only reads a signal, but a write that waits for a connection obeys one too.
  const abortable = { signal } as object;
  switch (name) {
    case 'find':
      return listed(collection.find(filter, { projection, sort, limit, signal }), limit, maxBytes);
    case 'aggregate':
      return listed(collection.aggregate(pipeline, { signal }), limit, maxBytes);
    case 'findOne':
      return documentJson(await collection.findOne(filter, { projection, sort, signal }));
    case 'countDocuments':
      return documentJson({ count: await collection.countDocuments(filter, { signal }) });
    case 'insertOne':
      return documentJson({ insertedId: (await collection.insertOne(document, abortable)).insertedId });
    case 'updateOne':
    case 'updateMany': {
      const { matchedCount, modifiedCount, upsertedId } = await collection[name](filter, update, {
        upsert,
        ...abortable,
      });
      return documentJson({ matchedCount, modifiedCount, upsertedId });
    }
    case 'deleteOne':
    case 'deleteMany':
      return documentJson({ deletedCount: (await collection[name](filter, abortable)).deletedCount });
  }
}

export function mongodb(credential: CredentialOf<'mongodb'>, site: Site): Service<DocumentStore> {
  const url = site.reveal(credential.url);
  const ca = site.reveal(credential.ca);
  const { bodyBytes, jsonDepth } = site.draft.limits;
  site.expectUrl(url, ['mongodb', 'mongodb+srv']);
  return {
    settings: { ...credential, url, ca },
    secrets: [url],
    driver: { name: 'mongodb' },
    unreachable: (error) => error instanceof Error && /^Mongo(Network|ServerSelection)/.test(error.name),
    async open() {
      const { MongoClient, BSON } = await import('mongodb');
      const client = await new MongoClient(url as string, {
        ...(ca && { tls: true, ca }),
        maxPoolSize: credential.poolSize ?? DEFAULT_POOL_SIZE,
        ...(!/serverSelectionTimeoutMS=/i.test(url as string) && { serverSelectionTimeoutMS: CONNECT_TIMEOUT_MS }),
        ignoreUndefined: true,
        // Otherwise a stored pattern is compiled as JavaScript's, which can fail the read.
        bsonRegExp: true,
      }).connect();
      const database = client.db(credential.database);
      return {
        run: async (operation, signal) =>
          perform(
            database.collection(operation.collection),
            parseDocument(BSON, operation.values, jsonDepth),
            operation,
            signal,
            bodyBytes,
          ),
        close: () => client.close(),
      };
    },
  };
}
