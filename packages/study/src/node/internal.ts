// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { onDisk, prepareFolder, readBytes, writeTogether } from './files.js';
export { journalRows } from './journal/export.js';
export { readTable, streamRows } from './tables.js';
export { useSpareThread } from './spare-thread.js';
export { betterStored } from './stored.js';
