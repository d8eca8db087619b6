// The functions of this folder that take a Kit run inside QuickJS, which is given their text. So each may use only its
// parameters and JavaScript's own globals.

export interface Kit {
  /** Calls one of the host's services, and throws what it threw. */
  ask<T = string>(service: string, ...texts: string[]): T;
  /** Adds members that are not enumerable, as built-in ones are not. */
  define(target: object, members: object): void;
  parse: typeof JSON.parse;
  stringify: typeof JSON.stringify;
}

export function makeKit(host: (request: string) => string): Kit {
  const { parse, stringify } = JSON;
  const { defineProperty, entries } = Object;
  const types: Record<string, ErrorConstructor> = { TypeError, RangeError, SyntaxError };
  return {
    parse,
    stringify,
    ask(service, ...texts) {
      let request = `["${service}"`;
      for (let i = 0; i < texts.length; i++) request += `,${stringify(texts[i])}`;
      const answer = parse(host(`${request}]`));
      if (answer.length === 1) return answer[0];
      const error = new (types[answer[1]] ?? Error)(answer[2]);
      throw defineProperty(error, 'name', { value: answer[1], writable: true, configurable: true });
    },
    define(target, members) {
      for (const [name, value] of entries(members)) {
        defineProperty(target, name, { value, writable: true, configurable: true });
      }
    },
  };
}
