export { index } from './indexer';
export { copy, members, needsNoEscape, tidy } from './writer';
export { columns } from './columns';
export { decimal, number } from './decimal';
