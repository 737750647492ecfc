// For the command only. Nothing here is a promise.
export * from './files.js';
export { nodeModelsPlugin } from './read.js';
