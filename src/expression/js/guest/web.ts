// The web's globals, inside QuickJS.
import type { Kit } from './kit.js';

export function installEncodings({ ask, define }: Kit): void {
  function bytesOf(data: ArrayBuffer | ArrayBufferView): string {
    const isView = ArrayBuffer.isView(data);
    if (!isView && !(data instanceof ArrayBuffer)) throw new TypeError('the data must be a string or a Uint8Array');
    const bytes = isView ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength) : new Uint8Array(data);
    let text = 'b';
    for (let i = 0; i < bytes.length; i += 4096) text += String.fromCharCode(...bytes.subarray(i, i + 4096));
    return text;
  }
  const dataOf = (data: string | Uint8Array) => (typeof data === 'string' ? `t${data}` : bytesOf(data));

  class TextEncoder {
    get encoding() {
      return 'utf-8';
    }
    encode(text: unknown = '') {
      const encoded = ask('encode', `${text}`);
      const bytes = new Uint8Array(encoded.length);
      for (let i = 0; i < bytes.length; i++) bytes[i] = encoded.charCodeAt(i);
      return bytes;
    }
  }

  class TextDecoder {
    readonly #settings: string[];
    constructor(label: unknown = 'utf-8', options?: { fatal?: unknown; ignoreBOM?: unknown }) {
      this.#settings = [ask('encoding', `${label}`), `${!!options?.fatal}`, `${!!options?.ignoreBOM}`];
    }
    get encoding() {
      return this.#settings[0];
    }
    decode(bytes = new Uint8Array(), options?: { stream?: unknown }) {
      if (options?.stream) throw new TypeError('TextDecoder decodes only whole texts here');
      return ask('decode', ...this.#settings, bytesOf(bytes));
    }
  }

  define(globalThis, {
    TextEncoder,
    TextDecoder,
    atob: (text: unknown) => ask('atob', `${text}`),
    btoa: (text: unknown) => ask('btoa', `${text}`),
    crypto: {
      hash: (algorithm: unknown, data: string, encoding: unknown = 'hex') =>
        ask('hash', `${algorithm}`, dataOf(data), `${encoding}`),
      hmac: (algorithm: unknown, key: string, data: string, encoding: unknown = 'hex') =>
        ask('hmac', `${algorithm}`, dataOf(key), dataOf(data), `${encoding}`),
      randomUUID: () => ask('randomUUID'),
    },
  });
}

export function installConsole({ ask, define }: Kit, methods: string[]): void {
  function show(value: unknown): string {
    try {
      const isData = typeof value === 'object' && !(value instanceof Error || value instanceof RegExp);
      return (
        (isData && JSON.stringify(value instanceof Map || value instanceof Set ? [...value] : value)) || String(value)
      );
    } catch {
      return '(a value that cannot be shown)';
    }
  }
  const isShown = ask<boolean>('logs');
  const log = (...values: unknown[]) => void (isShown && ask('log', values.map(show).join(' ')));
  define(globalThis, { console: Object.fromEntries(methods.map((method) => [method, log])) });
}

export function installUrls({ ask, define, stringify }: Kit, partNames: string[]): void {
  type Pair = [name: string, value: string];
  type Parts = Record<string, string>;
  const text = (value: unknown) => `${value}`.replace(/\p{Surrogate}/gu, '\ufffd');
  /** Makes the parameters those of `search`, and calls `changed` after each edit of them. */
  let attach: (parameters: URLSearchParams, search: string, changed: () => void) => void;

  function pairsOf(init: unknown): Pair[] {
    if (init === undefined || init === null) return [];
    if (typeof init !== 'object') return ask('parseQuery', `${init}`);
    const entries = Symbol.iterator in init ? [...(init as Iterable<unknown[]>)] : Object.entries(init);
    return entries.map((entry) => {
      if (typeof entry !== 'object' || entry?.length !== 2) throw new TypeError('each pair must be [name, value]');
      return [text(entry[0]), text(entry[1])];
    });
  }

  const matches = (name: unknown, value?: unknown) => (pair: Pair) =>
    pair[0] === text(name) && (value === undefined || pair[1] === text(value));

  class URLSearchParams {
    #pairs: Pair[];
    #changed = () => {};
    static {
      attach = (parameters, search, changed) => {
        parameters.#pairs = pairsOf(search);
        parameters.#changed = changed;
      };
    }
    constructor(init?: unknown) {
      this.#pairs = pairsOf(init);
    }
    #become(pairs: Pair[]) {
      this.#pairs = pairs;
      this.#changed();
    }
    get size() {
      return this.#pairs.length;
    }
    get(name: unknown) {
      return this.#pairs.find(matches(name))?.[1] ?? null;
    }
    getAll(name: unknown) {
      return this.#pairs.filter(matches(name)).map((pair) => pair[1]);
    }
    has(name: unknown, value?: unknown) {
      return this.#pairs.some(matches(name, value));
    }
    append(name: unknown, value: unknown) {
      this.#pairs.push([text(name), text(value)]);
      this.#changed();
    }
    delete(name: unknown, value?: unknown) {
      this.#become(this.#pairs.filter((pair) => !matches(name, value)(pair)));
    }
    set(name: unknown, value: unknown) {
      const first = this.#pairs.find(matches(name));
      if (!first) return this.append(name, value);
      first[1] = text(value);
      this.#become(this.#pairs.filter((pair) => pair === first || pair[0] !== first[0]));
    }
    sort() {
      this.#become(this.#pairs.sort(([a], [b]) => (a < b ? -1 : Number(a > b))));
    }
    forEach(visit: (value: string, name: string, all: URLSearchParams) => void, self?: unknown) {
      for (const [name, value] of this) visit.call(self, value, name, this);
    }
    *entries(): Generator<Pair> {
      for (let i = 0; i < this.#pairs.length; i++) yield [...(this.#pairs[i] as Pair)];
    }
    *keys() {
      for (const [name] of this) yield name;
    }
    *values() {
      for (const [, value] of this) yield value;
    }
    [Symbol.iterator]() {
      return this.entries();
    }
    toString() {
      return ask('writeQuery', stringify(this.#pairs));
    }
  }

  class URL {
    #parts: Parts;
    readonly #parameters = new URLSearchParams();
    static {
      for (const name of partNames) {
        Object.defineProperty(URL.prototype, name, {
          configurable: true,
          get(this: URL) {
            return this.#parts[name];
          },
          set(this: URL, value: unknown) {
            this.#set(name, `${value}`);
            this.#readSearch();
          },
        });
      }
    }
    static canParse(url: unknown, base?: unknown) {
      try {
        return !!new URL(url, base);
      } catch {
        return false;
      }
    }
    constructor(url: unknown, base?: unknown) {
      this.#parts = ask('url', `${url}`, ...(base === undefined ? [] : [`${base}`]));
      this.#readSearch();
    }
    #set(name: string, value: string) {
      this.#parts = ask('setUrl', this.toString(), name, value);
    }
    #readSearch() {
      attach(this.#parameters, this.#parts.search as string, () => this.#set('search', `${this.#parameters}`));
    }
    get searchParams() {
      return this.#parameters;
    }
    toString() {
      return this.#parts.href as string;
    }
    toJSON() {
      return this.toString();
    }
  }

  define(globalThis, { URL, URLSearchParams });
}
