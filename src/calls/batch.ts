// The stored form of a few thousand calls. A body is four sections, the last three under Brotli:
//   ids     the request ids, end to end. A UUID is its 16 bytes, which would not compress, and its length is given as 0.
//   words   a JSON list of the batch's distinct clients, APIs, endpoints, methods, codes, reasons and labels
//   rows    for each call, numbers in the order that `add` writes them; a word is its place in the list, from 1
//   paths   the paths, end to end
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { type FinishedCall, isError, type StoredCall } from './entry.js';
import { apiTag, clientErrorTag, clientTag, hashOf, marksOf, statusNames, statusTag } from './marks.js';
import { framed, Section, sectionsOf, uuidAt } from './section.js';

export const FORMAT = 1;
export const CALLS_PER_BATCH = 4096;
const LONGEST_PATH = 512;
const LONGEST_REASON = 400;

export interface Batch {
  /** The least and the greatest stamp. */
  first: number;
  last: number;
  calls: number;
  tags: Buffer;
  ids: Buffer;
  body: Buffer;
}

const compress = promisify(zlib.brotliCompress);
const decompress = promisify(zlib.brotliDecompress);
// At this quality Brotli is several times faster than gzip's fastest.
const FAST = { chunkSize: 256 * 1024, params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } };

const [CLIENT, CLIENT_WITH_ERROR, API] = [1, 2, 4];

/** Copies each call into buffers that it keeps, so that a call leaves the garbage collector nothing. */
export class BatchWriter {
  calls = 0;
  #first = Infinity;
  #last = 0;
  #previous = 0;
  readonly #rows = new Section();
  readonly #ids = new Section();
  readonly #paths = new Section();
  readonly #hashes = new Section();
  readonly #words = new Map<string, number>();
  /** By a word's place: what it has stood for. */
  #roles = [0];
  readonly #statuses = new Set<number>();

  add(call: FinishedCall, stamp: number): void {
    const { requestId, path, status, metrics, units } = call;
    const rows = this.#rows;
    const pathLength = Math.min(path.length, LONGEST_PATH);
    const step = stamp - this.#previous;
    const isUuid = this.#ids.uuid(requestId);
    if (!isUuid) this.#ids.text(requestId, requestId.length);
    rows.reserve(96 + 16 * units.length);
    rows.number(step < 0 ? -2 * step - 1 : 2 * step);
    rows.number(isUuid ? 0 : requestId.length);
    rows.number(pathLength);
    rows.number(this.#word(call.client, isError(status) ? CLIENT | CLIENT_WITH_ERROR : CLIENT));
    rows.number(this.#word(call.api, API));
    rows.number(this.#word(call.endpoint, 0));
    rows.number(this.#word(call.method, 0));
    rows.number(status);
    rows.number(this.#word(call.code, 0));
    rows.number(this.#word(call.reason?.slice(0, LONGEST_REASON), 0));
    rows.number(Math.round(call.durationMs * 10));
    rows.number(units.length);
    for (let i = 0; i < units.length; i++) {
      rows.number(this.#word(metrics[i]?.label, 0));
      rows.number(units[i] as number);
    }
    this.#paths.text(path, pathLength);
    const hashes = this.#hashes;
    hashes.reserve(4);
    hashes.length = hashes.bytes.writeInt32LE(hashOf(requestId), hashes.length);
    this.#statuses.add(status);
    this.#previous = stamp;
    if (stamp < this.#first) this.#first = stamp;
    if (stamp > this.#last) this.#last = stamp;
    this.calls++;
  }

  /** The writer is empty again at once; compression runs on another thread. */
  async seal(): Promise<Batch> {
    const words = [...this.#words.keys()];
    const packedIds = framed([this.#ids.written]);
    const plain = framed([Buffer.from(JSON.stringify(words)), this.#rows.written, this.#paths.written]);
    const ids = Buffer.from(this.#hashes.written);
    const head = { first: this.#first, last: this.#last, calls: this.calls, tags: marksOf(this.#tags(words)), ids };
    this.clear();
    return { ...head, body: Buffer.concat([packedIds, await compress(plain, FAST)]) };
  }

  clear(): void {
    for (const section of [this.#rows, this.#ids, this.#paths, this.#hashes]) section.length = 0;
    this.#words.clear();
    this.#statuses.clear();
    this.#roles = [0];
    this.#first = Infinity;
    this.calls = this.#last = this.#previous = 0;
  }

  #word(word: string | undefined, role: number): number {
    if (word === undefined) return 0;
    let place = this.#words.get(word);
    if (place === undefined) {
      place = this.#roles.push(0) - 1;
      this.#words.set(word, place);
    }
    (this.#roles[place] as number) |= role;
    return place;
  }

  #tags(words: readonly string[]): string[] {
    const tags = [...this.#statuses].flatMap(statusNames).map(statusTag);
    for (const [i, word] of words.entries()) {
      const role = this.#roles[i + 1] as number;
      if (role & CLIENT) tags.push(clientTag(word));
      if (role & CLIENT_WITH_ERROR) tags.push(clientErrorTag(word));
      if (role & API) tags.push(apiTag(word));
    }
    return tags;
  }
}

/** Asked before a call is put together, which is most of the cost of reading it. */
export type Wanted = (client: string | undefined, api: string | undefined, status: number) => boolean;

/** The calls in a batch's body, in the order they were added. Rejects if it is damaged. */
export async function readBatch(body: Uint8Array | ArrayBuffer, wanted: Wanted = () => true): Promise<StoredCall[]> {
  const stored = sectionsOf(Buffer.from(new Uint8Array(body).buffer));
  const ids = stored.next();
  const [idText, idDigits] = [ids.toString('latin1'), ids.toString('hex')];
  const plain = sectionsOf(await decompress(stored.rest(), { chunkSize: FAST.chunkSize }));
  const words: (string | undefined)[] = [undefined, ...JSON.parse(plain.next().toString())];
  const [rows, paths] = [plain.next(), plain.next().toString('latin1')];
  let [at, idEnd, pathEnd, stamp] = [0, 0, 0, 0];
  const number = () => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = rows[at++] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  const word = () => words[number()];
  const calls: StoredCall[] = [];
  while (at < rows.length) {
    const step = number();
    stamp += step % 2 ? -(step + 1) / 2 : step / 2;
    const [idStart, pathStart] = [idEnd, pathEnd];
    const idLength = number();
    idEnd += idLength || 16;
    pathEnd += number();
    const [client, api, endpoint, method = ''] = [word(), word(), word(), word()];
    const status = number();
    if (!wanted(client, api, status)) {
      for (let left = 3; left > 0; left--) number();
      for (let left = 2 * number(); left > 0; left--) number();
      continue;
    }
    const [code, reason, durationMs] = [word(), word(), number() / 10];
    const metrics: { label: string }[] = [];
    const units: number[] = [];
    for (let left = number(); left > 0; left--) {
      metrics.push({ label: word() ?? '' });
      units.push(number());
    }
    const requestId = idLength ? idText.slice(idStart, idEnd) : uuidAt(idDigits, idStart * 2);
    const path = paths.slice(pathStart, pathEnd);
    calls.push({
      stamp,
      requestId,
      client,
      api,
      endpoint,
      method,
      path,
      status,
      code,
      reason,
      durationMs,
      metrics,
      units,
    });
  }
  return calls;
}
