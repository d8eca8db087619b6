export { index } from './indexer';
export { copy, members, needsNoEscape, tidy } from './writer';
export { columns } from './columns';
export { number } from './decimal';
