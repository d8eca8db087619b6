export { index } from './indexer';
export { copy, members, needsNoEscape, tidy } from './writer';
