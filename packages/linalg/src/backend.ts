import type { Plugin } from '@ranktrain/core';
import { checkFunction } from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import type { Backend } from './backend-interface.js';
import { wasmBackend } from './wasm/backend.js';

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Dense linear algebra. */
    backends: Backend;
  }
}

export const linalgPlugin: Plugin = { name: '@ranktrain/linalg', backends: { wasm: wasmBackend } };

let current = wasmBackend;

/** The backend in use. */
export function backend(): Backend {
  return current;
}

/** Runs all later dense linear algebra in this thread on `choice`. The default is `'wasm'`. */
export function setBackend(choice: string | Backend): void {
  const chosen = resolve('backends', choice, linalgPlugin);
  for (const name of Object.keys(wasmBackend)) {
    checkFunction(`backend.${name}`, Reflect.get(chosen, name));
  }
  current = chosen;
}
