// Writes a value as compact JSON. Whatever is still on a tape is copied from there, and an edit is the spans around it.
import { type Budget, spend } from '../expression/expression.js';
import { COLUMN, type Column, type Columns, STOPPED } from './columns.js';
import type { Dialect } from './dialect.js';
import { type Document, Span, WIDE } from './document.js';
import { tooDeep } from './error.js';
import type { Key } from './key.js';
import { memory } from './memory.js';
import { Literal } from './numbers.js';
import { JsonObject, REMOVED, reorderingSteps } from './object.js';
import { DISPLACED, Output, WrittenList } from './output.js';
import { Deferred, Lazy } from './slot.js';
import {
  ARRAY,
  countOf,
  END,
  ENTRY,
  endOf,
  firstOf,
  INFO,
  KEY,
  KEY_SHIFT,
  KIND,
  LOOSE,
  NUMBER,
  ZEROS,
} from './tape.js';

const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;
const CONTAINER_STEPS = 2;
/** Enough for the WebAssembly writer to finish most items. */
const RECORD_ROOM = 1024;

export class Writer extends Output {
  /** Nothing written so far is nested more deeply. */
  deepest = 0;
  readonly #untidy: number;

  constructor(
    private readonly dialect: Dialect,
    private readonly maxDepth: number,
    budget: Budget,
  ) {
    super(budget, dialect.style);
    this.#untidy = dialect.style & (LOOSE | ZEROS);
  }

  /** Writes nothing for a value that JSON leaves out. `depth` is how many containers are around it. */
  value(value: unknown, depth: number, at: number): number {
    if (typeof value === 'object') {
      if (value instanceof Span) {
        if (typeof value.opened === 'object' && value.document.mutable) return this.value(value.opened, depth, at);
        return this.#entry(value.document, value.entry, depth, at);
      }
      if (value instanceof JsonObject) return this.#object(value, depth + 1, at);
      if (Array.isArray(value)) return this.#array(value, depth + 1, at);
      return value === null ? this.verbatim('null', at) : this.#other(value, depth, at);
    }
    if (typeof value === 'string') return this.string(value, at);
    if (typeof value === 'number') return this.number(value, at);
    if (typeof value === 'boolean') return this.verbatim(value ? 'true' : 'false', at);
    return value === undefined ? at : this.#other(value, depth, at);
  }

  #other(value: unknown, depth: number, at: number): number {
    if (value instanceof Literal) return this.verbatim(this.dialect.literal(value), at);
    if (value instanceof WrittenList) return this.#written(value, depth, at);
    if (!(value instanceof Lazy)) return this.verbatim(this.dialect.foreign(value) ?? '', at);
    const slot = value instanceof Deferred ? value.slot : value.open();
    if (this.isDisplaced) throw DISPLACED;
    return this.value(slot, depth, at);
  }

  #written(list: WrittenList, depth: number, start: number): number {
    const { pieces } = list;
    let at = this.#open(OPEN_ARRAY, depth + list.depth, 0, start);
    for (let i = 0; i < pieces.length; i += 2) {
      const from = pieces[i] as number;
      at = this.adopt(from, (pieces[i + 1] as number) - from, at);
    }
    return this.#close(OPEN_ARRAY, start, at);
  }

  #mayReach(depth: number): boolean {
    if (depth <= this.deepest) return true;
    if (depth <= this.maxDepth) this.deepest = depth;
    return depth <= this.maxDepth;
  }

  #open(bracket: number, depth: number, size: number, at: number): number {
    if (!this.#mayReach(depth)) throw tooDeep(this.maxDepth);
    spend(this.budget, CONTAINER_STEPS + size);
    this.room(at, 0);
    memory.bytes[at] = bracket;
    return at + 1;
  }

  /** Every member is written with a comma after it, and the last comma makes way for the bracket. */
  #close(bracket: number, start: number, at: number): number {
    const last = at === start + 1 ? at : at - 1;
    this.room(last, 0);
    memory.bytes[last] = bracket + 2;
    return last + 1;
  }

  #array(items: readonly unknown[], depth: number, start: number): number {
    let at = this.#open(OPEN_ARRAY, depth, items.length, start);
    for (let i = 0; i < items.length; i++) at = this.item(items[i], depth, at);
    return this.#close(OPEN_ARRAY, start, at);
  }

  /** An item of a list, with its comma. */
  item(item: unknown, depth: number, at: number): number {
    const end = item instanceof JsonObject ? this.#object(item, depth + 1, at) : this.value(item, depth, at);
    return this.#comma(end === at ? this.verbatim('null', at) : end);
  }

  /** An item that is an object literal: the members that `row` has for it are copied, and the others are `values`. */
  record(
    columns: Columns,
    document: Document | undefined,
    row: number,
    values: readonly unknown[],
    depth: number,
    start: number,
  ): number {
    const { list } = columns;
    this.room(start, RECORD_ROOM);
    let at = this.#open(OPEN_OBJECT, depth + 1, list.length, start);
    const block = document ? (memory.words[row + END] as number) : 0;
    const isEasy = !document || (countOf(row) <= WIDE && this.#mayReach(depth + document.tape.depth));
    const plan = isEasy ? columns.plan(values) : 0;
    const end = plan + list.length * COLUMN;
    for (let i = 0; i < list.length; i++) {
      if (plan !== 0 && (typeof values[i] !== 'string' || (list[i] as Column).from)) {
        at = memory.indexer.columns(plan + i * COLUMN, end, block, at, this.limit, this.style, this.dialect.hard);
        const stopped = memory.words[STOPPED] as number;
        if (stopped === end) break;
        i = ((stopped - plan) / COLUMN) | 0;
      }
      const { key, from } = list[i] as Column;
      const keyEnd = this.key(key, at);
      const member = document && from ? document.find(row, from) : 0;
      if (member === 0) at = this.#member(values[i], depth + 1, at, keyEnd);
      else at = this.#comma(this.#entry(document as Document, member, depth + 1, keyEnd));
    }
    return this.#comma(this.#close(OPEN_OBJECT, start, at));
  }

  #object(object: JsonObject<unknown>, depth: number, start: number): number {
    const { document, entry } = object;
    const isHard = document !== undefined && this.#isHard(document, memory.words[entry + INFO] as number, depth);
    if (this.dialect.indexKeysFirst && (isHard || object.shape.hasIndex)) {
      if (!document) spend(this.budget, reorderingSteps(object));
      object.indexKeysFirst();
    }
    const { edits, own, shape } = object;
    if (object.document && !isHard && edits.length === 0 && own.length === 0) {
      return this.#entry(object.document, entry, depth - 1, start);
    }
    let at = this.#open(OPEN_OBJECT, depth, own.length + edits.length, start);
    if (object.document) at = this.#edited(object.document, entry, edits, depth, at);
    const { keys, names } = shape;
    const isEncoded = keys !== undefined && keys.length === own.length;
    if (isEncoded) return this.#close(OPEN_OBJECT, start, this.#encoded(keys, own, depth, at));
    for (let i = 0; i < own.length; i++) {
      if (own[i] !== REMOVED) at = this.#member(own[i], depth, at, this.#colon(this.string(names[i] as string, at)));
    }
    return this.#close(OPEN_OBJECT, start, at);
  }

  /** The members of an object literal. Most are strings and numbers that were only moved, so those go the shortest way. */
  #encoded(keys: readonly Key[], slots: readonly unknown[], depth: number, start: number): number {
    const special = this.#untidy | this.dialect.hard;
    let at = start;
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      if (slot === REMOVED) continue;
      const keyEnd = this.key(keys[i] as Key, at);
      if (slot instanceof Span) {
        const { words } = memory;
        const info = words[slot.entry + INFO] as number;
        if ((info & special) === 0 && (info & KIND) < ARRAY) {
          slot.document.checkAlive();
          const from = words[slot.entry] as number;
          at = this.copy(from, (words[slot.entry + END] as number) - from, keyEnd);
          memory.bytes[at++] = COMMA;
          continue;
        }
      }
      at = this.#member(slot, depth, at, keyEnd);
    }
    return at;
  }

  #comma(at: number): number {
    memory.bytes[at] = COMMA;
    return at + 1;
  }

  #colon(at: number): number {
    memory.bytes[at] = COLON;
    return at + 1;
  }

  /** The value after a key that was written from `start` to `at`. If it is left out, so is the key. */
  #member(value: unknown, depth: number, start: number, at: number): number {
    const end = this.value(value, depth, at);
    return end === at ? start : this.#comma(end);
  }

  #keyOf(member: number, at: number): number {
    const length = (memory.words[member + INFO] as number) >>> KEY_SHIFT;
    return length === 0 ? at : this.#colon(this.copy(memory.words[member + KEY] as number, length, at));
  }

  #edited(document: Document, object: number, edits: readonly unknown[], depth: number, start: number): number {
    let at = start;
    let next = firstOf(object);
    const end = next + countOf(object) * ENTRY;
    for (let i = 0; i < edits.length; i += 2) {
      const member = edits[i] as number;
      if (member > next) at = this.#run(document, object, next, member, depth, at);
      if (edits[i + 1] !== REMOVED) at = this.#member(edits[i + 1], depth, at, this.#keyOf(member, at));
      next = member + ENTRY;
    }
    return end > next ? this.#run(document, object, next, end, depth, at) : at;
  }

  /** Whether something in a value needs this writer's own attention: a respelling, or a check of its depth. */
  #isHard({ tape }: Document, info: number, depth: number): boolean {
    return (info & this.dialect.hard) !== 0 || ((info & KIND) >= ARRAY && !this.#mayReach(depth + tape.depth));
  }

  /** Neighbouring members of `container`, from `first` up to `end`. */
  #run(document: Document, container: number, first: number, end: number, depth: number, start: number): number {
    const info = memory.words[container + INFO] as number;
    if (!this.#isHard(document, info, depth)) return this.#easyRun(document, info, first, end, start);
    spend(this.budget, (end - first) >> 4);
    let at = start;
    let next = first;
    for (let member = first; member < end; member += ENTRY) {
      if (!this.#isHard(document, memory.words[member + INFO] as number, depth)) continue;
      if (member > next) at = this.#easyRun(document, info, next, member, at);
      at = this.#comma(this.#entry(document, member, depth, this.#keyOf(member, at)));
      next = member + ENTRY;
    }
    return end > next ? this.#easyRun(document, info, next, end, at) : at;
  }

  #easyRun(document: Document, info: number, first: number, end: number, at: number): number {
    const from = memory.words[(info & KIND) === ARRAY ? first : first + KEY] as number;
    const length = endOf(end - ENTRY) - from;
    if (info & this.#untidy) {
      this.#roomToTidy(document, length, at);
      return memory.indexer.members(first << 2, end << 2, at, this.style);
    }
    document.checkAlive();
    return this.#comma(this.copy(from, length, at));
  }

  #roomToTidy(document: Document, length: number, at: number): void {
    document.checkAlive();
    spend(this.budget, length >> 6);
    this.room(at, document.tape.hasDel ? length * 6 : length);
  }

  #entry(document: Document, entry: number, depth: number, at: number): number {
    const { words } = memory;
    const info = words[entry + INFO] as number;
    const from = words[entry] as number;
    if (this.#isHard(document, info, depth)) return this.#hardEntry(document, entry, depth, at);
    const length = ((info & KIND) < ARRAY ? (words[entry + END] as number) : endOf(entry)) - from;
    if (info & this.#untidy) {
      this.#roomToTidy(document, length, at);
      return memory.indexer.tidy(entry << 2, at, this.style);
    }
    document.checkAlive();
    return this.copy(from, length, at);
  }

  #hardEntry(document: Document, entry: number, depth: number, start: number): number {
    const kind = (memory.words[entry + INFO] as number) & KIND;
    if (kind === NUMBER) {
      const text = document.ascii(memory.words[entry] as number, endOf(entry));
      spend(this.budget, 40 + text.length);
      return this.verbatim(this.dialect.token(text), start);
    }
    if (kind !== ARRAY) return this.#object(document.value(entry) as JsonObject<unknown>, depth + 1, start);
    const at = this.#open(OPEN_ARRAY, depth + 1, 0, start);
    return this.#close(OPEN_ARRAY, start, this.#edited(document, entry, [], depth + 1, at));
  }
}
