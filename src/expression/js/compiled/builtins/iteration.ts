import { doubt, type Frame, Instance, type Method, table, type Value } from '../values.js';

const NO_METHODS = table<Method<never>>({});

/** What `entries()`, `keys()`, `values()` and `matchAll()` give: something to go through, once. */
export class Iteration extends Instance {
  readonly type = 'Iterator';
  readonly methods = NO_METHODS;
  #source: Iterable<Value> | undefined;

  constructor(source: Iterable<Value>) {
    super();
    this.#source = source;
  }

  override items(_: Frame): Iterable<Value> {
    const source = this.#source ?? doubt('an iterator is used twice');
    this.#source = undefined;
    return source;
  }
}
