const ASCII = 128;
const REMEMBERED = 256;

/**
 * What one character of a pattern accepts. The host is asked about each character, so classes, properties and case
 * folding mean exactly what they do in JavaScript.
 */
export class CharacterSet {
  readonly ascii = new Uint8Array(ASCII);
  readonly #host: RegExp;
  /** The last answer for each low byte: the code doubled, plus one for yes. */
  #answers: Int32Array | undefined;

  constructor(source: string, flags: string) {
    this.#host = new RegExp(`^${source}$`, flags);
    for (let code = 0; code < ASCII; code++) this.ascii[code] = Number(this.#host.test(String.fromCharCode(code)));
  }

  has(code: number): boolean {
    if (code < ASCII) return this.ascii[code] === 1;
    this.#answers ??= new Int32Array(REMEMBERED);
    let answer = this.#answers[code % REMEMBERED] as number;
    if (answer >> 1 !== code) {
      answer = code * 2 + Number(this.#host.test(String.fromCodePoint(code)));
      this.#answers[code % REMEMBERED] = answer;
    }
    return (answer & 1) === 1;
  }
}

export const isLineBreak = (code: number): boolean => code === 10 || code === 13 || code === 0x2028 || code === 0x2029;

/** Whether `at` is between the halves of a surrogate pair. */
export const splitsPair = (text: string, at: number): boolean =>
  at > 0 && at < text.length && text.charCodeAt(at) >> 10 === 0x37 && text.charCodeAt(at - 1) >> 10 === 0x36;
