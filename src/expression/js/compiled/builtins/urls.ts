// URL and URLSearchParams, over Node's own.
import { spend } from '../../../expression.js';
import { setUrlPart, URL_PARTS, type UrlPart } from '../../host/urls.js';
import { itemsOf, optionalText, textOf } from '../conversions.js';
import { failingAlike } from '../errors.js';
import {
  arrayOf,
  type Builtin,
  callableOf,
  doubt,
  type Frame,
  Instance,
  isDictionary,
  isNullish,
  type Method,
  table,
  type Value,
} from '../values.js';
import { Iteration } from './iteration.js';
import { entriesOf } from './objects.js';

const PARSING_STEPS = 100;
/** Turning a host's name into Punycode takes quadratic time. */
const MAX_FOREIGN_LENGTH = 2000;

function urlText(value: Value, frame: Frame): string {
  const text = textOf(value, frame);
  spend(frame, PARSING_STEPS + text.length * 2);
  return text.length > MAX_FOREIGN_LENGTH && /^[^?#]*[^ -$&-~]/.test(text) ? doubt('a URL is very long') : text;
}

class Parameters extends Instance {
  readonly type = 'URLSearchParams';
  readonly methods = PARAMETERS_METHODS;

  /** Any operation may go through all of them, or write them all out. `length` is at least their text's. */
  constructor(
    private readonly host: URLSearchParams,
    public length: number,
  ) {
    super();
  }

  paid(frame: Frame): URLSearchParams {
    spend(frame, 10 + this.length);
    return this.host;
  }

  override read(name: string): Value {
    return name === 'size' ? this.host.size : doubt();
  }

  override items(frame: Frame): Iterable<Value> {
    return this.paid(frame);
  }

  override text(frame: Frame): string {
    return String(this.paid(frame));
  }
}

const adding =
  (method: 'append' | 'set'): Method<Parameters> =>
  (frame, self, args) => {
    const [name, value] = [textOf(args[0], frame), textOf(args[1], frame)];
    self.length += 2 + name.length + value.length;
    return void self.paid(frame)[method](name, value);
  };

export const PARAMETERS_METHODS: ReadonlyMap<string, Method<Parameters>> = table<Method<Parameters>>({
  get: (frame, self, [name]) => self.paid(frame).get(textOf(name, frame)),
  getAll: (frame, self, [name]) => self.paid(frame).getAll(textOf(name, frame)),
  has: (frame, self, [name, value]) => self.paid(frame).has(textOf(name, frame), optionalText(value, frame)),
  delete: (frame, self, [name, value]) => void self.paid(frame).delete(textOf(name, frame), optionalText(value, frame)),
  append: adding('append'),
  set: adding('set'),
  sort(frame, self) {
    spend(frame, self.length * 4);
    return void self.paid(frame).sort();
  },
  keys: (frame, self) => new Iteration(self.paid(frame).keys()),
  values: (frame, self) => new Iteration(self.paid(frame).values()),
  entries: (frame, self) => new Iteration(self.paid(frame).entries()),
  forEach(frame, self, [callback]) {
    for (const [name, value] of self.paid(frame)) callableOf(callback).call(frame, 3, value, name, self);
    return undefined;
  },
  toString: (frame: Frame, self: Parameters) => self.text(frame),
});

export const newParameters: Builtin = (frame, [init]) => {
  if (isNullish(init) || typeof init === 'string') {
    const text = init ?? '';
    spend(frame, text.length * 2);
    return new Parameters(new URLSearchParams(text), text.length);
  }
  const host = new URLSearchParams();
  let length = 0;
  for (const entry of isDictionary(init) ? entriesOf(frame, init) : itemsOf(init, frame)) {
    const [name = '', value = ''] =
      arrayOf(entry).length === 2 ? arrayOf(entry).map((part) => textOf(part, frame)) : doubt();
    spend(frame, 10);
    length += 2 + name.length + value.length;
    host.append(name, value);
  }
  return new Parameters(host, length);
};

const isPart = (name: string): name is UrlPart => URL_PARTS.includes(name as UrlPart);

class Address extends Instance {
  readonly type = 'URL';
  readonly methods = ADDRESS_METHODS;
  readonly #parameters: Parameters;

  constructor(private readonly host: URL) {
    super();
    this.#parameters = new Parameters(host.searchParams, host.href.length);
  }

  override read(name: string, frame: Frame): Value {
    if (name === 'searchParams') return this.#parameters;
    this.#parameters.paid(frame);
    return isPart(name) ? this.host[name] : doubt();
  }

  override write(name: string, value: Value, frame: Frame): void {
    if (!isPart(name)) doubt();
    const text = urlText(value, frame);
    this.#parameters.length += text.length;
    this.#parameters.paid(frame);
    failingAlike(frame, () => setUrlPart(this.host, name, text));
  }

  override text(frame: Frame): string {
    return this.read('href', frame) as string;
  }

  override json(): string {
    return JSON.stringify(this.host.href);
  }
}

const ADDRESS_METHODS: ReadonlyMap<string, Method<Address>> = table({
  toString: (frame: Frame, self: Address) => self.text(frame),
  toJSON: (frame: Frame, self: Address) => self.text(frame),
});

const urlArguments = (frame: Frame, [url, base]: Value[]) =>
  [urlText(url, frame), base === undefined ? base : urlText(base, frame)] as const;

export const newAddress: Builtin = (frame, args) => {
  const texts = urlArguments(frame, args);
  return new Address(failingAlike(frame, () => new URL(...texts)));
};

export const canParse: Builtin = (frame, args) => URL.canParse(...urlArguments(frame, args));
