// The names of members, in the forms that make them quick to find and to write.

/** A constant name at one place in a program. It remembers where it was last found, which is where it is tried first. */
export class Key {
  /** `"name":` in UTF-8, four bytes to a word. */
  readonly words: Int32Array;
  /** The same, eight to a double. */
  readonly doubles: number[];
  /** In bytes, without the colon. */
  readonly length: number;
  /** Its place among the members of an object on a tape. */
  hint = 0;
  /** The shape it was last looked for in, and its place there. */
  shape: Shape | undefined = undefined;
  place = -1;
  /** The shape it was last added to, and the result. */
  before: Shape | undefined = undefined;
  after: Shape | undefined = undefined;

  constructor(readonly name: string) {
    const bytes = Buffer.from(`${JSON.stringify(name)}:`);
    const padded = Buffer.concat([bytes], (bytes.length + 7) & ~7);
    this.length = bytes.length - 1;
    this.words = Int32Array.from({ length: padded.length >> 2 }, (_, i) => padded.readInt32LE(i << 2));
    this.doubles = Array.from({ length: padded.length >> 3 }, (_, i) => padded.readDoubleLE(i << 3));
  }
}

export function isArrayIndex(name: string): boolean {
  const first = name.charCodeAt(0);
  return first >= 0x30 && first <= 0x39 && /^(?:0|[1-9]\d{0,9})$/.test(name) && Number(name) < 2 ** 32 - 1;
}

/** Up to this many names are searched one by one. */
const NARROW = 16;

/** The names of an object's members, in order. One with `keys` is shared and never changes; any other has one owner. */
export class Shape {
  /** Whether one of the names is an array index, and so may be out of JavaScript's order. */
  hasIndex: boolean;
  #places: Map<string, number> | undefined;

  constructor(
    readonly names: string[],
    readonly keys: readonly Key[] | undefined = undefined,
  ) {
    this.hasIndex = names.some(isArrayIndex);
  }

  /** For an object literal. The names must differ. */
  static of(names: readonly string[]): Shape {
    // The languages write DEL differently, so a name with one cannot be encoded ahead.
    const isConstant = !names.some((name) => name.includes('\x7f'));
    return new Shape([...names], isConstant ? names.map((name) => new Key(name)) : []);
  }

  /** A name that was deleted and set again is listed twice, and the later one counts. */
  placeOf(name: string): number {
    const { names } = this;
    if (names.length > NARROW) {
      if (!this.#places) {
        this.#places = new Map();
        for (let i = 0; i < names.length; i++) this.#places.set(names[i] as string, i);
      }
      return this.#places.get(name) ?? -1;
    }
    let place = names.length - 1;
    while (place >= 0 && names[place] !== name) place--;
    return place;
  }

  find(key: Key): number {
    if (key.shape === this) return key.place;
    const place = this.placeOf(key.name);
    if (this.keys) {
      key.shape = this;
      key.place = place;
    }
    return place;
  }

  /** This shape with one more name: itself, unless it is shared. */
  with(key: string | Key): Shape {
    if (typeof key === 'string') return this.#append(key);
    if (key.before === this) return key.after as Shape;
    const { names, keys } = this;
    if (keys?.length !== names.length || names.length >= NARROW || key.name.includes('\x7f')) {
      return this.#append(key.name);
    }
    key.before = this;
    key.after = new Shape([...names, key.name], [...keys, key]);
    return key.after;
  }

  #append(name: string): Shape {
    if (this.keys) return new Shape([...this.names, name]);
    this.#places?.set(name, this.names.length);
    this.names.push(name);
    this.hasIndex ||= isArrayIndex(name);
    return this;
  }
}

export const NO_NAMES = Shape.of([]);
