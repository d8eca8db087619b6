// Base64, UTF-8 and digests, and as much of Uint8Array as they need.
import { randomUUID } from 'node:crypto';
import { spend } from '../../../expression.js';
import { hash, hmac } from '../../host/digests.js';
import { numberOf, textOf } from '../conversions.js';
import { failingAlike } from '../errors.js';
import { INDEX } from '../members.js';
import { type Builtin, doubt, type Frame, Instance, type Method, table, type Value } from '../values.js';
import { arrayFrom } from './arrays.js';
import { converting } from './strings.js';

const DIGEST_STEPS = 300;
const CODING_STEPS = 30;

/** No compiled program can change one. */
class Bytes extends Instance {
  readonly type = 'Uint8Array';
  readonly methods = BYTES_METHODS;

  constructor(readonly bytes: Uint8Array) {
    super();
  }

  override read(name: string): Value {
    if (name === 'length' || name === 'byteLength') return this.bytes.length;
    return INDEX.test(name) ? this.bytes[Number(name)] : doubt();
  }

  override items(): Iterable<Value> {
    return this.bytes;
  }

  override json(): string {
    return doubt();
  }
}

const BYTES_METHODS: ReadonlyMap<string, Method<Bytes>> = table<Method<Bytes>>({
  slice: (frame, { bytes }, [from, to = Infinity]) =>
    new Bytes(bytes.subarray(numberOf(from, frame), numberOf(to, frame))),
});

const bytesFrom: Builtin = (frame, args) =>
  new Bytes(Uint8Array.from(arrayFrom(frame, args), (item) => numberOf(item, frame)));

function dataOf(value: Value, frame: Frame): string | Uint8Array {
  const data = value instanceof Bytes ? value.bytes : typeof value === 'string' ? value : doubt();
  spend(frame, CODING_STEPS + (data.length >> 1));
  return data;
}

class Coder extends Instance {
  constructor(
    readonly type: string,
    readonly methods: ReadonlyMap<string, Method<Coder>>,
  ) {
    super();
  }
}

export const ENCODER_METHODS = table<Method<Coder>>({
  encode: (frame, _, [text = '']) => new Bytes(Buffer.from(dataOf(textOf(text, frame), frame))),
});

const utf8 = new TextDecoder();

export const DECODER_METHODS = table<Method<Coder>>({
  decode: (frame, _, [bytes, options]) =>
    bytes instanceof Bytes && options === undefined ? utf8.decode(dataOf(bytes, frame) as Uint8Array) : doubt(),
});

export const BYTES_CONSTRUCTORS: Record<string, Builtin> = {
  TextEncoder: () => new Coder('TextEncoder', ENCODER_METHODS),
  TextDecoder: (frame, [label = 'utf-8', options]) =>
    /^utf-?8$/i.test(textOf(label, frame)) && options === undefined
      ? new Coder('TextDecoder', DECODER_METHODS)
      : doubt(),
  Uint8Array: (frame, args) => (Array.isArray(args[0]) && args.length === 1 ? bytesFrom(frame, args) : doubt()),
};

export const BYTES_FUNCTIONS: Record<string, Builtin> = {
  atob: converting(atob),
  btoa: converting(btoa),
  'Uint8Array.from': bytesFrom,
  'crypto.hash'(frame, [name, data, encoding = 'hex']) {
    spend(frame, DIGEST_STEPS);
    return failingAlike(frame, () => hash(textOf(name, frame), dataOf(data, frame), textOf(encoding, frame)));
  },
  'crypto.hmac'(frame, [name, key, data, encoding = 'hex']) {
    spend(frame, DIGEST_STEPS);
    return failingAlike(frame, () =>
      hmac(textOf(name, frame), dataOf(key, frame), dataOf(data, frame), textOf(encoding, frame)),
    );
  },
  'crypto.randomUUID'(frame) {
    spend(frame, CODING_STEPS);
    return randomUUID();
  },
};
