import { CompileError } from '../expression.js';

const SPACE = /\s*/y;
const HEX_ESCAPE = /^u[\da-fA-F]{4}/;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '\\': '\\', '"': '"', "'": "'", '/': '/' };

/** A position in a template's text. Tokens are read on demand, since `}}` and `a-b` depend on where they stand. */
export class Scanner {
  constructor(
    readonly source: string,
    public at: number,
  ) {}

  /** Skips white space, and gives where the next token starts. */
  next(): number {
    SPACE.lastIndex = this.at;
    SPACE.test(this.source);
    this.at = SPACE.lastIndex;
    return this.at;
  }

  /** `pattern` is sticky. */
  peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.next();
    return pattern.exec(this.source)?.[0];
  }

  match(pattern: RegExp): string | undefined {
    const token = this.peek(pattern);
    this.at += token?.length ?? 0;
    return token;
  }

  eat(token: string): boolean {
    if (!this.source.startsWith(token, this.next())) return false;
    this.at += token.length;
    return true;
  }

  expect(token: string): void {
    if (!this.eat(token)) throw this.unexpected(`"${token}"`);
  }

  unexpected(wanted: string): CompileError {
    const found = this.peek(/\w{1,20}|\}\}|./suy);
    return new CompileError(
      `expected ${wanted} but found ${found ? `"${found}"` : 'the end of the template'}`,
      this.at,
    );
  }

  /** A quoted string, if one is next. A backslash that starts no escape stays, as date formats need. */
  string(): string | undefined {
    const start = this.next();
    const quote = this.source[start];
    if (quote !== '"' && quote !== "'") return undefined;
    let text = '';
    for (this.at++; this.at < this.source.length; ) {
      const character = this.source[this.at++];
      if (character === quote) return text;
      text += character === '\\' ? this.#escape() : character;
    }
    throw new CompileError('this string is never closed', start);
  }

  #escape(): string {
    const hex = HEX_ESCAPE.exec(this.source.slice(this.at, this.at + 5))?.[0];
    const escaped = hex ? String.fromCharCode(Number.parseInt(hex.slice(1), 16)) : ESCAPES[this.source[this.at] ?? ''];
    if (escaped === undefined) return '\\';
    this.at += hex?.length ?? 1;
    return escaped;
  }
}
