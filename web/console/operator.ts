import { createContext, useContext } from 'react';
import type { Role } from '../../src/management/access.js';

/** The answer of `GET /me`. */
export interface Operator {
  actor: string;
  role: Role;
  servedFile: boolean;
}

export const OperatorContext = createContext<Operator>({ actor: '', role: 'viewer', servedFile: false });

/** What to offer this person. The server checks each call for itself. */
export function useOperator() {
  const operator = useContext(OperatorContext);
  // The books are not configuration, so they can be kept while a file is served.
  const canBook = operator.role !== 'viewer';
  return { ...operator, canBook, canEdit: canBook && !operator.servedFile };
}
