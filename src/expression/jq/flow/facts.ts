// What is known at load of the values that a filter gives. A value of no interest has no facts.

export type Fact =
  /** The whole input, or an edit of it. A `loose` one is one of the many values of `..`, which a test may well drop. */
  | { kind: 'input'; loose?: boolean }
  /** Each member of the input in turn. */
  | { kind: 'members' }
  /** A variable with a body, such as `response`. */
  | { kind: 'message'; root: string }
  /** That body as data, such as `response.json` or `request.form`. */
  | { kind: 'parsed'; place: string }
  /** A container with such a value under `key`, or under any key. */
  | { kind: 'holder'; key: string | undefined; inner: Facts }
  /** The text of such a value. */
  | { kind: 'text'; inner: Facts };

/** Each is something that the value may be. */
export type Facts = readonly Fact[];

export const NOTHING: Facts = [];
/** Facts beyond this many are dropped, so that the analysis stays linear. */
const MAX_FACTS = 24;

export const either = (...all: Facts[]): Facts => [...new Set(all.flat())].slice(0, MAX_FACTS);

export function holdsInput(facts: Facts): boolean {
  // A container is made only for what holds the input, so there is no need to look inside.
  return facts.some(({ kind }) => kind !== 'message' && kind !== 'parsed');
}

export const holding = (inner: Facts, key?: string): Facts =>
  holdsInput(inner) ? [{ kind: 'holder', key, inner }] : NOTHING;

export const textOf = (inner: Facts): Facts => (holdsInput(inner) ? [{ kind: 'text', inner }] : NOTHING);

export const only = (facts: Facts, ...kinds: Fact['kind'][]): Facts => facts.filter(({ kind }) => kinds.includes(kind));

/** What a value is still once it has been edited or looked through. `.json` is then no longer itself. */
export const carried = (facts: Facts): Facts => facts.filter(({ kind }) => kind !== 'parsed');

/** `.[]` */
export function membersOf(facts: Facts): Facts {
  return either(
    ...facts.map((fact): Facts => {
      if (fact.kind === 'holder') return fact.inner;
      return fact.kind === 'input' && !fact.loose ? [{ kind: 'members' }] : NOTHING;
    }),
  );
}

/** `..` */
export const everythingIn = (facts: Facts): Facts => (holdsInput(facts) ? [{ kind: 'input', loose: true }] : NOTHING);
