import type { ReactNode } from 'react';

export interface Column<Row> {
  title: string;
  cell(row: Row): ReactNode;
  numeric?: boolean;
  /** Left out at phone width. */
  minor?: boolean;
}

interface TableProps<Row> {
  rows: readonly Row[];
  columns: Column<Row>[];
  rowKey(row: Row): string | number;
}

export function Table<Row>({ rows, columns, rowKey }: TableProps<Row>) {
  const look = (column: Column<Row>) => `${column.numeric ? 'numeric' : ''} ${column.minor ? 'minor' : ''}`;
  return (
    <div className="table">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.title} scope="col" className={look(column)}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={rowKey(row)}>
              {columns.map((column) => (
                <td key={column.title} className={look(column)}>
                  {column.cell(row) ?? <span className="muted">–</span>}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
