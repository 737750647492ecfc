/**
 * The system's OpenBLAS as a backend, for large ranks. Node only.
 * @module @ranktrain/openblas
 */
import type { Plugin } from '@ranktrain/core';
import type { Backend } from '@ranktrain/linalg';
import { openblasBackend } from './backend.js';

export { openblasBackend, type OpenblasOptions } from './backend.js';

let shared: Backend | undefined;

/** Registers the backend `'openblas'`. `use` loads the library, and throws if it is missing. */
const plugin: Plugin = {
  name: '@ranktrain/openblas',
  get backends(): Record<string, Backend> {
    return { openblas: (shared ??= openblasBackend()) };
  },
};

export default plugin;
