// What the three SQL drivers have in common, and their values to and from JSON.

import { tooLarge } from '../../body/encoding.js';
import { Problem } from '../../http/problem.js';
import { isLiteral, type Json, type JsonArray, numberText } from '../../json/value.js';
import { stringifyJson } from '../../json/write.js';
import type { Connection } from '../connections.js';

export interface Statement {
  text: string;
  params: JsonArray;
  /** Takes each row as it arrives. */
  rows: Rows;
}

export interface SqlDatabase extends Connection {
  /** Gives the number of rows changed, where the statement changes any. */
  query(statement: Statement, signal: AbortSignal): Promise<number | undefined>;
}

/** A column's value that is JSON text already. */
export class JsonText {
  constructor(readonly text: string) {}
}

/** A number as the database wrote it, so that no digit is lost. NaN and the infinities stay strings. */
export function exactNumber(text: string): JsonText | string {
  const number = text.replace(/^(-?)\./, '$10.');
  return /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(number) ? new JsonText(number) : text;
}

/** A scalar to bind. A number that a double cannot hold goes as text, for the database to convert. */
export function bindable(value: Json): string | number | boolean | null {
  if (isLiteral(value)) return numberText(value);
  return typeof value === 'object' && value !== null ? stringifyJson(value) : value;
}

function cellJson(cell: unknown): string {
  if (cell instanceof JsonText) return cell.text;
  if (Array.isArray(cell)) return `[${cell.map(cellJson).join(',')}]`;
  return JSON.stringify(Buffer.isBuffer(cell) ? cell.toString('base64') : (cell ?? null));
}

/** Rows as JSON, within a bound on their number and size. */
export class Rows {
  private readonly rows: string[] = [];
  private size = 0;

  constructor(
    readonly maxRows: number,
    private readonly maxBytes: number,
  ) {}

  get count(): number {
    return this.rows.length;
  }

  /** Throws a Problem past either bound. */
  add(cells: Iterable<readonly [string, unknown]>): void {
    if (this.rows.length === this.maxRows) {
      const reason = `the statement gave more than ${this.maxRows} rows; add a limit to it, or raise "maxRows"`;
      throw new Problem('upstream_invalid', 'The result is too large to read.', { reason });
    }
    const row = `{${Array.from(cells, ([name, cell]) => `${JSON.stringify(name)}:${cellJson(cell)}`).join(',')}}`;
    this.size += row.length;
    if (this.size > this.maxBytes) throw tooLarge('response', this.maxBytes);
    this.rows.push(row);
  }

  toJson(affected: number | undefined): string {
    return `{"rows":[${this.rows.join(',')}],"rowCount":${this.rows.length || (affected ?? 0)}}`;
  }
}
