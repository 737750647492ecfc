// Real operations that need only one triangle, and so take a half or a third of the general ones' work.
import type { RealArray } from '@ranktrain/core';
import { withArena } from './arena.js';

/** AAᵀ. */
export function symmetricProduct(a: RealArray): RealArray {
  const [m, n] = a.shape;
  return withArena((arena) => {
    const G = arena.reserve(m * m);
    arena.kernels.lowerGram(m, n, arena.load(a.data), G);
    arena.kernels.mirrorLower(m, G);
    return arena.read(G, [m, m], a);
  });
}

/** L⁻¹, for a lower triangular L. */
export function invertLower(L: RealArray): RealArray {
  const [n] = L.shape;
  return withArena((arena) => {
    const inverse = arena.reserve(n * n);
    arena.kernels.invertLower(n, arena.load(L.data), inverse);
    return arena.read(inverse, [n, n], L);
  });
}
