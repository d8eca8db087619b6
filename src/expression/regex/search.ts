// Tries the ways through a pattern in JavaScript's own order, so it finds the same match and groups. Once it has done
// much backtracking it notes each choice that it has tried at each position and never tries one twice, which makes the
// time linear. Inside a look-around, or with a backreference, there is no such bound: only the budget ends the search.
import { type Budget, spend } from '../expression.js';
import { type CharacterSet, isLineBreak, splitsPair } from './characters.js';
import { type Instruction, Op, type Program } from './program.js';

/** The start and end of the match, then of each group: -1 for one that took no part. */
export type Spans = number[];

/** Work is counted in quarters of a step: one for a character scanned, more for an instruction. */
const INSTRUCTION_WORK = 4;
const WIDE_CHARACTER_WORK = 12;
const PAID_EVERY = 4096;
/** Places are noted once the work passes this much for each character reached. */
const PATIENCE = 48;
const UNDO = -1;
const KEPT_STACK = 3 << 10;

/** Threes: an instruction to go back to, and the last and first positions to try it at; or UNDO, a register and its value. */
const sharedStack = new Int32Array(KEPT_STACK);

/** One text being searched. What it learns serves each later `find` that starts at or after the last match's end. */
export class Search {
  readonly #registers: number[] = [];
  #stack = sharedStack;
  #tried: Uint8Array | undefined;
  #work = 0;
  #paid = 0;
  #reached = 0;
  /** How many characters the last `#skip` passed. */
  #skipped = 0;

  constructor(
    private readonly program: Program,
    private readonly text: string,
    private readonly budget: Budget,
  ) {}

  /** The first match that starts from `from` to `last`. */
  find(from: number, last: number): Spans | undefined {
    const { text } = this;
    const { openers, leadingRun, unicode, names } = this.program;
    const registers = this.#registers;
    for (let i = 0; i < this.program.registers; i++) registers[i] = -1;
    this.#work += registers.length + this.#forget(from);
    for (let start = from; start <= last; start++) {
      if (openers) {
        const before = start;
        while (start < last && opensNothing(openers, text.charCodeAt(start))) start++;
        this.#work += start - before;
      }
      if (unicode && splitsPair(text, start)) continue;
      const end = this.#follow(0, start, 0);
      if (end >= 0) {
        this.#pay();
        registers[0] = start;
        registers[1] = end;
        return registers.slice(0, 2 * names.length + 2);
      }
      if (leadingRun) start = Math.max(start, this.#skip(leadingRun, start, text.length) - 1);
    }
    this.#pay();
    return undefined;
  }

  #pay(): void {
    spend(this.budget, 1 + (this.#work >> 2));
    this.#paid += this.#work;
    this.#work = 0;
    const { rows } = this.program;
    if (this.#tried || rows === 0 || this.#paid < PAID_EVERY + PATIENCE * this.#reached) return;
    const bytes = rows * ((this.text.length >> 3) + 1);
    spend(this.budget, Math.ceil(bytes / 16));
    this.#tried = new Uint8Array(bytes);
  }

  /** The choices on the way to the last match did not fail, and some were made where it ended. Gives the work done. */
  #forget(at: number): number {
    const tried = this.#tried;
    if (!tried) return 0;
    const { rows } = this.program;
    for (let i = (at >> 3) * rows, end = i + rows; i < end; i++) tried[i] = (tried[i] as number) & ~(1 << (at & 7));
    return rows;
  }

  /** Notes the choice as tried. While a repeat's pass is still empty it has fewer ways to succeed, so that is not noted. */
  #isRepeated(tried: Uint8Array, { row, pass }: Instruction, at: number): boolean {
    if (row < 0 || (pass >= 0 && this.#registers[pass] === at)) return false;
    const index = (at >> 3) * this.program.rows + row;
    const bits = tried[index] as number;
    tried[index] = bits | (1 << (at & 7));
    return tried[index] === bits;
  }

  /** The position after one character of the set, or -1. */
  #step(set: CharacterSet, at: number): number {
    if (at >= this.text.length) return -1;
    const unit = this.text.charCodeAt(at);
    if (unit < 128) return set.ascii[unit] === 1 ? at + 1 : -1;
    this.#work += WIDE_CHARACTER_WORK;
    const code = this.program.unicode ? (this.text.codePointAt(at) as number) : unit;
    return set.has(code) ? at + (code > 0xffff ? 2 : 1) : -1;
  }

  #stepBack(set: CharacterSet, at: number): number {
    const before = this.#previous(at);
    return before >= 0 && this.#step(set, before) === at ? before : -1;
  }

  #previous(at: number): number {
    return this.program.unicode && splitsPair(this.text, at - 1) ? at - 2 : at - 1;
  }

  /** The position after as many characters of the set as there are, up to `most`. */
  #skip(set: CharacterSet, from: number, most: number): number {
    let at = from;
    let count = 0;
    for (; count < most; count++) {
      const next = this.#step(set, at);
      if (next < 0) break;
      at = next;
      if (++this.#work > PAID_EVERY) this.#pay();
    }
    this.#skipped = count;
    return at;
  }

  /** Like `#skip`, but stops short of a position that this run has been at before. */
  #skipUntried(tried: Uint8Array, run: Instruction, from: number): number {
    let at = from;
    for (let next = this.#step(run.set, at); next >= 0; next = this.#step(run.set, at)) {
      if (this.#isRepeated(tried, run, next)) break;
      at = next;
      this.#work += 2;
      if (this.#work > PAID_EVERY) this.#pay();
    }
    return at;
  }

  #push(top: number, first: number, second: number, third: number): number {
    if (top === this.#stack.length) {
      spend(this.budget, top >> 1);
      const larger = new Int32Array(top * 2);
      larger.set(this.#stack);
      this.#stack = larger;
    }
    const stack = this.#stack;
    stack[top] = first;
    stack[top + 1] = second;
    stack[top + 2] = third;
    return top + 3;
  }

  #save(top: number, register: number, value: number): number {
    const before = this.#registers[register] as number;
    this.#registers[register] = value;
    return before === value ? top : this.#push(top, UNDO, register, before);
  }

  /** Gives where the match ends, or -1 with the registers as they were. The stack is its own from `base` up. */
  #follow(entry: number, from: number, base: number): number {
    const { text } = this;
    const { instructions } = this.program;
    const registers = this.#registers;
    let next = entry;
    let at = from;
    let top = base;
    for (;;) {
      const instruction = instructions[next++] as Instruction;
      const { a, b, set } = instruction;
      if (at > this.#reached) this.#reached = at;
      this.#work += INSTRUCTION_WORK;
      if (this.#work > PAID_EVERY) this.#pay();
      switch (instruction.op) {
        case Op.Character:
          at = a === 0 ? this.#step(set, at) : this.#stepBack(set, at);
          break;
        case Op.Run: {
          const least = this.#skip(set, at, a);
          const tried = this.#tried;
          if (this.#skipped < a || (tried && this.#isRepeated(tried, instruction, least))) at = -1;
          else if (a === b) at = least;
          else at = tried ? this.#skipUntried(tried, instruction, least) : this.#skip(set, least, b);
          if (at > least) top = this.#push(top, next, this.#previous(at), least);
          break;
        }
        case Op.Fork:
          if (this.#tried && this.#isRepeated(this.#tried, instruction, at)) at = -1;
          else top = this.#push(top, b, at, at);
          next = a;
          break;
        case Op.Jump:
          next = a;
          break;
        case Op.Save:
          top = this.#save(top, a, at);
          break;
        case Op.Clear:
          for (let register = a; register < b; register++) top = this.#save(top, register, -1);
          this.#work += b - a;
          break;
        case Op.Advanced:
          if (registers[a] === at) at = -1;
          break;
        case Op.Start:
          if (at > 0 && !(a === 1 && isLineBreak(text.charCodeAt(at - 1)))) at = -1;
          break;
        case Op.End:
          if (at < text.length && !(a === 1 && isLineBreak(text.charCodeAt(at)))) at = -1;
          break;
        case Op.Boundary:
          if ((this.#stepBack(set, at) < 0 !== this.#step(set, at) < 0) === (a === 1)) at = -1;
          break;
        case Op.Look:
          // A look-around that matches is never gone back into, so the groups that it sets are undone from here.
          for (let i = 2; i < registers.length; i++) top = this.#push(top, UNDO, i, registers[i] as number);
          this.#work += 2 * registers.length;
          if (this.#follow(next, at, top) >= 0 === (b === 1)) at = -1;
          next = a;
          break;
        case Op.Again:
          at = this.#again(registers[2 * a] as number, registers[2 * a + 1] as number, at);
          break;
        case Op.Match:
          return at;
      }
      while (at < 0) {
        if (top === base) return -1;
        const stack = this.#stack;
        top -= 3;
        next = stack[top] as number;
        const first = stack[top + 2] as number;
        if (next === UNDO) registers[stack[top + 1] as number] = first;
        else {
          at = this.#retreat(instructions[next] as Instruction, stack[top + 1] as number, first);
          if (at > first) top = this.#push(top, next, this.#previous(at), first);
        }
      }
    }
  }

  /** Gives back a run's characters until the one that has to follow is there. */
  #retreat({ op, a, set }: Instruction, last: number, first: number): number {
    if (op !== Op.Character || a === 1) return last;
    let at = last;
    while (at > first && this.#step(set, at) < 0) at = this.#previous(at);
    this.#work += last - at;
    return at;
  }

  #again(start: number, end: number, at: number): number {
    if (start < 0 || end < 0) return at;
    this.#work += end - start;
    const after = at + end - start;
    const isWhole = !(this.program.unicode && splitsPair(this.text, after));
    return isWhole && this.text.startsWith(this.text.slice(start, end), at) ? after : -1;
  }
}

const opensNothing = (openers: Uint8Array, unit: number) => unit < 128 && openers[unit] === 0;
