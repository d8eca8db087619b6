// Translates a regular expression from the syntax of jq's engine, Oniguruma, to JavaScript's. It takes only what means
// the same to both once translated, and throws Unsupported for the rest.
import { Unsupported } from '../../tokens.js';

export interface Options {
  ignoreCase: boolean;
  /** White space and comments are left out. */
  extended: boolean;
  dotAll: boolean;
}

export interface Translation {
  source: string;
  ignoreCase: boolean;
  /** Of each group. */
  names: (string | null)[];
  /** It has a class, such as `\w`, whose members beyond ASCII come from Unicode's tables. */
  usesTables: boolean;
}

const WORD = '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}';

/** The members of a named class: for ASCII text, which is far quicker to compile and search, and for any. */
const CLASSES: Record<string, [ascii: string, unicode?: string]> = {
  d: ['0-9', '\\p{Nd}'],
  s: ['\\t-\\r ', '\\p{White_Space}'],
  w: ['0-9A-Z_a-z', WORD],
  digit: ['0-9', '\\p{Nd}'],
  space: ['\\t-\\r ', '\\p{White_Space}'],
  alpha: ['A-Za-z', '\\p{Alphabetic}'],
  alnum: ['0-9A-Za-z', '\\p{Alphabetic}\\p{Nd}'],
  upper: ['A-Z', '\\p{Uppercase}'],
  lower: ['a-z', '\\p{Lowercase}'],
  xdigit: ['0-9A-Fa-f', '0-9A-Fa-f'],
  // Beyond ASCII it has all symbols, of which each edition of Unicode has more.
  punct: ['!-/:-@\\[-`{-~'],
  P: ['!-#%-*,-/:;?@\\[-\\]_{}', '\\p{P}'],
  L: ['A-Za-z', '\\p{L}'],
  Lu: ['A-Z', '\\p{Lu}'],
  Ll: ['a-z', '\\p{Ll}'],
  N: ['0-9', '\\p{N}'],
};

const CONTROLS: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const ANCHORS: Record<string, string> = { A: '^', z: '$', Z: '(?=\\n?$)' };

interface Piece {
  source: string;
  /** It can match no text. */
  isNullable: boolean;
  hasGroup?: boolean;
  /** It has a group that a match of it can leave out. */
  hasOptionalGroup?: boolean;
}

interface NamedClass {
  members: string;
  isNegated: boolean;
}

const literal = (character: string) =>
  /\w/.test(character) ? character : `\\u{${(character.codePointAt(0) as number).toString(16)}}`;
const consuming = (source: string): Piece => ({ source, isNullable: false });

export function translate(pattern: string, options: Options, isAscii: boolean): Translation {
  return new Translator(pattern, options, isAscii).translation();
}

class Translator {
  private at = 0;
  private readonly names: (string | null)[] = [];
  private usesTables = false;
  private readonly options: Options & { multiline: boolean };

  constructor(
    private readonly pattern: string,
    { ignoreCase, extended, dotAll }: Options,
    private readonly isAscii: boolean,
  ) {
    const inline = this.take(/\(\?([imsx]+)\)/y)?.[1] ?? '';
    this.options = {
      ignoreCase: ignoreCase || inline.includes('i'),
      extended: extended || inline.includes('x'),
      dotAll: dotAll || inline.includes('s'),
      multiline: inline.includes('m'),
    };
  }

  translation(): Translation {
    const { source } = this.alternatives();
    if (this.at < this.pattern.length) this.refuse();
    return { source, ignoreCase: this.options.ignoreCase, names: this.names, usesTables: this.usesTables };
  }

  private refuse(): never {
    throw new Unsupported(`the regular expression ${JSON.stringify(this.pattern)}`);
  }

  private take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const match = token.exec(this.pattern);
    if (match) this.at = token.lastIndex;
    return match;
  }

  private alternatives(): Piece {
    const branches = [this.sequence()];
    while (this.take(/\|/y)) branches.push(this.sequence());
    const hasGroup = branches.some((branch) => branch.hasGroup);
    return {
      source: branches.map(({ source }) => source).join('|'),
      isNullable: branches.some((branch) => branch.isNullable),
      hasGroup,
      hasOptionalGroup: branches.length > 1 ? hasGroup : branches[0]?.hasOptionalGroup === true,
    };
  }

  private skipBlanks(): void {
    if (this.options.extended) this.take(/(?:[ \t\n\r\f]|#[^\n]*)*/y);
  }

  private sequence(): Piece {
    const pieces: Piece[] = [];
    for (this.skipBlanks(); !this.take(/(?=[|)]|$)/y); this.skipBlanks()) pieces.push(this.repeated(this.atom()));
    return {
      source: pieces.map(({ source }) => source).join(''),
      isNullable: pieces.every((piece) => piece.isNullable),
      hasGroup: pieces.some((piece) => piece.hasGroup),
      hasOptionalGroup: pieces.some((piece) => piece.hasOptionalGroup),
    };
  }

  /** The engines part ways over a turn that matches nothing, and over a group that a later turn leaves out. */
  private repeated(piece: Piece): Piece {
    this.skipBlanks();
    const [repeat, least, most] = this.take(/[*+?]\??|\{(\d{1,3})(?:\}|,(\d{0,3})\}\??)/y) ?? [];
    if (!repeat) return piece;
    if (piece.isNullable && piece.source.startsWith('(') && !/^\(\?[<=!]/.test(piece.source) && repeat === '?') {
      return { ...piece, source: `(?:${piece.source}|)`, hasOptionalGroup: piece.hasGroup === true };
    }
    const isBackward = most && Number(most) < Number(least);
    if (piece.isNullable || isBackward || (piece.hasOptionalGroup && repeat[0] !== '?')) this.refuse();
    const isNullable = least === undefined ? repeat[0] !== '+' : Number(least) === 0;
    const hasOptionalGroup = piece.hasOptionalGroup === true || (isNullable && piece.hasGroup === true);
    return { ...piece, source: piece.source + repeat, isNullable, hasOptionalGroup };
  }

  private atom(): Piece {
    const { dotAll, multiline } = this.options;
    if (this.take(/\(/y)) return this.group();
    if (this.take(/\[/y)) return consuming(this.bracket());
    if (this.take(/\./y)) return consuming(dotAll ? '[^]' : '[^\\n]');
    const anchor = this.take(/[$^]|\\[AzZbB]/y)?.[0].at(-1);
    if (anchor === '^') return { source: multiline ? '(?:^|(?<=\\n)(?!$))' : '^', isNullable: true };
    if (anchor === '$') return { source: multiline ? '(?=\\n|$)' : '(?=\\n?$)', isNullable: true };
    if (anchor) return { source: ANCHORS[anchor] ?? this.boundary(anchor), isNullable: true };
    const named = this.namedClass();
    if (named) return consuming(`[${named.isNegated ? '^' : ''}${named.members}]`);
    if (this.take(/[*+?]|\{[\d,]/y)) this.refuse();
    return consuming(literal(this.character()));
  }

  private boundary(letter: string): string {
    this.usesTables = true;
    if (this.isAscii) return `\\${letter}`;
    const [yes, no] = letter === 'b' ? ['!', '='] : ['=', '!'];
    return `(?:(?<=[${WORD}])(?${yes}[${WORD}])|(?<![${WORD}])(?${no}[${WORD}]))`;
  }

  private group(): Piece {
    const [opener = '', name] = this.take(/\?(?::|<?[=!]|<([A-Za-z_]\w*)>)/y) ?? [];
    const captures = opener === '' || name !== undefined;
    if (name && this.names.includes(name)) this.refuse();
    if (captures) this.names.push(name ?? null);
    const start = this.at;
    const inner = this.alternatives();
    if (!this.take(/\)/y)) this.refuse();
    if (captures || opener === '?:') {
      return {
        ...inner,
        source: `(${captures ? '' : opener}${inner.source})`,
        hasGroup: captures || inner.hasGroup === true,
      };
    }
    // Oniguruma takes only some patterns behind, and jq misreports a group outside the match.
    const text = this.pattern.slice(start, this.at - 1).replace(/\[(?:\\.|[^\\\]])*\]|\\[^AzZbB]/g, '');
    if (inner.hasGroup || (opener.includes('<') && /[(|*+?$\\]|\{\d+,/.test(text))) this.refuse();
    return { source: `(${opener}${inner.source})`, isNullable: true };
  }

  private namedClass(isInBrackets = false): NamedClass | undefined {
    const match =
      this.take(/\\([dswDSW])|\\([pP])\{([A-Z]\w?)\}/y) ?? (isInBrackets && this.take(/\[:()()(\w{5,6}):\]/y));
    if (!match) return undefined;
    const [, shorthand, property, name] = match;
    const members = CLASSES[name ?? (shorthand as string).toLowerCase()]?.[this.isAscii ? 0 : 1];
    if (typeof members !== 'string' || (name && this.options.ignoreCase)) this.refuse();
    this.usesTables = true;
    return { members, isNegated: /[A-Z]/.test(shorthand || property || '') };
  }

  private bracket(): string {
    const start = this.at;
    const isNegated = this.take(/\^/y) !== null;
    let members = '';
    /** The members of classes such as `\W`, whose complements belong. */
    const complements: string[] = [];
    do {
      const named = this.namedClass(true);
      if (named?.isNegated) complements.push(named.members);
      else members += named?.members ?? this.range();
      // After a class or a range, a hyphen is itself.
      if (this.take(/-(?=\]|(?:[^-[\\]|\\\W)(?!-))/y)) members += '\\-';
      if (this.take(/(?=-)/y)) this.refuse();
    } while (!this.take(/\]/y));
    // Ignoring case, a class that holds ß takes "ss" for one of its members. That shows only where they are counted.
    const holdsWide = this.options.ignoreCase && !isNegated && /\\[wSD]/.test(this.pattern.slice(start, this.at));
    if (holdsWide && !this.take(/(?=[*+])/y)) this.refuse();
    if (complements.length === 0) return `[${isNegated ? '^' : ''}${members}]`;
    const union = [`[${members}]`, ...complements.map((others) => `[^${others}]`)].join('|');
    return `(?:(?${isNegated ? '!' : '='}${union})[^])`;
  }

  private range(): string {
    if (this.take(/\[[:.=]|&&/y)) this.refuse();
    const first = this.character();
    if (!this.take(/-(?!\])/y)) return literal(first);
    if (this.take(/[[\]]|&&/y)) this.refuse();
    const last = this.character();
    const isRising = (first.codePointAt(0) as number) <= (last.codePointAt(0) as number);
    if (!isRising || (this.options.ignoreCase && last > '\x7f')) this.refuse();
    return `${literal(first)}-${literal(last)}`;
  }

  private character(): string {
    const [, plain, escaped, control, hex] =
      this.take(/([^\\\0])|\\([ -/:-@[-`{-~])|\\([tnrf])|\\x([0-7][\da-fA-F]|\{[\da-fA-F]{1,5}\})/uy) ?? this.refuse();
    if (!hex) return plain ?? escaped ?? (CONTROLS[control as string] as string);
    const code = Number.parseInt(hex.replace('{', ''), 16);
    const isUsable = code < 0x80 || (!this.options.ignoreCase && (code < 0xd800 || code > 0xdfff));
    return isUsable ? String.fromCodePoint(code) : this.refuse();
  }
}
