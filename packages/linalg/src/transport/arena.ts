import { arenaPool } from '../wasm/arena.js';
import { binary } from './binary.generated.js';

/** The exports of assembly/transport/index.ts. */
export type Name =
  | 'applySlices'
  | 'drawIndices'
  | 'moveLinear'
  | 'moveSquared'
  | 'negativeShare'
  | 'packSlices'
  | 'tameRows'
  | 'uniformPoints';

export const withTransportArena = /* @__PURE__ */ arenaPool<Name>(binary);
