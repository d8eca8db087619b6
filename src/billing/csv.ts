type Cell = string | number | boolean | null | undefined;

function csvCell(value: Cell): string {
  const plain = `${value ?? ''}`;
  // A spreadsheet would run a cell that starts like this as a formula, unless it is a number.
  const text = /^[=+\-@\t\r\n]/.test(plain) && !/^-\d+(\.\d+)?$/.test(plain) ? `'${plain}` : plain;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** RFC 4180, with a header line. */
export function csvOf<Column extends string>(
  columns: readonly Column[],
  rows: readonly Partial<Record<Column, Cell>>[],
): string {
  const lines = [columns, ...rows.map((row) => columns.map((column) => csvCell(row[column])))];
  return lines.map((cells) => `${cells.join(',')}\r\n`).join('');
}
