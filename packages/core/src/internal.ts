// For sibling packages only. Nothing here is a promise.
export * from './arrays.js';
export * from './checks.js';
export * from './claims.js';
export * from './errors.js';
export * from './markup.js';
export * from './gamma.js';
export * from './random/sobol.js';
export { drawIndex, mix } from './random/stream.js';
export { misspeltKinds, plainName, resolve } from './registry.js';
export * from './run.js';
export * from './scaling.js';
export * from './suggest.js';
export * from './text.js';
