import { arenaPool } from '../wasm/arena.js';
import { binary } from './binary.generated.js';

/** Runs an action with an empty arena of the kernels in assembly/spectral. */
export const withSpectralArena = /* @__PURE__ */ arenaPool<'fft' | 'schur' | 'sylvester'>(binary);
