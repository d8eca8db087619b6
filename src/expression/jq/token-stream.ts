import { type Token, Unsupported } from './tokens.js';

/** What the library's parser asks of a tokenizer, and some look-ahead for the corrections to it. */
export class TokenStream {
  private position = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  peek(ahead = 0): Token | null {
    return this.tokens[this.position + ahead] ?? null;
  }

  next(): Token | null {
    return this.tokens[this.position++] ?? null;
  }

  eof(): boolean {
    return this.peek() === null;
  }

  croak(): Unsupported {
    return new Unsupported(`the syntax at character ${((this.peek() ?? this.peek(-1))?.offset ?? 0) + 1}`);
  }

  /** Whether the token is this operator, keyword or punctuation. */
  is(symbol: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token?.value === symbol && token.type !== 'str';
  }

  /** Whether the bracket has a colon of its own. */
  opensSlice(ahead: number): boolean {
    for (let depth = 1, at = ahead + 1; depth > 0 && this.peek(at); at++) {
      if (depth === 1 && this.is(':', at)) return true;
      if (['[', '{'].some((bracket) => this.is(bracket, at))) depth++;
      if ([']', '}'].some((bracket) => this.is(bracket, at))) depth--;
    }
    return false;
  }

  expect(symbol: string): void {
    if (!this.take(symbol)) throw this.croak();
  }

  take(symbol: string): boolean {
    return this.is(symbol) && this.next() !== null;
  }
}
