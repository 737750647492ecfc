/**
 * Studies on disk, and models that need Node.
 * @module @ranktrain/study/node
 */
export { loadPlugin } from './modules.js';
export { readStudy } from './read.js';
export { saveResult } from './save.js';
