// The one kind of object in every compiled language: members on a tape, edits to those, and members of its own after them.
import { spend } from '../expression/expression.js';
import type { Document } from './document.js';
import { isArrayIndex, type Key, NO_NAMES, Shape } from './key.js';
import { memory } from './memory.js';
import { Lazy, type Slot } from './slot.js';
import { ARRAY, countOf, ENTRY, firstOf, kindOf, REORDERED } from './tape.js';
import type { Json } from './value.js';

/** Stands where a member has been deleted. */
export const REMOVED = Symbol('removed');
export type Held<V> = Slot<V> | typeof REMOVED;

/** With more edits than this, an object stops reading from the tape. */
const MOST_EDITS = 32;
export const reorderingSteps = ({ size }: { size: number }): number => 80 + size * 30;
const NONE: never[] = [];

export class JsonObject<V = Json> {
  /** Entries of the tape in rising order, each followed by what stands for it. */
  edits: (number | Held<V>)[] = NONE;
  /** Deleted members, on the tape or not. */
  #removed = 0;

  /** `own` has a slot for each name of `shape`. */
  constructor(
    public shape = NO_NAMES,
    public own: Held<V>[] = NONE,
    public document: Document | undefined = undefined,
    readonly entry = 0,
  ) {}

  get size(): number {
    return (this.document ? countOf(this.entry) : 0) + this.own.length - this.#removed;
  }

  /** How many slots a copy has to move. */
  get width(): number {
    return 1 + this.own.length + (this.edits.length >> 1);
  }

  has(key: string | Key): boolean {
    if (this.#placeOf(key) >= 0) return true;
    const member = this.#memberOf(key);
    return member !== 0 && this.edits[this.#editOf(member)] !== REMOVED;
  }

  get(key: string | Key): V | undefined {
    return this.#get(key, true) as V | undefined;
  }

  /** Like `get`, but it decodes nothing. */
  peek(key: string | Key): Slot<V> | undefined {
    return this.#get(key, false);
  }

  /** `get` for a constant name. */
  read(key: Key): V | undefined {
    const { document } = this;
    if (!document || this.own !== NONE || this.edits !== NONE) return this.#get(key, true) as V | undefined;
    const member = document.find(this.entry, key);
    return member === 0 ? undefined : (this.#kept(member, document.value(member) as V) as V);
  }

  /** `peek` for a constant name. */
  slot(key: Key): Slot<V> | undefined {
    const { document } = this;
    if (!document || this.own !== NONE || this.edits !== NONE) return this.#get(key, false);
    const member = document.find(this.entry, key);
    return member === 0 ? undefined : this.#kept(member, document.slot(member) as Slot<V>);
  }

  /** A key that is set again keeps its place. */
  set(key: string | Key, slot: Slot<V>): void {
    const place = this.#placeOf(key);
    if (place >= 0) {
      this.own[place] = slot;
      return;
    }
    const member = this.#memberOf(key);
    if (member !== 0 && this.edits[this.#editOf(member)] !== REMOVED) this.#edit(member, slot);
    else {
      this.shape = this.shape.with(key);
      if (this.own === NONE) this.own = [slot];
      else this.own.push(slot);
    }
  }

  delete(key: string | Key): void {
    const place = this.#placeOf(key);
    const member = place >= 0 ? 0 : this.#memberOf(key);
    if (place < 0 && (member === 0 || this.edits[this.#editOf(member)] === REMOVED)) return;
    this.#removed++;
    if (place < 0) this.#edit(member, REMOVED);
    else this.own[place] = REMOVED;
    // Otherwise setting and deleting in a loop would leave ever more to step over.
    if (this.#removed > MOST_EDITS && this.#removed > this.size) this.#settle();
  }

  keys(): string[] {
    const { document, own, shape } = this;
    if (!document && this.#removed === 0) return shape.names.slice();
    const names: string[] = [];
    this.#eachOnTape((member) => names.push((document as Document).name(member)));
    for (let i = 0; i < own.length; i++) if (own[i] !== REMOVED) names.push(shape.names[i] as string);
    return names;
  }

  slots(): Slot<V>[] {
    if (this.document?.mutable) this.#shareContainers();
    return this.#slots();
  }

  values(): V[] {
    const slots = this.slots();
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      if (slot instanceof Lazy) slots[i] = slot.open();
    }
    return slots as V[];
  }

  copy(): JsonObject<V> {
    if (this.document?.mutable) this.#shareContainers();
    const { shape, own, edits } = this;
    const names = shape.keys ? shape : new Shape(shape.names.slice());
    const copy = new JsonObject<V>(names, own === NONE ? own : own.slice(), this.document, this.entry);
    if (edits !== NONE) copy.edits = edits.slice();
    copy.#removed = this.#removed;
    return copy;
  }

  /** A copy with members replaced or REMOVED. `changes` is in the order of `slots()`; undefined leaves one as it is. */
  changed(changes: readonly (Held<V> | undefined)[]): JsonObject<V> {
    const copy = this.copy();
    const { document, edits } = this;
    let taken = 0;
    const take = (old: Held<V> | undefined) => {
      const change = old === REMOVED ? undefined : changes[taken++];
      if (change === REMOVED) copy.#removed++;
      return change === undefined ? old : change;
    };
    if (document) {
      const merged: (number | Held<V>)[] = [];
      const end = firstOf(this.entry) + countOf(this.entry) * ENTRY;
      for (let member = firstOf(this.entry), next = 0; member < end; member += ENTRY) {
        const isEdited = next < edits.length && edits[next] === member;
        const held = take(isEdited ? (edits[next + 1] as Held<V>) : undefined);
        if (isEdited) next += 2;
        if (isEdited || held !== undefined) merged.push(member, held as Held<V>);
      }
      if (merged.length > 0) copy.edits = merged;
    }
    for (let i = 0; i < copy.own.length; i++) copy.own[i] = take(copy.own[i]) as Held<V>;
    if (copy.edits.length > 2 * MOST_EDITS) copy.#settle();
    return copy;
  }

  assign(other: JsonObject<V>): void {
    const slots = other.slots();
    const { keys } = other.shape;
    const isConstant = !other.document && keys?.length === slots.length && other.#removed === 0;
    const names = isConstant ? keys : other.keys();
    for (let i = 0; i < slots.length; i++) this.set(names[i] as string | Key, slots[i] as Slot<V>);
  }

  /** Puts the members in JavaScript's order: those whose names are array indexes first, and rising. */
  indexKeysFirst(): void {
    const isReordered = this.document && memory.words[firstOf(this.entry) - ENTRY + REORDERED] !== 0;
    if (!isReordered && !this.shape.hasIndex) return;
    if (this.document) spend(this.document.budget, reorderingSteps(this));
    const [slots, names] = [this.slots(), this.keys()];
    const ranks = names.map((name) => (isArrayIndex(name) ? Number(name) : 2 ** 32));
    const order = names.map((_, i) => i).sort((a, b) => (ranks[a] as number) - (ranks[b] as number));
    this.#become(
      order.map((i) => names[i] as string),
      order.map((i) => slots[i] as Slot<V>),
    );
  }

  #get(key: string | Key, opens: boolean): Slot<V> | undefined {
    let held: Held<V>;
    const place = this.#placeOf(key);
    if (place >= 0) held = this.own[place] as Slot<V>;
    else {
      const member = this.#memberOf(key);
      if (member === 0) return undefined;
      const edit = this.#editOf(member);
      const document = this.document as Document;
      if (edit === 0) return this.#kept(member, (opens ? document.value(member) : document.slot(member)) as Slot<V>);
      held = this.edits[edit] as Held<V>;
    }
    if (held === REMOVED) return undefined;
    return opens && held instanceof Lazy ? held.open() : held;
  }

  /** A container that may be changed becomes an edit, so that it is found again and written as it then is. */
  #kept(member: number, slot: Slot<V>): Slot<V> {
    if ((this.document as Document).mutable && kindOf(member) >= ARRAY) this.#edit(member, slot);
    return slot;
  }

  #shareContainers(): void {
    const document = this.document as Document;
    const count = countOf(this.entry);
    spend(document.budget, count >> 1);
    for (let member = firstOf(this.entry), left = count; left > 0 && this.document; member += ENTRY, left--) {
      if (kindOf(member) >= ARRAY && this.#editOf(member) === 0) this.#edit(member, document.slot(member) as Slot<V>);
    }
  }

  #placeOf(key: string | Key): number {
    if (this.own === NONE) return -1;
    const place = typeof key === 'string' ? this.shape.placeOf(key) : this.shape.find(key);
    return place >= 0 && this.own[place] === REMOVED ? -1 : place;
  }

  #memberOf(key: string | Key): number {
    const { document } = this;
    if (!document) return 0;
    return typeof key === 'string' ? document.findName(this.entry, key) : document.find(this.entry, key);
  }

  /** Where in `edits` a member's stand-in is, or 0. */
  #editOf(member: number): number {
    const { edits } = this;
    for (let i = 0; i < edits.length; i += 2) if (edits[i] === member) return i + 1;
    return 0;
  }

  #edit(member: number, held: Held<V>): void {
    const { edits } = this;
    if (edits === NONE) {
      this.edits = [member, held];
      return;
    }
    const known = this.#editOf(member);
    if (known !== 0) {
      edits[known] = held;
      return;
    }
    if (edits.length === 2) {
      // Growing an array makes room for sixteen more.
      const first = edits[0] as number;
      const old = edits[1] as Held<V>;
      this.edits = first < member ? [first, old, member, held] : [member, held, first, old];
      return;
    }
    let at = edits.length;
    for (edits.push(member, held); at > 0 && (edits[at - 2] as number) > member; at -= 2) {
      edits[at] = edits[at - 2] as number;
      edits[at + 1] = edits[at - 1] as Held<V>;
    }
    edits[at] = member;
    edits[at + 1] = held;
    if (edits.length > 2 * MOST_EDITS) this.#settle();
  }

  /** Visits the members on the tape that are left, each with where its stand-in is in `edits`, or 0. */
  #eachOnTape(visit: (member: number, edit: number) => void): void {
    const { document, edits } = this;
    if (!document) return;
    const count = countOf(this.entry);
    spend(document.budget, count * 2);
    let next = 0;
    for (let member = firstOf(this.entry), left = count; left > 0; member += ENTRY, left--) {
      if (next === edits.length || edits[next] !== member) visit(member, 0);
      else {
        if (edits[next + 1] !== REMOVED) visit(member, next + 1);
        next += 2;
      }
    }
  }

  #slots(): Slot<V>[] {
    const { document, edits, own } = this;
    if (!document && this.#removed === 0) return own.slice() as Slot<V>[];
    const slots: unknown[] = [];
    this.#eachOnTape((member, edit) => slots.push(edit === 0 ? (document as Document).slot(member) : edits[edit]));
    for (const held of own) if (held !== REMOVED) slots.push(held);
    return slots as Slot<V>[];
  }

  /** Makes every member its own. */
  #settle(): void {
    this.#become(this.keys(), this.#slots());
  }

  #become(names: string[], slots: Slot<V>[]): void {
    this.shape = new Shape(names);
    this.own = slots;
    this.document = undefined;
    this.edits = NONE;
    this.#removed = 0;
  }
}
