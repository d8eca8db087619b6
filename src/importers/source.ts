// A foreign document, which remembers what has been read of it. Whatever is left over is reported, so nothing can be
// dropped silently, not even a field that its vendor adds tomorrow.
import { type FieldPath, formatPath } from '../config/fault.js';
import { isSchema as isMapping } from '../validation/dialect.js';

/** The document cannot be imported at all. */
export class SourceError extends Error {
  constructor(
    readonly path: FieldPath,
    message: string,
  ) {
    super(message);
  }
}

/** How a document may spell the key that an importer asks for. */
type Spelling = (key: string) => string;

export class Field {
  private readonly members = new Map<string | number, Field>();
  private isTaken = false;
  private isNamed = false;

  private constructor(
    private readonly value: unknown,
    readonly path: FieldPath,
    private readonly spelling: Spelling,
    private readonly notes: Set<string>,
  ) {}

  static root(value: unknown, notes: Set<string>, spelling: Spelling = (key) => key): Field {
    return new Field(value, [], spelling, notes);
  }

  /** The root of a file that this document refers to. */
  otherFile(name: string, value: unknown): Field {
    return new Field(value, [name], this.spelling, this.notes);
  }

  get key(): string {
    return String(this.path.at(-1) ?? '');
  }

  /** Null counts as absent, since exports write it for every field that is not set. */
  get exists(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** Looks without counting as read. */
  peek(): unknown {
    return this.value;
  }

  /** Counts all of it as dealt with. */
  take(): unknown {
    this.isTaken = true;
    return this.value;
  }

  private member(key: string | number, value: unknown): Field {
    const member = this.members.get(key) ?? new Field(value, [...this.path, key], this.spelling, this.notes);
    this.members.set(key, member);
    return member;
  }

  private mapping(): Record<string, unknown> {
    if (!this.exists) return {};
    return isMapping(this.value) ? this.value : this.refuse('expected a mapping');
  }

  get(name: string): Field {
    const mapping = this.mapping();
    const wanted = this.spelling(name);
    const key = Object.hasOwn(mapping, name) ? name : Object.keys(mapping).find((own) => this.spelling(own) === wanted);
    return this.member(key ?? name, key === undefined ? undefined : mapping[key]);
  }

  entries(): Field[] {
    return Object.entries(this.mapping()).map(([key, value]) => this.member(key, value));
  }

  items(): Field[] {
    if (!this.exists) return [];
    const items = Array.isArray(this.value) ? this.value : this.refuse('expected a list');
    return items.map((item, index) => this.member(index, item));
  }

  text(): string | undefined {
    if (!this.exists) return undefined;
    return typeof this.value === 'object' ? this.refuse('expected text') : String(this.take());
  }

  requiredText(): string {
    return this.text() ?? this.refuse('is missing');
  }

  /** A list of texts, or one by itself. */
  texts(): string[] {
    return (Array.isArray(this.value) || !this.exists ? this.items() : [this]).map((item) => item.requiredText());
  }

  flag(): boolean {
    const text = this.text()?.toLowerCase() ?? 'false';
    return text === 'true' || (text !== 'false' && this.refuse('expected true or false'));
  }

  number(): number | undefined {
    const text = this.text();
    return text === undefined || /^\d+(\.\d+)?$/.test(text)
      ? text
        ? Number(text)
        : undefined
      : this.refuse('expected a number');
  }

  refuse(message: string): never {
    throw new SourceError(this.path, message);
  }

  /** Tells the user something about this field. */
  note(message: string): void {
    this.notes.add(this.path.length ? `${formatPath(this.path)}: ${message}` : message);
  }

  /** Tells the user why none of this field is carried over. */
  drop(message: string): undefined {
    this.isNamed = true;
    this.note(message);
    return undefined;
  }

  /** The outermost fields that nothing has read and that say anything. */
  leftovers(): Field[] {
    if (this.isTaken || this.isNamed || saysNothing(this.value)) return [];
    if (this.members.size === 0) return [this];
    return (Array.isArray(this.value) ? this.items() : this.entries()).flatMap((member) => member.leftovers());
  }

  /** Names every leftover, here and in some parts of other files, those of one name on one line. */
  noteLeftovers(elsewhere: readonly Field[] = []): void {
    const byKey = new Map<string, Field[]>();
    for (const field of new Set([this, ...elsewhere].flatMap((each) => each.leftovers()))) {
      const key = typeof field.path.at(-1) === 'number' ? formatPath(field.path) : field.key;
      if (!byKey.get(key)?.push(field)) byKey.set(key, [field]);
    }
    for (const [first, ...others] of byKey.values()) {
      const more = others.length > 1 ? `${others.length} other places` : formatPath(others[0]?.path ?? []);
      first?.drop(others.length ? `not carried over, here or at ${more}` : 'not carried over');
    }
  }
}

function saysNothing(value: unknown): boolean {
  if (typeof value === 'object' && value !== null) return Object.keys(value).length === 0;
  return value === undefined || value === null || value === false || value === '';
}
