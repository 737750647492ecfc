// For the command only. Nothing here is a promise.
export * from './files.js';
export { journalRows } from './journal/export.js';
export { readTable, streamRows } from './tables.js';
