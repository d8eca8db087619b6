// Turns a pattern's syntax into the instructions that search.ts follows.
import type { AST } from '@eslint-community/regexpp';
import { CharacterSet } from './characters.js';

/** A valid pattern that is not matched here. `what` completes "it uses ...". */
export class UnsupportedRegex {
  constructor(readonly what: string) {}
}

/** In nodes and instructions. A counted range is written out, so this also bounds the counts. */
const MAX_SIZE = 8000;
const UNBOUNDED = 2 ** 30 - 1;

export enum Op {
  /** One character of `set`; before the position if `a` is 1. */
  Character,
  /** From `a` to `b` characters of `set`, the most first. */
  Run,
  /** Goes on at `a`, and failing that at `b`. */
  Fork,
  Jump,
  /** Puts the position in register `a`. */
  Save,
  /** Empties the registers from `a` up to `b`. */
  Clear,
  /** Fails if the position is still that in register `a`: a repeat may not match nothing. */
  Advanced,
  /** Of a line if `a` is 1, else of the text. */
  Start,
  End,
  /** Between a character of `set` and another; or not, if `a` is 1. */
  Boundary,
  /** What follows must match, or must not if `b` is 1; then goes on at `a`. */
  Look,
  /** The text of group `a` again. */
  Again,
  Match,
}

export class Instruction {
  /** For a choice that fails alike however it was reached: its row in the table of places tried. */
  row = -1;
  /** The register that holds where the enclosing repeat's pass began, if that pass can be empty. */
  pass = -1;

  constructor(
    readonly op: Op,
    public a: number,
    public b: number,
    readonly set: CharacterSet,
  ) {}
}

export interface Program {
  readonly instructions: readonly Instruction[];
  readonly names: readonly (string | undefined)[];
  readonly registers: number;
  readonly rows: number;
  readonly unicode: boolean;
  /** Which ASCII characters can begin a match; undefined if any might, or none need. */
  readonly openers: Uint8Array | undefined;
  /** The unbounded run that every match begins with. Having failed at the start of one, it fails all through it. */
  readonly leadingRun: CharacterSet | undefined;
}

const NOTHING = new CharacterSet('[]', '');

export function childrenOf(node: AST.Node): readonly AST.Node[] {
  if (node.type === 'Quantifier') return [node.element];
  if (node.type === 'Alternative') return node.elements;
  return 'alternatives' in node ? node.alternatives : [];
}

const descendants = (node: AST.Node): AST.Node[] => [node, ...childrenOf(node).flatMap(descendants)];

export const isCharacter = (node: AST.Node): boolean => /^Character(Class|Set)?$/.test(node.type);

function canBeEmpty(node: AST.Node): boolean {
  if (node.type === 'Assertion' || node.type === 'Backreference') return true;
  if (node.type === 'Quantifier') return node.min === 0 || canBeEmpty(node.element);
  return node.type === 'Alternative' ? node.elements.every(canBeEmpty) : childrenOf(node).some(canBeEmpty);
}

/** Throws UnsupportedRegex. */
export function assemble(pattern: AST.Pattern, flags: string): Program {
  const assembler = new Assembler(pattern, flags);
  const { instructions, groups, registers, rows, refersBack } = assembler;
  const first = instructions.find(({ op }) => op !== Op.Save) as Instruction;
  return {
    instructions,
    names: groups.map((group) => group.name ?? undefined),
    registers,
    rows,
    unicode: flags.includes('u'),
    openers: openersOf(instructions),
    leadingRun: first.op === Op.Run && first.b === UNBOUNDED && !refersBack ? first.set : undefined,
  };
}

class Assembler {
  readonly instructions: Instruction[] = [];
  readonly groups: AST.CapturingGroup[];
  readonly refersBack: boolean;
  registers: number;
  rows = 0;
  readonly #sets = new Map<string, CharacterSet>();
  #pass = -1;
  #looking = false;
  #backward = false;
  #nodes = 0;

  constructor(
    pattern: AST.Pattern,
    private readonly flags: string,
  ) {
    const nodes = descendants(pattern);
    this.groups = nodes.filter((node) => node.type === 'CapturingGroup');
    this.refersBack = nodes.some((node) => node.type === 'Backreference');
    this.registers = 2 * this.groups.length + 2;
    this.#alternatives(pattern.alternatives);
    this.#emit(Op.Match);
  }

  #emit(op: Op, a = 0, b = 0, set = NOTHING): Instruction {
    const instruction = new Instruction(op, a, b, set);
    const isChoice = op === Op.Fork || (op === Op.Run && b === UNBOUNDED);
    // A look-around may succeed and be asked again, and a backreference makes the way taken matter.
    if (isChoice && !this.#looking && !this.refersBack) instruction.row = this.rows++;
    instruction.pass = this.#pass;
    this.instructions.push(instruction);
    return instruction;
  }

  #set(node: AST.Node | string): CharacterSet {
    let source = typeof node === 'string' ? node : node.raw;
    if (typeof node !== 'string' && node.type === 'Character') {
      const digits = node.value.toString(16);
      source = this.flags.includes('u') ? `\\u{${digits}}` : `\\u${digits.padStart(4, '0')}`;
    }
    const set = this.#sets.get(source) ?? new CharacterSet(source, this.flags.replace(/[^isu]/g, ''));
    this.#sets.set(source, set);
    return set;
  }

  #alternatives(alternatives: readonly AST.Alternative[]): void {
    const exits = alternatives.flatMap(({ elements }, i) => {
      const fork = i < alternatives.length - 1 ? this.#emit(Op.Fork, this.instructions.length + 1) : undefined;
      for (const element of this.#backward ? elements.toReversed() : elements) this.#element(element);
      if (!fork) return [];
      fork.b = this.instructions.length + 1;
      return [this.#emit(Op.Jump)];
    });
    for (const exit of exits) exit.a = this.instructions.length;
  }

  #element(node: AST.Element): void {
    if (++this.#nodes + this.instructions.length > MAX_SIZE)
      throw new UnsupportedRegex('a very large regular expression');
    if (node.type === 'Group') this.#alternatives(node.alternatives);
    else if (node.type === 'Quantifier') this.#repeat(node);
    else if (node.type === 'Assertion') this.#assertion(node);
    else if (node.type === 'CapturingGroup') {
      const start = 2 * this.groups.indexOf(node) + 2;
      this.#emit(Op.Save, start + Number(this.#backward));
      this.#alternatives(node.alternatives);
      this.#emit(Op.Save, start + Number(!this.#backward));
    } else if (node.type === 'Backreference') {
      if (this.#backward || this.flags.includes('i'))
        throw new UnsupportedRegex('a backreference that ignores case or looks behind');
      this.#emit(Op.Again, this.groups.indexOf(node.resolved as AST.CapturingGroup) + 1);
    } else this.#emit(Op.Character, Number(this.#backward), 0, this.#set(node));
  }

  #assertion(node: AST.Assertion): void {
    if (node.kind === 'word') this.#emit(Op.Boundary, Number(node.negate), 0, this.#set('\\w'));
    else if ('alternatives' in node) {
      const look = this.#emit(Op.Look, 0, Number(node.negate));
      const outer = [this.#looking, this.#backward] as const;
      [this.#looking, this.#backward] = [true, node.kind === 'lookbehind'];
      this.#alternatives(node.alternatives);
      [this.#looking, this.#backward] = outer;
      this.#emit(Op.Match);
      look.a = this.instructions.length;
    } else this.#emit(node.kind === 'start' ? Op.Start : Op.End, Number(this.flags.includes('m')));
  }

  #repeat({ element, min, max, greedy }: AST.Quantifier): void {
    if (isCharacter(element) && greedy && !this.#backward && (max === Infinity || max === min)) {
      this.#emit(Op.Run, Math.min(min, UNBOUNDED), Math.min(max, UNBOUNDED), this.#set(element));
      return;
    }
    const inner = descendants(element).filter((node) => node.type === 'CapturingGroup');
    const first = inner[0] ? 2 * this.groups.indexOf(inner[0]) + 2 : 0;
    const once = () => {
      if (first > 0) this.#emit(Op.Clear, first, first + 2 * inner.length);
      this.#element(element);
    };
    for (let i = 0; i < min; i++) once();
    const pass = canBeEmpty(element) ? this.registers++ : -1;
    const forks: Instruction[] = [];
    for (let i = max === Infinity ? 1 : max - min; i > 0; i--) {
      const head = this.instructions.length;
      forks.push(this.#emit(Op.Fork, head + 1, head + 1));
      if (pass < 0) once();
      else this.#advancing(pass, once);
      if (max === Infinity) this.#emit(Op.Jump, head);
    }
    for (const fork of forks) fork[greedy ? 'b' : 'a'] = this.instructions.length;
  }

  #advancing(pass: number, body: () => void): void {
    const outer = this.#pass;
    this.#emit(Op.Save, pass);
    this.#pass = pass;
    body();
    this.#pass = outer;
    this.#emit(Op.Advanced, pass);
  }
}

function openersOf(instructions: readonly Instruction[]): Uint8Array | undefined {
  const openers = new Uint8Array(NOTHING.ascii.length);
  const reached = new Set([0]);
  for (const at of reached) {
    const { op, a, b, set } = instructions[at] as Instruction;
    if (op === Op.Match || op === Op.Again) return undefined;
    if (op === Op.Fork) reached.add(a).add(b);
    else if (op === Op.Jump || op === Op.Look) reached.add(a);
    else if (op !== Op.Character && (op !== Op.Run || a === 0)) reached.add(at + 1);
    if (op !== Op.Character && op !== Op.Run) continue;
    for (let code = 0; code < openers.length; code++) openers[code] ||= set.ascii[code] as number;
  }
  return openers;
}
