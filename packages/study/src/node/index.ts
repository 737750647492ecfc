/**
 * Studies on disk, and models that need Node.
 * @module @ranktrain/study/node
 */
export { type FolderJournal, type JournalOptions, openJournal } from './journal/folder.js';
export { nodeModelsPlugin } from './models/index.js';
export { loadPlugin } from './modules.js';
export { readStudy } from './read.js';
export { saveResult } from './save.js';
export { readData, saveCalibration } from './calibration.js';
